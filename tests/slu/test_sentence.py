import math

import pytest

from purport_base.backoff import SENTENCE_END, SENTENCE_START
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example
from slu.schema import Schema
from slu.sentence import ConceptClassifier, IntentClassifier, ngram_counts
from slu.sentence.linear import LinearModel

SENTENCES = {
    "play": ["play some music", "play a song", "put on the radio"],
    "weather": ["is it raining", "will it rain today", "how cold is it"],
    "alarm": ["wake me at six", "set an alarm", "wake me up early"],
}


def counts(text):
    return ngram_counts(tuple(text.split()))


def fit(intents, copies=1):
    pairs = [(counts(text), name) for name in intents for text in SENTENCES[name]] * copies
    return IntentClassifier.fit([c for c, _ in pairs], [name for _, name in pairs])


def test_ngrams_are_counted_with_the_sentence_ends():
    found = counts("a a")
    assert found["a",] == 2
    assert found[SENTENCE_START, "a", "a"] == found["a", SENTENCE_END] == 1
    assert max(map(len, found)) == 3


@pytest.mark.parametrize(("size", "copies"), [(1, 1), (2, 1), (3, 1), (2, 90), (3, 60)])
def test_intents_are_learned_and_their_probabilities_sum_to_one(size, copies):
    names = list(SENTENCES)[:size]
    classifier = fit(names, copies)
    for name in names:
        assert classifier.ranked(counts(SENTENCES[name][0]))[0][0] == name
    for text in ("", "zzz", "play it"):
        scores = [score for _, score in classifier.ranked(counts(text))]
        assert scores == sorted(scores, reverse=True)
        assert sum(map(math.exp, scores)) == pytest.approx(1)


def test_no_intents_give_an_empty_ranking():
    assert fit([]).ranked(counts("hello")) == []


def test_spelling_places_an_unseen_word():
    classifier = fit(SENTENCES)
    assert [classifier.ranked(counts(w))[0][0] for w in ("rainy", "alarms")] == ["weather", "alarm"]


def test_expected_counts_shift_the_intent_by_degrees():
    classifier = fit(SENTENCES)
    scores = [
        dict(classifier.ranked({("play",): share, ("rain",): 1 - share}))["play"]
        for share in (0.1, 0.5, 0.9)
    ]
    assert scores[0] < scores[1] < scores[2]


@pytest.mark.parametrize("size", [0, 1, 3])
def test_a_saved_classifier_gives_the_same_scores(tmp_path, size):
    classifier = fit(list(SENTENCES)[:size])
    classifier.model.save(tmp_path / "intents")
    loaded = IntentClassifier(LinearModel.load(tmp_path / "intents"))
    assert loaded.ranked(counts("play it")) == classifier.ranked(counts("play it"))


def test_concepts_are_learned_from_words_and_context(tmp_path):
    examples = [
        Example(("thai", "food"), concepts=(Concept("food", "thai"),)),
        Example(("greek", "food"), concepts=(Concept("food", "greek"),)),
        Example(("any",), concepts=(Concept("food", "any"),), context=("ask.food",)),
        Example(("any",), concepts=(Concept("area", "any"),), context=("ask.area",)),
    ] * 10
    schema = Schema.fit(Dataset(tuple(examples)), examples)
    classifier = ConceptClassifier.fit([ngram_counts(e.words) for e in examples], examples, schema)
    odds = classifier.odds(counts("thai food"))
    assert odds.values["food", "thai"] > 0 > odds.values["food", "greek"]
    names = classifier.odds(counts("any"), ["ask.area"]).names
    assert names["area"] > 0 > names["food"]
    classifier.model.save(tmp_path / "concepts")
    loaded = ConceptClassifier(LinearModel.load(tmp_path / "concepts"))
    assert loaded.odds(counts("thai food")) == odds
