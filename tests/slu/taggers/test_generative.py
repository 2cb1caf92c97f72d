import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

from slu.corpus.options import TrainingOptions
from slu.corpus.tags import TaggedSentence, inside, may_follow, to_symbol
from slu.taggers import TaggerData, WordGraph, fit_tagger
from slu.taggers.generative import dbn, smt
from slu.taggers.generative.factored import FactoredModel
from slu.taggers.generative.kneser_ney import discounts, ngram_model
from slu.taggers.generative.phrases import PhraseTable, to_labels, without_repeated_fillers
from slu.taggers.tuning import as_dev
from tests.slu.corpus import TRAVEL, assert_best_of, random_corpus, tagged, valid_taggings

CORPUS = random_corpus()
SENTENCES = [(), ("a",), ("b", "a"), ("c", "c", "a"), ("a", "b", "c", "b")]


@cache
def fitted(name):
    return fit_tagger(name, TaggerData(CORPUS, {}, options=TrainingOptions(categories=False)))


def test_discounts_follow_the_counts_of_counts():
    counts = [1] * 8 + [2] * 4 + [3] * 2 + [4, 9]  # Y = 8 / (8 + 2 * 4)
    assert discounts(counts) == pytest.approx((1 - 4 / 8, 2 - 1.5 * 2 / 4, 3 - 2 * 1 / 2))


@pytest.mark.parametrize("order", [1, 3, 4])
def test_kneser_ney_sums_to_one_after_every_history(order):
    model = ngram_model((s.words for s in CORPUS), order)
    for history in model.histories:
        total = sum(math.exp(model.step(history, w)[0]) for w in ("a", "b", "c", "<unk>", "</s>"))
        assert total == pytest.approx(1)


def test_parallel_back_off_takes_the_mean_of_both_parents():
    graph = {(0, 1): [(0,), (1,)], (0,): [()], (1,): [()]}
    model = FactoredModel(graph, {(("p", "q"), "x"): 3, (("r", "s"), "y"): 1}, ["z"])
    lowest = 0.4 / 2 + 0.6 / 3
    given_p, given_s = 0.4 + 0.6 * lowest, 0.6 * lowest
    assert model.probability("x", ("p", "s")) == pytest.approx((given_p + given_s) / 2)
    assert model.probability("x", ("p", "q")) == pytest.approx((3 - 1.4 + 1.4 * given_p) / 3)
    for context in itertools.product("pr?", "qs?"):
        each = [model.probability(outcome, context) for outcome in "xyz"]
        assert model.distribution(context) == pytest.approx(each)
        assert sum(each) == pytest.approx(1)


def dbn_log_prob(tagger, words, tags):
    """Multiply the draws that training counts, each over the outcomes that were possible."""
    total = 0.0
    for name, context, outcome in dbn._events(TaggedSentence(words, tags)):
        model = tagger._models[name]
        possible = [
            other
            for other in model.outcomes
            if name != "concept" or (other != context[0] and may_follow(context[0], other))
        ]
        mass = sum(model.probability(other, context) for other in possible)
        total += math.log(model.probability(outcome, context) / mass)
    return total


@pytest.mark.parametrize("words", SENTENCES[:4])
def test_the_dbn_search_is_exact(words):
    tagger = fitted("dbn")
    scores = {tags: dbn_log_prob(tagger, words, tags) for tags in valid_taggings(len(words))}
    assert_best_of(tagger.trellis(words, None).k_best(8), scores, 8)
    assert next(tagger.trellis(words, None).paths())[0] == pytest.approx(max(scores.values()))
    assert tagger.k_best(words, 1)[0].tags == max(scores, key=scores.get)


def test_the_dbn_shares_one_among_all_sentences():
    tagger = fit_tagger(
        "dbn",
        TaggerData(
            [tagged("[x : a]"), tagged("a")] * 20, {}, options=TrainingOptions(categories=False)
        ),
    )
    every = (w for length in range(5) for w in itertools.product(("a", "<unk>"), repeat=length))
    total = sum(
        math.exp(score) for words in every for score, _ in tagger.trellis(words, None).paths()
    )
    assert 0.995 < total <= 1


def test_phrases_and_lead_ins_are_counted():
    table = PhraseTable.fit([tagged("go to [city : rome]"), tagged("to me")], 2)
    assert table.pairs["to", "rome"] == {("+B-city", "B-city"): 1}
    assert table.pairs[("to",)] == {("+B-city",): 1, ("O",): 1}
    assert ("go", "to", "rome") not in table.pairs
    assert table.lexical(("to",), ("O",)) == pytest.approx(np.log([1 / 2, 1 / 3.01]))


def derivations(table, words, tags):
    """Yield each way to cut a tagged sentence into known pairs, with its labels' LM score."""
    marked = zip(to_labels(tags), tags, strict=True)
    for labels in itertools.product(*({label, tag} for label, tag in marked)):
        for cuts in itertools.product((False, True), repeat=max(0, len(words) - 1)):
            ends = [*(i + 1 for i, cut in enumerate(cuts) if cut), len(words)][: len(words)]
            pairs = [(words[a:b], labels[a:b]) for a, b in itertools.pairwise([0, *ends])]
            if all(target in table.pairs.get(source, ()) for source, target in pairs):
                yield pairs, table.lm.score(without_repeated_fillers(labels))


