"""The baselines, which tag the recogniser's first guess (Sudoh 2005, section 7)."""

from dataclasses import replace

from asr.lattice import Hypothesis
from integration.decoders.candidates import Search, Weights
from integration.decoders.context import DecodingContext, likely_intents
from integration.decoders.features import rank
from integration.decoders.on_graph import only_reading
from integration.decoders.readings import weighed
from purport_base.backoff import UNKNOWN

_TAGGINGS = 10


def cascade(decoding: DecodingContext, weights: Weights) -> Search:
    """Find the words, then their intent and concepts (eq. 1 and 3)."""
    return _tag(decoding, decoding.evidence.first_guess, weights)


def word_reject(decoding: DecodingContext, weights: Weights) -> Search:
    """Replace each word whose confidence is below `word_threshold` by the unknown word first."""
    path = decoding.evidence.first_guess
    arcs = []
    for arc in path.arcs:
        confidence = decoding.evidence.posteriors.confidence(arc)
        unsure = confidence < weights["word_threshold"]
        arcs.append(arc._replace(word=UNKNOWN, confidence=confidence) if unsure else arc)
    return _tag(decoding, replace(path, arcs=tuple(arcs)), weights)


def _tag(decoding: DecodingContext, path: Hypothesis, weights: Weights) -> Search:
    if exact := only_reading(decoding, path):
        return exact
    intents = likely_intents(decoding.intents(path.words))
    return Search(
        rank(decoding, weighed(decoding, decoding.tagged(path, _TAGGINGS, intents)), weights)
    )
