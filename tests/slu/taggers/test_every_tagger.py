import itertools
import math
import os
import shutil
import subprocess
import sys
from functools import cache

import numpy as np
import pycrfsuite
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from purport_base.errors import UsageError
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import TaggedSentence, may_follow, to_concepts, to_tags
from slu.data import read_dataset
from slu.model import TextModel
from slu.taggers import TaggerData, fit_tagger, load_tagger, tagger_class
from slu.taggers.table import TAGGERS
from slu.taggers.window.features import corpus_features, training_items
from slu.taggers.window.loglinear import CrfTagger
from tests.slu.corpus import TRAVEL, assert_best_of, tagged

VOCABULARY = sorted({"unheard", "<unk>", *(word for s in TRAVEL for word in s.words)})
sentences = st.lists(st.sampled_from(VOCABULARY), max_size=3).map(tuple)
LOCAL = ["crf", "crf-margin", "maxent", "maxent-left"]


@cache
def travel(name):
    return fit_tagger(name, TaggerData(TRAVEL, {}))


def local_sums(tagger, words, intent):
    """Score every possible tagging from `position_scores`."""
    steps = [
        tagger.position_scores(
            words[max(0, i - tagger.left) : i], word, words[i + 1 : i + 1 + tagger.right], intent
        )
        for i, word in enumerate(words)
    ]
    sums = {
        tuple(tagger.tags[tag] for tag in path): sum(
            (step[a, b] for step, a, b in zip(steps, (-1, *path), path, strict=False)), 0.0
        )
        for path in itertools.product(range(len(tagger.tags)), repeat=len(words))
    }
    return {tags: score for tags, score in sums.items() if score > -np.inf}


@pytest.mark.parametrize("name", TAGGERS)
def test_context_decides_the_slot(name):
    words, tags, intent = tagged("fly from [from : new york] to [to : unheard]", "fly")
    data = TaggerData([*TRAVEL, tagged("fly from [from : lima] to [to : bern]", "fly")], {})
    assert fit_tagger(name, data).k_best(words, 1, intent)[0].tags == tags


@pytest.mark.parametrize("name", LOCAL)
@given(words=sentences, intent=st.sampled_from(["fly", "new", None]))
def test_k_best_follows_the_local_scores(name, words, intent):
    tagger = travel(name)
    sums = local_sums(tagger, words, intent)
    assert_best_of(tagger.k_best(words, 7, intent), sums, 7)
    assert all(all(map(may_follow, ("O", *tags), tags)) for tags in sums)
    if tagger.normalised:
        assert sum(map(math.exp, sums.values())) == pytest.approx(1)


@given(sentences)
def test_the_ngram_tagger_agrees_with_brute_force(words):
    tagger = travel("ngram")
    taggings = itertools.product(*map(tagger.tags_of, words))
    assert_best_of(tagger.k_best(words, 4), {t: tagger.score(words, t) for t in taggings}, 4)


@pytest.mark.parametrize("name", TAGGERS)
@settings(max_examples=25)
@given(words=sentences)
def test_probabilities_sum_to_one(name, words):
    found = travel(name).k_best(words, 1000, "fly")
    assert sum(math.exp(tagging.log_prob) for tagging in found) == pytest.approx(1, abs=1e-3)


def test_scores_and_best_tags_are_those_of_crfsuite(monkeypatch, tmp_path):
    """CRFsuite has no forbidden steps, so the corpus has no `I-` tags."""

    class Keeping(pycrfsuite.Tagger):
        def open(self, path):
            return super().open(str(shutil.copy(path, tmp_path / "model")))

    theirs = pycrfsuite.Tagger()
    monkeypatch.setattr(pycrfsuite, "Tagger", Keeping)
    corpus = [s for s in TRAVEL if not any(tag.startswith("I-") for tag in s.tags)]
    data = TaggerData(corpus, {})
    ours = CrfTagger.fit(data)
    # CRFsuite knows features and tags by number, in order of first use.
    seen = (itertools.chain(*rows, tags) for rows, tags in training_items(corpus, data, (2, 2)))
    ids = {name: str(i) for i, name in enumerate(dict.fromkeys(itertools.chain(*seen)))}
    features = corpus_features(corpus, data)
    theirs.open(str(tmp_path / "model"))
    rng = np.random.default_rng(0)
    for _ in range(40):
        words = tuple(rng.choice(VOCABULARY, rng.integers(1, 8)).tolist())
        theirs.set(
            [
                [ids[name] for unit in units for name in features.names(unit) if name in ids]
                for units in features.sentence_units(words, "fly", (2, 2))
            ]
        )
        found = ours.k_best(words, 5, "fly")
        assert [ids[tag] for tag in found[0].tags] == theirs.tag()
        for tags, log_prob in found:
            expected = theirs.probability([ids[tag] for tag in tags])
            assert math.exp(log_prob) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", TAGGERS)
