"""The evidence for each word, concept, intent and utterance, from the recogniser and the tagger."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from asr.lattice import Word
from integration.confidence.calibration import RAW, Signals, log_odds
from integration.confidence.constants import FAULT, MINOR_SIGNAL
from integration.confidence.verification import verify
from integration.decoders import Candidate, DecodingContext, Search
from integration.decoders.candidates import Item, softmax
from integration.decoders.features import bounded
from integration.decoders.features import intent as intent_feature
from purport_base.backoff import UNKNOWN
from slu.corpus.example import Concept, leaves
from slu.corpus.tags import OUTSIDE

# The signal of a template domain's frame that has no concept.
BARE = "bare"


class Assessment:
    """The signals of one verified search. Each has a `raw` confidence that needs no calibration.

    A `baseline` search holds one word string, so its posteriors show the tagger's doubt only. The
    recogniser's doubt is then multiplied in.
    """

    def __init__(self, decoding: DecodingContext, search: Search, baseline: bool) -> None:
        self.verified = verify(decoding, search)
        decoding, search = self.verified.decoding, self.verified.search
        self._decoding = decoding
        self.schema = decoding.model.schema
        self._baseline = baseline
        self.best = search.ranked[0].candidate
        shares = softmax(score for _, score in search.ranked)
        self._shares = list(zip((c for c, _ in search.ranked), shares, strict=True))
        self._concepts = search.concept_posteriors
        self._words: dict[Candidate, tuple[Word, ...]] = {}

    @cached_property
    def meanings(self) -> list[tuple[Candidate, float]]:
        """The best candidate of each meaning with the meaning's posterior; the winner first."""
        found: dict[object, tuple[Candidate, float]] = {}
        for candidate, share in self._shares:
            first, mass = found.get(candidate.meaning, (candidate, 0.0))
            found[candidate.meaning] = (first, mass + share)
        best, *others = found.values()
        return [best, *sorted(others, key=lambda entry: -entry[1])]

    def verification(self) -> Signals:
        """Signals of whether the utterance is a command at all."""
        reading = self.best.reading
        is_harmless = reading and self._decoding.readings(self.best.words)
        reworded = max(0.0, reading.cost) if reading and is_harmless else 0.0
        return {RAW: log_odds(self.verified.explained), "reworded": reworded}

    def fixed_slots(self, candidate: Candidate) -> tuple[Concept, ...]:
        """The slots with no words that a tagger's meaning gets from its nearest template."""
        graph = self._decoding.model.graph
        if candidate.reading or candidate is not self.best or not graph or not graph.fixes_slots:
            return ()
        nearest = self._decoding.nearest(candidate.words, candidate.intent)
        named = {concept.name for concept in candidate.concepts}
        return (
            tuple(c for c in nearest.reading.concepts if not c.span and c.name not in named)
            if nearest
            else ()
        )

    def words(self, candidate: Candidate) -> tuple[Word, ...]:
        if candidate not in self._words:
            self._words[candidate] = self._decoding.evidence.posteriors.words(candidate.path.arcs)
        return self._words[candidate]

    def word(self, position: int) -> Signals:
        """The word's lattice posterior, and how many of the decoder's candidates have it."""
        word = self.words(self.best)[position]
        needed = self.best.words.count(word.word)
        agreement = sum(share for c, share in self._shares if c.words.count(word.word) >= needed)
        return {
            RAW: log_odds(word.confidence),
            "agreement": log_odds(agreement),
            "in_concept": float(self.best.tags[position] != OUTSIDE),
            "unknown": float(word.word == UNKNOWN),
        }

    def concept(self, candidate: Candidate, name: str, leaf: Concept) -> Signals:
        item = (name, leaf.value)
        posterior = self.item_posteriors.get(item, 0.0)
        heard = self._least_confidence(candidate, leaf)
        listed = bool(candidate.reading) or self.schema.is_listed(name, leaf)
        raw = posterior * self._recogniser_factor(candidate, heard) * (1.0 if listed else FAULT)
        signals = {
            RAW: log_odds(raw),
            "heard": log_odds(heard),
            "unlisted": float(not listed),
            f"slot:{name}": 1.0,
            f"slope:{name}": MINOR_SIGNAL * log_odds(raw),
            "first_guess": MINOR_SIGNAL * log_odds(self._decoding.evidence.first_guess.posterior),
            "length": math.log1p(len(candidate.words)),
            "concepts": float(len(candidate.items)),
            **self._agreement([leaf]),
        }
        if not self._decoding.model.graph:
            odds = self._decoding.concept_odds
            signals["slot_classifier"] = bounded(odds.names.get(name, 0.0))
            signals["value_classifier"] = bounded(odds.values.get(item, 0.0))
        return signals

    def intent(self, candidate: Candidate) -> Signals:
        share = sum(share for c, share in self._shares if c.intent == candidate.intent)
        from_words = math.exp(intent_feature(self._decoding, candidate))
        signals = {
            RAW: log_odds(min(share, from_words)),
            "share": log_odds(share),
        }
        if not self._decoding.model.graph:
            from_lattice = math.exp(self._decoding.lattice_intents[candidate.intent])
            signals["from_lattice"] = log_odds(from_lattice)
        return signals

    def utterance(self, least_concept: float, intent: float) -> Signals:
        """Signals for the best frame as a whole, given the confidences of its parts."""
        best, posterior = self.meanings[0]
        faults = self._decoding.faults(best)
        spans = [self._least_confidence(best, leaf) for _, leaf in leaves(best.concepts)]
        heard = math.prod(spans) if spans else self._least_confidence(best, Concept(""))
        raw = posterior * self._recogniser_factor(best, heard) * FAULT**faults
        return {
            RAW: log_odds(min(raw, intent)),
            "heard": log_odds(heard),
            "least_concept": log_odds(least_concept),
            "intent": log_odds(intent),
            "faults": float(faults),
            "concepts": float(len(spans)),
            **({BARE: 1.0} if self._decoding.model.generated and not spans else {}),
            **self._agreement([leaf for _, leaf in leaves(best.concepts)]),
        }

    def _agreement(self, concepts: Sequence[Concept]) -> Signals:
        """Whether each of the two passes, alone, heard the words of these concepts."""
        if not (rescoring := self._decoding.evidence.rescoring):
            return {}
        said = {word for concept in concepts for word in concept.text.split()}
        return {
            "first_pass_agrees": float(said.issubset(rescoring.first_guess)),
            "second_pass_agrees": float(said.issubset(rescoring.transcript)),
        }

    @cached_property
    def item_posteriors(self) -> dict[Item, float]:
        if self._concepts is not None:
            return dict(self._concepts)
        posteriors: defaultdict[Item, float] = defaultdict(float)
        for candidate, share in self._shares:
            for item in dict.fromkeys(candidate.items):
                posteriors[item] += share
        return posteriors

    def _least_confidence(self, candidate: Candidate, leaf: Concept) -> float:
        words = self.words(candidate)[slice(*leaf.span) if leaf.span else slice(None)]
        return min((word.confidence for word in words), default=1.0)

    def _recogniser_factor(self, candidate: Candidate, heard: float) -> float:
        """The recogniser's doubt, where the search's own posteriors do not hold it already."""
        if self._decoding.evidence.rescoring:
            return 1.0
        stated = any(not math.isnan(arc.confidence) for arc in candidate.path.arcs)
        return heard if self._baseline or stated else 1.0
