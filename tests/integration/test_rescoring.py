"""The features of `nbest`, its added and dropped concepts, and the rounds of its training."""

from dataclasses import replace
from functools import cache

import pytest

from asr.lattice import Arc, Lattice, NBestEntry, TimedWord, merge_n_best
from integration.confidence.calibration import Calibrator
from integration.confidence.interpret import interpret
from integration.confidence.settings import LATTICE, DecoderSettings
from integration.confidence.signals import Assessment
from integration.decoders import Decoder, DecodingContext, Search, decoder_named
from integration.decoders.features import FEATURES, rank
from integration.decoders.table import DECODERS
from integration.model import TrainedModel
from integration.model.training import train_model
from integration.pipeline import AsrOutput
from integration.recognition.evidence import Evidence
from integration.tuning import tune_model
from integration.tuning.weights import fit_weights
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example
from slu.domain.language import Language
from slu.schema.slots import Slot
from slu.sentence import ConceptOdds

NBEST = decoder_named("nbest")
THAI, GREEK, CHEAP = ("food", "thai"), ("food", "greek"), ("price", "cheap")
# What was said, what the recogniser makes of it by habit, and what was meant.
HABITS = [
    ("thai food", "time food", [THAI]),
    ("greek food", "greek food", [GREEK]),
    ("cheap greek food", "cheap greek food", [CHEAP, GREEK]),
    ("cheap please", "cheap please", [CHEAP]),
    ("keep going", "cheap going", []),
    ("what time please", "what time please", []),
    ("some food", "some food", []),
]


def heard(*strings):
    entries = (NBestEntry(list(map(TimedWord, s.split())), n) for n, s in enumerate(strings))
    return merge_n_best(entries)


def labelled(said, items):
    return Example(tuple(said.split()), concepts=tuple(Concept(*item) for item in items))


@cache
def model():
    """Its labels are sets for whole sentences, and its classifier knows the habits."""
    examples = tuple(labelled(said, items) for said, _, items in HABITS * 15)
    return train_model(Dataset(examples), "crf", [heard(h) for _, h, _ in HABITS * 15]).text


def decoding_of(*strings, odds=None):
    decoding = DecodingContext(Evidence(heard(*strings)), model())
    if odds is not None:
        vars(decoding)["concept_odds"] = ConceptOdds({}, odds)
    return decoding


def edits(decoding):
    """Each edited candidate's items, with its numbers of dropped and of inferred concepts."""
    candidates = [one for one, _ in NBEST.search(decoding, NBEST.weights).ranked]
    counted = ((one.items, one.dropped, FEATURES["inferred"](decoding, one)) for one in candidates)
    return {(frozenset(items), *counts) for items, *counts in counted if any(counts)}


def test_the_classifier_drops_adds_and_replaces_one_concept_and_offers_its_own_set():
    odds = {THAI: 1.0, GREEK: -1.0, CHEAP: -1.0, ("area", "north"): -2.0, ("area", "west"): -3.0}
    north = ("area", "north")
    assert edits(decoding_of("cheap greek food", odds=odds)) == {
        (frozenset({GREEK}), 1, 0),
        (frozenset({CHEAP}), 1, 0),
        (frozenset({CHEAP, GREEK, THAI}), 0, 1),
        (frozenset({CHEAP, GREEK, north}), 0, 1),
        (frozenset({CHEAP, THAI}), 1, 1),
        (frozenset({THAI}), 2, 1),
    }


def test_a_part_of_a_nested_concept_is_not_proposed():
    assert edits(decoding_of("some food", odds={("from>city", "york"): 5.0})) == set()


def test_concepts_that_were_labelled_on_their_words_are_not_edited():
    decoding = decoding_of("cheap greek food", odds={THAI: 5.0})
    vars(decoding)["model"] = replace(model(), schema=replace(model().schema, sets=False))
    assert edits(decoding) == set()


def test_tuning_learns_to_add_and_drop_what_the_recogniser_gets_wrong_by_habit():
    dev = [
        (AsrOutput("u", LATTICE, Evidence(heard(words))), labelled(said, items))
        for said, words, items in HABITS * 5
    ]
    tuned, report = tune_model(TrainedModel(model()), dev, ["cascade", "nbest"])
    assert (report.decoders["cascade"].errors, report.decoders["nbest"].errors) == (10, 0)
    settings = tuned.tuning(LATTICE).settings("nbest")
    (added,) = interpret("u", decoding_of("time food"), "nbest", settings).concepts
    assert (added.name, added.value, added.span, added.start) == (*THAI, None, None)
    assert added.accepted
    assert interpret("u", decoding_of("cheap going"), "nbest", settings).concepts == ()


