"""The features of log-linear decoding (Macherey 2009, section V-C).

To add one, write a function of the decoding context and a candidate under `@feature`, and give it a
default weight in the decoder's table entry. Tuned models that lack a weight for it leave it out.
One that reads only the candidate's path goes under `@path_feature`, and is computed once a path.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from integration.decoders.candidates import Candidate, Scored, Search, Weights
from integration.decoders.context import DecodingContext
from slu.corpus.classes import slot_spans
from slu.corpus.example import leaves
from slu.corpus.tags import OUTSIDE, TaggedSentence, Tags
from slu.domain.graph.readings import Edit
from slu.text.tokens import Words

Feature = Callable[[DecodingContext, Candidate], float]
FEATURES: dict[str, Feature] = {}
_OF_THE_PATH: set[Feature] = set()

# The weight `word:almond` is added for each "almond": a recogniser misses some words by habit.
WORD_BONUS = "word:"

_LEAST_POSTERIOR = 1e-6
# The classifier may be this sure, in log odds, and no more: it sees no word order.
_MAX_ODDS = 8.0


def feature(function: Feature) -> Feature:
    FEATURES[function.__name__] = function
    return function


def path_feature(function: Feature) -> Feature:
    _OF_THE_PATH.add(function)
    return feature(function)


class FeatureTable:
    """The features of some candidates. Each is computed when it is first asked for, and kept."""

    def __init__(self, decoding: DecodingContext, candidates: Iterable[Candidate]) -> None:
        self._decoding = decoding
        self.candidates = list(candidates)
        self._columns: dict[str, NDArray[np.float64]] = {}
        # By identity, as hashing a path would cost more than it saves.
        rows: dict[int, int] = {}
        self._path_rows = np.array(
            [rows.setdefault(id(one.path), len(rows)) for one in self.candidates], int
        )
        self._one_per_path = list({id(one.path): one for one in self.candidates}.values())

    def column(self, name: str) -> NDArray[np.float64]:
        if name not in self._columns:
            function, decoding = FEATURES[name], self._decoding
            if function in _OF_THE_PATH:
                of_paths = [function(decoding, one) for one in self._one_per_path]
                self._columns[name] = np.array(of_paths, float)[self._path_rows]
            else:
                self._columns[name] = np.array(
                    [function(decoding, c) for c in self.candidates], float
                )
        return self._columns[name]

    def ranked(self, weights: Weights) -> list[Scored]:
        """Order the candidates by the weighted sum of their features (eq. 35)."""
        bonuses = [
            sum([weights.get(WORD_BONUS + word, 0.0) for word in one.words])
            for one in self._one_per_path
        ]
        scores = np.array(bonuses, float)[self._path_rows]
        for name in FEATURES:
            if weight := weights.get(name):
                scores += weight * self.column(name)
        return sorted(map(Scored, self.candidates, scores.tolist()), key=lambda one: -one.score)

    def search(self, weights: Weights) -> Search:
        """For a decoder that would list the same candidates under any weights."""
        return Search(self.ranked(weights), table=self)


def rank(
    decoding: DecodingContext, candidates: Iterable[Candidate], weights: Weights
) -> list[Scored]:
    return FeatureTable(decoding, candidates).ranked(weights)


@path_feature
def acoustic(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 40, at the lattice's own scale and word penalty. It is all that an N-best list gives."""
    return candidate.path.lm - candidate.path.cost