def test_a_saved_tagger_gives_the_same_taggings(name, tmp_path):
    travel(name).save(tmp_path)
    words = ("from", "são", "paulo", "to", "unheard")
    before = travel(name).k_best(words, 2, "fly")
    after = load_tagger(name, tmp_path).k_best(words, 2, "fly")
    assert dict(after) == pytest.approx(dict(before), abs=1e-4)


# `fertility` never sees spans, so it cannot know that "at" is part of the time.
@pytest.mark.parametrize("name", [name for name in TAGGERS if name != "fertility"])
def test_nested_slots_are_learned(name):
    corpus = [
        tagged(f"leave [time : at [hour : {hour}] [minute : {minute}]] please")
        for hour in ("six", "ten", "two")
        for minute in ("ten", "twenty five", "thirty")
    ]
    tagger = fit_tagger(name, TaggerData(corpus[1:], {}))
    assert tagger.k_best(corpus[0].words, 1)[0].tags == corpus[0].tags


@pytest.mark.parametrize("name", TAGGERS)
@pytest.mark.parametrize(
    "corpus",
    [
        [tagged("go to [city : rome]", "go")],
        [tagged("[city : rome]")],
        [tagged("hello", "greet"), tagged("bye", "leave")],
        [tagged("to [city : rome]"), tagged("hello"), tagged("")],
    ],
    ids=["one sentence", "only a slot", "no slots", "no intents"],
)
def test_tiny_data_trains_saves_and_loads(name, corpus, tmp_path):
    examples = tuple(Example(w, intent, to_concepts(w, tags)) for w, tags, intent in corpus)
    TextModel.fit(Dataset(examples), name).save(tmp_path)
    model = TextModel.load(tmp_path)
    for words, tags, intent in corpus:
        assert model.tagger.k_best(words, 1, intent)[0].tags == tags
        assert next((best for best, _ in model.ranked_intents(words)), None) == intent


def test_a_template_domain_survives_stray_words(examples):
    dataset = read_dataset(examples / "home.yaml")
    drawn = [
        TaggedSentence(e.words, to_tags(len(e.words), e.concepts), e.intent)
        for e in dataset.examples[::5]
    ]
    tagger = CrfTagger.fit(TaggerData(drawn, dataset.lists, generated=True))
    for text, intent in [
        (
            "um could you turn [state : on] that [room : kitchen] [device : fan] mate",
            "switchDevice",
        ),
        ("make [room : living room] lamps sort of [color : blue] thanks", "setColor"),
    ]:
        words, tags, _ = tagged(text)
        assert tagger.k_best(words, 1, intent)[0].tags == tags


def test_training_does_not_depend_on_the_hash_seed(examples):
    script = (
        "from slu.taggers import TaggerData\n"
        "from slu.taggers.window import loglinear\n"
        "from tests.slu.corpus import TRAVEL\n"
        "loglinear._SENTENCES_FOR_NETWORK = 1\n"
        "print(loglinear.CrfTagger.fit(TaggerData(TRAVEL, {})).k_best(('to', 'new', 'x'), 3))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script],
            cwd=examples.parent,
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "12"
    )
    assert first == second
    assert b"B-to" in first


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("oracle", "Choose from crf, crf-margin"),
        ("crf:svm", "has no members"),
        ("rover:crf", "different taggers"),
        ("rover:crf+crf", "different taggers"),
        ("rover:", "no single tagger ''"),
        ("rerank:crf+svm", "takes one tagger"),
        ("rerank:rover", "no single tagger 'rover'"),
    ],
)
def test_a_wrong_tagger_is_refused_with_the_remedy(spec, message):
    with pytest.raises(UsageError, match=message):
        tagger_class(spec)


@pytest.mark.parametrize(
    "wrong",
    [
        {"aligner": "giza"},
        {"values": "crf"},
        {"features": ("lexical", "stem")},
        {"features": ()},
        {"sigma": 0.0},
        {"order": 0},
        {"margin": math.nan},
    ],
)
def test_wrong_options_are_refused(wrong):
    with pytest.raises(UsageError, match=r"Choose from|Try"):
        TrainingOptions(**wrong)


@pytest.mark.parametrize("name", TAGGERS)
def test_a_long_sentence_of_strange_words_is_tagged(name):
    words = ("to", "paulo", "<unk>", "york", "{from}", "12", "zzz", "new") * 10
    (found,) = travel(name).k_best(words, 1, "fly")
    assert len(found.tags) == len(words)
    assert -math.inf < found.log_prob <= 0
