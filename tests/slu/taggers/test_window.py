import itertools

import numpy as np
import pytest

from slu.corpus.options import FEATURES, TrainingOptions
from slu.taggers import TaggerData, fit_tagger, load_tagger
from slu.taggers.window import margin
from slu.taggers.window.features import WindowFeatures, training_items, training_sentences
from slu.taggers.window.weights import Design
from tests.slu.corpus import assert_best_of, random_corpus, tagged, valid_taggings

CORPUS = random_corpus()


def fitted(name, corpus=CORPUS, **options):
    return fit_tagger(name, TaggerData(corpus, {}, options=TrainingOptions(**options)))


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("lexical", {"w-1=to", "w0=McAllen", "w1=now"}),
        ("prior", {"bias"}),
        ("pairs", {"w-1=to McAllen", "w0=McAllen now"}),
        ("compound", {"w-1=to McAllen now"}),
        ("capitalisation", {"capital=first", "capital=inner"}),
        ("shape", {"shape=a"}),
        ("lists", {"list0:1=S-city"}),
        ("intent", {"intent=fly", "intent=fly McAllen"}),
        (
            "affix",
            {
                *(f"prefix={p}" for p in ("Mc", "McA", "McAl")),
                *(f"suffix={s}" for s in ("en", "len", "llen")),
            },
        ),
    ],
)
def test_each_kind_of_feature(kind, expected):
    features = WindowFeatures({"city": [("McAllen",)]}, [kind])
    units = features.units(("to",), "McAllen", ("now",), "fly", (1, 1))
    assert {name for unit in units for name in features.names(unit)} == expected


@pytest.mark.parametrize("name", ["crf", "crf-margin", "maxent", "svm"])
@pytest.mark.parametrize("kind", ["transition", "capitalisation", "prior"])
def test_any_one_kind_of_feature_trains_and_is_stored(name, kind, tmp_path):
    (tagger := fitted(name, features=(kind,))).save(tmp_path)
    assert load_tagger(name, tmp_path).k_best(("a", "B"), 3) == tagger.k_best(("a", "B"), 3)


def test_capitals_find_an_unseen_name():
    corpus = [tagged("see [name : x]")._replace(words=("see", w)) for w in ("Ann", "Bob", "Eve")]
    corpus += [tagged(f"see {word}") for word in ("you", "it", "that")]
    tagger = fitted("maxent", corpus, features=("lexical", "capitalisation"))
    assert [tagger.k_best(("see", w), 1)[0].tags[1] for w in ("Zed", "zed")] == ["B-name", "O"]


def test_maxent_joins_the_word_with_the_tag_before():
    """The last tag is the exclusive or of the word and the tag before, which no sum can learn."""
    last = {"xa": "B-p", "xb": "B-q", "ya": "B-q", "yb": "B-p"}
    corpus = [
        tagged("")._replace(words=tuple(k), tags=(f"B-{k[0]}", t)) for k, t in last.items()
    ] * 5
    for kinds, learned in ((("compound",), True), ((), False)):
        tagger = fitted("maxent", corpus, features=("lexical", "transition", *kinds), sigma=10.0)
        scores = tagger.position_scores(("?",), "a", ("?",), None)
        after_x, after_y = (np.exp(scores[tagger.tags.index(tag)]) for tag in ("B-x", "B-y"))
        p, q = tagger.tags.index("B-p"), tagger.tags.index("B-q")
        assert (after_x[p] > 2 * after_x[q] and after_y[q] > 2 * after_y[p]) == learned


@pytest.mark.parametrize("name", ["crf", "maxent", "crf-margin"])
@pytest.mark.parametrize("sigma", [0.3, 2.0])
def test_the_gaussian_prior_has_its_standard_deviation(name, sigma):
    """With one feature, a tag's weight is σ² times its observed less its expected count."""
    corpus = [tagged("[x : a]")] * 9 + [tagged("a")]
    tagger = fitted(name, corpus, features=("prior",), sigma=sigma, margin=0.0)
    odds = np.subtract(*(found.log_prob for found in tagger.k_best(("a",), 2)))
    assert odds / 2 == pytest.approx(sigma**2 * (9 - 10 / (1 + np.exp(-odds))), abs=0.02)


@pytest.fixture(params=[0.0, 1.5])
def problem(request, monkeypatch):
    monkeypatch.setattr(margin, "_FREQUENT", 8)
    monkeypatch.setattr(margin, "_SHARD_SCORES", 70)
    data = TaggerData(
        CORPUS[:15], {}, options=TrainingOptions(features=FEATURES, sigma=2.0, margin=request.param)
    )
    sentences, tags = training_sentences(data)
    design = Design.from_items(training_items(sentences, data, (1, 1)), tags)
    loss = margin.MarginLoss(design, tags, data.options)
    return design, tags, loss, np.random.default_rng(0).normal(size=len(loss.steps)), request.param


def test_the_margin_loss_is_that_of_equation_10(problem):
    design, tags, loss, point, rho = problem
    state, links = loss.unpacked(point)
    ends, expected = np.cumsum(design.lengths)[:-1], point @ point / 8
    scores = np.split((design.matrix @ state).toarray(), ends)
    for rows, right in zip(scores, np.split(design.targets, ends), strict=True):
        totals = {}
        for tagging in filter(set(tags).issuperset, valid_taggings(len(rows))):
            path = [tags.index(tag) for tag in tagging]
            total = rows[range(len(path)), path].sum() + links[[-1, *path[:-1]], path].sum()
            totals[tuple(path)] = total - rho * (right == path).sum()
        expected += np.logaddexp.reduce(list(totals.values())) - totals[tuple(right)]
    assert loss(point)[0] == pytest.approx(expected)


def test_the_margin_gradient_matches_finite_differences(problem):
    _, _, loss, point, _ = problem
    steps = 1e-5 * np.eye(len(point))
    slopes = [(loss(point + step)[0] - loss(point - step)[0]) / 2e-5 for step in steps]
    assert loss(point)[1] == pytest.approx(slopes, abs=1e-5)


@pytest.mark.parametrize("words", list(itertools.product("ab", "c", "az")))
def test_the_svm_search_combines_both_directions_exactly(words):
    tagger = fitted("svm")
    directions = tagger.directions(words, None)
    assert np.exp(directions).sum(axis=-1) == pytest.approx(1)
    scores = {}
    for tagging in valid_taggings(len(words)):
        path = [-1, *map(tagger.tags.index, tagging), -1]
        scores[tagging] = (
            sum(
                forward[path[i], path[i + 1]] + backward[path[i + 2], path[i + 1]]
                for i, (forward, backward) in enumerate(directions)
            )
            / 2
        )
    assert_best_of(tagger.k_best(words, 6), scores, 6)


def test_each_svm_direction_sees_its_earlier_decision():
    corpus = [tagged("[p : a] [q : a]"), tagged("[r : a] [s : a]")] * 10
    tagger = fitted("svm", corpus)
    (_, backward), (forward, _) = tagger.directions(("a", "a"), None)
    p, q, r, s = (tagger.tags.index(f"B-{name}") for name in "pqrs")
    assert forward[[p, r]].argmax(axis=1).tolist() == [q, s]
    assert backward[[q, s]].argmax(axis=1).tolist() == [p, r]