@path_feature
def lm(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 38, as the recogniser scored it."""
    return -candidate.path.lm


@path_feature
def word_lm(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 38, under the domain's model, which a lattice made elsewhere has not seen."""
    return decoding.model.word_lm.score(candidate.words)


@feature
def class_lm(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 39, with slots as the classes and their lists and grammars for the members."""
    words, slots, tags = candidate.words, decoding.model.schema.slots, candidate.tags
    if candidate.reading and candidate.reading.edits:
        words, tags = _as_in_template(candidate.reading.edits, words, tags)
    classes, members = list(words), 0.0
    for name, first, last in _slot_spans(tags):
        shrunk = len(words) - len(classes)
        classes[first - shrunk : last - shrunk] = [f"{{{name}}}"]
        if name in slots:
            members += slots[name].log_prob(words[first:last], candidate.intent)
    return decoding.model.class_lm.score(classes) + members


def _as_in_template(edits: Sequence[Edit], words: Words, tags: Tags) -> tuple[Words, Tags]:
    """Undo the harmless edits outside the slots. The class model never saw such words."""
    for at, said, wanted, slot, _ in reversed(edits):
        end = at + len(said)
        if not slot and words[at:end] == said and set(tags[at:end]) <= {OUTSIDE}:
            words = (*words[:at], *wanted, *words[end:])
            tags = (*tags[:at], *(OUTSIDE,) * len(wanted), *tags[end:])
    return words, tags


@lru_cache(maxsize=1 << 12)
def _slot_spans(tags: Tags) -> list[tuple[str, int, int]]:
    """The spans follow from the tags alone, which many word strings share."""
    return slot_spans(TaggedSentence(tags, tags))


@path_feature
def words(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 41."""
    return len(candidate.words)


@path_feature
def word_posterior(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 42."""
    confidences = map(decoding.evidence.confidence, candidate.path.arcs)
    return sum(math.log(max(confidence, _LEAST_POSTERIOR)) for confidence in confidences)


@path_feature
def word_confidence(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 43."""
    return word_posterior(decoding, candidate) / max(1, len(candidate.words))


@path_feature
def voiced(decoding: DecodingContext, candidate: Candidate) -> float:
    """The tenths of a second of voicing under the words. In noise, silence swallows weak words."""
    return 10 * sum(map(decoding.evidence.voiced_seconds, candidate.path.arcs))


@path_feature
def durations(decoding: DecodingContext, candidate: Candidate) -> float:
    """How unevenly the words share the time: the squared spread of log seconds per letter."""
    seconds = [max(arc.end - arc.start, 0.01) for arc in candidate.path.arcs]
    if not sum(seconds) > 0:  # no words, or no times
        return 0.0
    letters = [len(word) + 1 for word in candidate.words]
    pace = sum(seconds) / sum(letters)
    return sum(math.log(s / n / pace) ** 2 for s, n in zip(seconds, letters, strict=True))


@feature
def tagger(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 44."""
    return candidate.tagger


@feature
def concepts(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 45."""
    return len(candidate.items)


@feature
def concept_lm(decoding: DecodingContext, candidate: Candidate) -> float:
    """Eq. 46."""
    return decoding.model.concept_lm.score(concept.name for concept in candidate.concepts)


@feature
def filler_chains(decoding: DecodingContext, candidate: Candidate) -> float:
    """The filler-sequence penalty of section VII-C: the filler words that follow another."""
    return list(pairwise(candidate.tags)).count((OUTSIDE, OUTSIDE))


@feature
def spelling_distance(decoding: DecodingContext, candidate: Candidate) -> float:
    """How far the values are from their slots' nearest entries (section VII-F).

    The paper has it for spelled names. Here any slot with known phrases has it.
    """
    slots = decoding.model.schema.slots
    return sum(
        slots[name].spelling_distance(leaf.text)
        for name, leaf in leaves(candidate.concepts)
        if leaf.span and name in slots
    )


@feature
def intent(decoding: DecodingContext, candidate: Candidate) -> float:
    """The intent's log probability given the candidate's words."""
    return 0.0 if candidate.reading else decoding.intents(candidate.words)[candidate.intent]


@feature
def lattice_intent(decoding: DecodingContext, candidate: Candidate) -> float:
    """The intent's log probability given the lattice's expected n-gram counts."""
    return decoding.lattice_intents.get(candidate.intent, 0.0)


@feature
def off_graph(decoding: DecodingContext, candidate: Candidate) -> float:
    """Whether the domain has a graph, and the words are not a sentence of it."""
    return float(decoding.model.graph is not None and candidate.reading is None)


@feature
def faults(decoding: DecodingContext, candidate: Candidate) -> float:
    """How far the frame is from well-formed: unknown values, missing and repeated slots."""
    return decoding.faults(candidate)


@feature
def mended(decoding: DecodingContext, candidate: Candidate) -> float:
    """The values that were heard in part, and then completed or left out."""
    return candidate.mended


@feature
def slot_classifier(decoding: DecodingContext, candidate: Candidate) -> float:
    """The log probability of the candidate's set of slots, up to a constant."""
    odds = decoding.concept_odds.names
    return sum(bounded(odds.get(name, 0.0)) for name in dict(candidate.items))


@feature
def value_classifier(decoding: DecodingContext, candidate: Candidate) -> float:
    """The log probability of the candidate's set of values, up to a constant."""
    odds = decoding.concept_odds.values
    return sum(bounded(odds.get(item, 0.0)) for item in dict.fromkeys(candidate.items))


@feature
def dropped(decoding: DecodingContext, candidate: Candidate) -> float:
    """The tagged concepts that the candidate leaves out."""
    return candidate.dropped


@feature
def inferred(decoding: DecodingContext, candidate: Candidate) -> float:
    """The concepts that only the sentence classifier found."""
    return sum(concept.span is None for concept in candidate.concepts)


@path_feature
def forced(decoding: DecodingContext, candidate: Candidate) -> float:
    """The second pass's log probability of the words."""
    rescoring = decoding.evidence.rescoring
    return rescoring.rating[candidate.words].forced if rescoring else 0.0


@path_feature
def channel(decoding: DecodingContext, candidate: Candidate) -> float:
    """How near the words are to the second pass's transcripts, by sound and spelling."""
    rescoring = decoding.evidence.rescoring
    return rescoring.rating[candidate.words].channel if rescoring else 0.0


@path_feature
def unheard(decoding: DecodingContext, candidate: Candidate) -> float:
    """How far the words are from the first-pass path whose acoustic score they borrow."""
    rescoring = decoding.evidence.rescoring
    return rescoring.rating[candidate.words].unheard if rescoring else 0.0


def bounded(log_odds: float) -> float:
    return max(-_MAX_ODDS, min(_MAX_ODDS, log_odds))