@pytest.mark.parametrize("name", [n for n in DECODERS if "-" not in n or n == "word-reject"])
def test_every_decoder_has_the_same_signals_and_old_calibrators_ignore_new_ones(name):
    decoding, entry = decoding_of("greek food", "some food"), decoder_named(name)
    assessment = Assessment(decoding, entry.search(decoding, entry.weights), entry.baseline)
    signals = assessment.concept(assessment.best, "food", assessment.best.concepts[0])
    assert signals["value_classifier"] == pytest.approx(decoding.concept_odds.values[GREEK])
    assert signals["slot_classifier"] == pytest.approx(decoding.concept_odds.names["food"])
    stored = DecoderSettings(entry.weights, {"concept": Calibrator({"raw": 0.5, "heard": 0.2})})
    doubting = decoding_of("greek food", "some food", odds={GREEK: -1.0})
    confidences = [
        interpret("u", s, name, stored).concepts[0].confidence for s in (decoding, doubting)
    ]
    assert name == "nbest" or confidences[0] == confidences[1]  # whose candidates it changes


def test_filler_chains_count_the_filler_words_that_follow_another():
    decoding = decoding_of("a b c d e f")
    tags = ("O", "O", "O", "B-food", "O", "B-food")
    assert (
        FEATURES["filler_chains"](
            decoding, decoding.candidate(decoding.evidence.first_guess, tags, None)
        )
        == 2
    )


def test_the_spelling_distance_is_the_share_of_letters_that_differ_from_the_nearest_entry():
    kind = Language.named("en").type_named("spelled", "")
    names = Slot({}, True, {"": (replace(kind, names=("Smith", "Jones")),)})
    distances = map(names.spelling_distance, ("s m i t h", "s m i f h", "j o double n e s"))
    assert list(distances) == pytest.approx([0, 1 / 5, 1 / 6])
    assert Slot({}, True, {"": (kind,)}).spelling_distance("s m i f h") == 0
    decoding = decoding_of("sheep creek")
    candidate = decoding.candidate(decoding.evidence.first_guess, ("B-price", "B-food"), None)
    assert FEATURES["spelling_distance"](decoding, candidate) == pytest.approx(2 / 5 + 1 / 5)


def test_ranking_a_table_again_equals_a_new_search():
    decoding = decoding_of("cheap greek food", "time food", "cheap going")
    weights = {**NBEST.weights, "lm": 0.0, "value_classifier": 1.0, "word:time": 2.0}
    again = NBEST.search(decoding, NBEST.weights).table.search(weights)
    listed = [
        [(one.words, one.items, score) for one, score in search.ranked]
        for search in (again, NBEST.search(decoding, weights))
    ]
    assert listed[0] == listed[1]


def test_candidates_that_new_weights_bring_up_are_trained_against():
    """The first lists call for a word bonus. A large one brings up a worse, longer string."""

    def two_best(decoding, weights):
        found = (decoding.tagged(path, 1, [None])[0] for path in decoding.evidence.hypotheses())
        return Search(rank(decoding, found, weights)[:2])

    def chain(words, cost):
        states = [0, *(10 * len(words) + n for n in range(1, len(words))), 1]
        return [Arc(*states[n : n + 2], w, cost / len(words)) for n, w in enumerate(words)]

    arcs = [*chain("a", 0.0), *chain("bc", 1.0), *chain("def", 2.4)]
    dev = [
        (DecodingContext(Evidence(Lattice.from_arcs(arcs, 0, [1])), model()), Example(("b", "c")))
    ] * 40
    decoder = Decoder(
        two_best, {"acoustic": 1.0, "words": 0.0}, ("acoustic", "words"), ["acoustic"]
    )
    weights, searches = fit_weights(decoder, dev, "words")
    assert searches[0].ranked[0].candidate.words == ("b", "c")
    assert 1.0 < weights["words"] / weights["acoustic"] < 1.4
