"""The decoding context: one utterance under one model, and what the model has said of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

from asr.lattice import Hypothesis
from integration.decoders.candidates import Candidate, Scored, ranked
from integration.decoders.dialogue import DialogueState
from integration.decoders.expectation import MOST_FAVOUR, Expectation
from integration.recognition.evidence import Evidence
from integration.recognition.rescoring import Rescoring
from slu.corpus.example import leaves
from slu.corpus.tags import Tags
from slu.domain.graph.meanings import Caller
from slu.domain.graph.readings import Reading
from slu.domain.paraphrases import Alignment
from slu.model import TextModel
from slu.sentence import ConceptOdds
from slu.taggers import OnePassTagger, Tagger, Tagging
from slu.text.tokens import Span, Words
from slu.verification.examples import Checked
from slu.verification.templates import Proposal

IntentScores = Mapping[str | None, float]
# An intent this far below the best, in natural logs, is not tried.
_INTENT_BEAM = 4.0
_MAX_INTENTS = 3
# With a slot expected, this many taggings are weighed again.
_REWEIGHED = 10
# An encoder reads so many of the best word strings, together.
_ENCODED_STRINGS = 40


@dataclass(frozen=True, eq=False)
class DecodingContext:
    """One utterance under one model. It remembers what the models said of each word string.

    With `expected` slots, its intents and taggings are those of a prior that favours them.
    """

    evidence: Evidence
    model: TextModel
    now: datetime = field(default_factory=datetime.now)
    expected: tuple[str, ...] = ()
    _intents: dict[Words, IntentScores] = field(default_factory=dict)
    _scope: dict[Words, Mapping[str, float]] = field(default_factory=dict)
    _readings: dict[Words, tuple[list[Reading], bool]] = field(default_factory=dict)
    _proposals: dict[Words, list[Proposal]] = field(default_factory=dict)
    _nearest: dict[tuple[Words, str | None], Alignment | None] = field(default_factory=dict)
    _taggings: dict[tuple[Words, int, str | None], list[Tagging]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, evidence: Evidence, model: TextModel, situation: DialogueState
    ) -> "DecodingContext":
        evidence = evidence.with_context(situation.context)
        return cls(evidence, model, situation.now or datetime.now(), situation.expected)

    def faults(self, candidate: Candidate) -> int:
        """Count what is ill-formed in a candidate. Mending a fault does not hide it."""
        if candidate.reading:
            return 0
        return self.model.schema.faults(candidate.intent, candidate.concepts) + candidate.fragments

    @cached_property
    def caller(self) -> Caller:
        graph = self.model.graph
        return Caller(graph.facts(self.evidence.context) if graph else {}, self.now, self.expected)

    def readings(self, words: Words, reorder: bool = False) -> list[Reading]:
        """The meanings that the domain's graph gives a word string, best first.

        Other orders of the words take long to try, so that is done for the leading strings only.
        """
        if not (rewording := self.model.rewording):
            return []
        reorder = reorder or words == self.evidence.first_guess.words
        found, reordered = self._readings.get(words, (None, False))
        if found is None or (reorder and not found and not reordered):
            found = rewording.readings(words, self.caller, reorder)
            self._readings[words] = found, reorder
        return found

    def proposals(self, words: Words, intent: str | None = None) -> list[Proposal]:
        """The verified meanings of a word string that is off the graph, best first."""
        if words not in self._proposals and (verifier := self.model.template_verifier):
            found = verifier.verified(words, self.caller, self.model.weights, intent)
            self._proposals[words] = found
        return self._proposals.get(words, [])

    def nearest(self, words: Words, intent: str | None) -> Alignment | None:
        """An intent's nearest template to some words, even if they lack its values."""
        if (words, intent) not in self._nearest and (verifier := self.model.template_verifier):
            self._nearest[words, intent] = verifier.paraphrases.nearest(words, self.caller, intent)
        return self._nearest.get((words, intent))

    def checked(self, words: Words, candidate: Candidate) -> Checked:
        """Compare a word string with the examples of a candidate's intent."""
        values = (word for _, leaf in leaves(candidate.concepts) for word in leaf.text.split())
        verifier = self.model.example_verifier
        return verifier.checked(words, candidate.intent, values, self._in_scope(words))

    @property
    def wildcards(self) -> set[tuple[str, Span]]:
        """The slots of the first guess that a wildcard filled, in any reading."""
        words = self.evidence.first_guess.words
        readings = self.readings(words) or [one.reading for one in self._proposals.get(words, ())]
        return {(slot, span) for one in readings for slot, span, kind in one.filled if kind is None}

    def rescored(self, opinion: Rescoring) -> "DecodingContext":
        return replace(self, evidence=replace(self.evidence, rescoring=opinion))

    @cached_property
    def lattice_intents(self) -> IntentScores:
        """Each intent's log probability from the whole lattice, best first."""
        ranking = self.model.intents.ranked(counts := self.evidence.counts)
        if self.model.encoded:
            strings = self.evidence.best_strings(_ENCODED_STRINGS)
            with self.model.reading(words for words, _ in strings):
                ranking = self.model.with_encoded(ranking, counts, strings)
        scores = _by_intent(ranking)
        return self._expecting(self.evidence.first_guess.words, scores) if self.expected else scores

    @cached_property
    def tagger(self) -> Tagger:
        """The model's tagger, with its prior raised for the expected slots if it has a prior."""
        tagger = self.model.tagger
        if self.expected and isinstance(tagger, OnePassTagger):
            return tagger.expecting(self.expected)
        return tagger

    @cached_property
    def concept_odds(self) -> ConceptOdds:
        evidence = self.evidence
        return self.model.concept_odds(evidence.counts, evidence.context, evidence.best_strings)

    def intents(self, words: Words) -> IntentScores:
        """Each intent's log probability from one word string, best first."""
        if words not in self._intents:
            scores = _by_intent(self.model.ranked_intents(words))
            self._intents[words] = self._expecting(words, scores) if self.expected else scores
            self._in_scope(words)  # while the encoder has them at hand
        return self._intents[words]

    def taggings(self, words: Words, k: int, intent: str | None) -> list[Tagging]:
        if (words, k, intent) not in self._taggings:
            if self.expected and self.tagger is self.model.tagger:
                found = self._reweighed(words, max(k, _REWEIGHED), intent)[0][:k]
            else:
                found = self.tagger.k_best(words, k, intent)
            self._taggings[words, k, intent] = found
        return self._taggings[words, k, intent]

    def favouring(self, found: list[Scored], weight: float) -> list[Scored]:
        """Favour the expected slots among candidates whose tags did not come from `taggings`."""
        if not self.expected:
            return found
        favour = self._expectation.favour
        scores = {c: s + weight * favour(c.intent, c.concepts, len(c.words)) for c, s in found}
        return ranked(scores, scores.__getitem__)

    def candidate(
        self, path: Hypothesis, tags: Tags, intent: str | None, tagger: float = 0.0
    ) -> Candidate:
        concepts = self.model.schema.concepts(path.words, tags, intent, self.now)
        return Candidate(path, tags, intent, concepts, tagger)

    def tagged(self, path: Hypothesis, k: int, intents: Iterable[str | None]) -> list[Candidate]:
        """Return the `k` best taggings of a word string under each of some intents."""
        return [
            self.candidate(path, tags, intent, log_prob)
            for intent in intents
            for tags, log_prob in self.taggings(path.words, k, intent)
        ]

    def _in_scope(self, words: Words) -> Mapping[str, float]:
        if words not in self._scope:
            self._scope[words] = self.model.scope_features(words)
        return self._scope[words]

    @cached_property
    def _expectation(self) -> Expectation:
        return Expectation(self.model.schema, self.expected)

    def _reweighed(self, words: Words, k: int, intent: str | None) -> tuple[list[Tagging], float]:
        """Return the favoured taggings, normalised again, and the log of what they summed to."""
        raised, total = [], 1.0
        for tags, log_prob in self.model.tagger.k_best(words, k, intent):
            concepts = self.model.schema.concepts(words, tags, intent, self.now)
            favour = self._expectation.favour(intent, concepts, len(words))
            raised.append((tags, log_prob + favour))
            total += math.exp(log_prob) * math.expm1(favour)
        found = [Tagging(tags, min(0.0, score - math.log(total))) for tags, score in raised]
        return sorted(found, key=lambda tagging: -tagging.log_prob), math.log(total)

    def _expecting(self, words: Words, scores: IntentScores) -> IntentScores:
        """An intent gains what its taggings gain."""
        floor = max(scores.values()) - _INTENT_BEAM - MOST_FAVOUR
        asking = [i for i, score in scores.items() if score > floor and self._expectation.under(i)]
        gains = {i: self._reweighed(words, _REWEIGHED, i)[1] for i in asking[:_REWEIGHED]}
        raised = {intent: score + gains.get(intent, 0.0) for intent, score in scores.items()}
        total = math.log(sum(map(math.exp, raised.values())))
        return {i: raised[i] - total for i in sorted(raised, key=raised.__getitem__, reverse=True)}


def _by_intent(scores: Sequence[tuple[str, float]]) -> IntentScores:
    """A model without intents has the one intent None."""
    return dict(scores) or {None: 0.0}


def likely_intents(scores: IntentScores) -> list[str | None]:
    best = max(scores.values())
    return [name for name, score in scores.items() if score > best - _INTENT_BEAM][:_MAX_INTENTS]