def smt_score(tagger, pairs, lm):
    table, models = tagger.table, np.append(np.zeros(6), lm)
    for source, target in pairs:
        count = table.pairs[source][target]
        models[:2] += np.log(
            count / np.array([sum(table.pairs[source].values()), table.targets[target]])
        )
        models[2:6] += [*table.lexical(source, target), sum(t[0] == "B" for t in target), 1]
    return models @ tagger.weights


def template_score(tagger, pairs, lm):
    table = tagger.table
    return lm + sum(math.log(table.pairs[f][e] / (table.targets[e] + 5)) for f, e in pairs)


@pytest.mark.parametrize(("name", "score"), [("smt", smt_score), ("templates", template_score)])
@pytest.mark.parametrize("words", SENTENCES)
def test_the_translation_search_is_exact(name, score, words):
    tagger, best = fitted(name), {}
    for tags in valid_taggings(len(words)):
        if scores := [score(tagger, *one) for one in derivations(tagger.table, words, tags)]:
            best[tags] = max(scores)
    found = tagger.trellis(words).distinct(5)
    assert [s for s, _ in found.values()] == pytest.approx(sorted(best.values(), reverse=True)[:5])
    assert [s for s, _ in found.values()] == pytest.approx([best[tags] for tags in found])
    assert best[tagger.k_best(words, 1)[0].tags] == pytest.approx(max(best.values()))


def test_the_seven_models_add_up_to_a_path_score():
    tagger, words = fitted("smt"), ("a", "new", "c", "b")
    for score, steps in itertools.islice(tagger.trellis(words).paths(), 50):
        assert tagger.model_scores(words, steps) @ tagger.weights == pytest.approx(score)


def test_smt_weights_follow_the_dev_set():
    """Dev has no concepts where training often has, which the word penalty can mend."""
    dev = [as_dev(s._replace(tags=("O",) * len(s.words))) for s in CORPUS]
    tuned = smt.SmtTagger.fit(TaggerData(CORPUS, {}, dev=dev))
    before, after = (
        sum(s.errors(t.k_best(s.words, 1)[0].tags) for s in dev) for t in (fitted("smt"), tuned)
    )
    assert after < before / 2


@pytest.mark.parametrize(
    "text",
    [
        "zzz zzz go to [to : rome] now",
        "fly from [from : lima zzz] to [to : zzz zzz]",
        "go to [to : zzz rome] now zzz",
    ],
)
def test_templates_give_unknown_words_to_the_concept_before(text):
    words, tags, _ = tagged(text)
    assert fit_tagger("templates", TaggerData(TRAVEL, {})).k_best(words, 1)[0].tags == tags


def fst_readings(tagger, words, previous="O"):
    """Yield every way through the cascade: its symbols, tags and cost outside the n-gram."""
    if not words:
        yield (), (), 0.0
        return
    tokens = [(token, 1, cost) for token, cost in tagger.readings(words[0])]
    for phrase, name in tagger.categories.class_of.items():
        if words[: len(phrase)] == phrase:
            tokens.append((name, len(phrase), -tagger.categories.log_prob(phrase)))
    tags = {symbol.partition("|")[2] for symbol in tagger.model.vocabulary}
    for (token, length, cost), tag in itertools.product(tokens, tags):
        if (symbol := to_symbol(token, tag)) in tagger.model.vocabulary and may_follow(
            previous, tag
        ):
            for symbols, later, rest in fst_readings(tagger, words[length:], tag):
                yield (symbol, *symbols), (tag, *[inside(tag)] * (length - 1), *later), cost + rest


def fst_costs(tagger, words):
    costs = {}
    for symbols, tags, cost in fst_readings(tagger, words):
        costs[words, tags] = min(
            costs.get((words, tags), math.inf), cost - tagger.model.score(symbols)
        )
    return costs


@pytest.mark.parametrize(
    ("corpus", "slots"),
    [
        (CORPUS, [{"a": 0.5, "b": 0.0}, {"c": 0.0, "": 1.0}, {"a": 0.2, "c": 0.0, "new": 0.0}]),
        (TRAVEL, [{"to": 0.0, "from": 0.1}, {"new": 0.0, "cape": 0.4}, {"york": 1.0, "town": 0.0}]),
    ],
)
def test_the_cascade_finds_the_best_paths_of_a_graph(corpus, slots):
    tagger, expected = fit_tagger("fst", TaggerData(corpus, {})), {}
    for path in itertools.product(*(slot.items() for slot in slots)):
        words, cost = tuple(word for word, _ in path if word), sum(cost for _, cost in path)
        expected |= {key: cost + own for key, own in fst_costs(tagger, words).items()}
    arcs = [(i, i + 1, *arc) for i, slot in enumerate(slots) for arc in slot.items()]
    found = tagger.best_paths(WordGraph(arcs, len(slots)), 4)[:4]
    assert [path.cost for path in found] == pytest.approx(sorted(expected.values())[:4])
    assert [path.cost for path in found] == pytest.approx(
        [expected[p.words, p.tags] for p in found]
    )
    assert max(Counter(path[:2] for path in found).values()) == 1
