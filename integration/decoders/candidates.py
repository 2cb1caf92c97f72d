"""What decoders search through: word strings with tags, and the scene that they are scored in."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from asr.lattice import Hypothesis
from integration.evidence import Evidence
from integration.opinion import SecondOpinion
from integration.situation import Situation
from slu.example import Concept, Value, Words, leaves
from slu.model import TextModel
from slu.sentence import ConceptOdds
from slu.taggers import Tagging
from slu.tags import Tags

Weights = Mapping[str, float]
Item = tuple[str, Value | None]
IntentScores = Mapping[str | None, float]

# An intent this far below the best, in natural logs, is not tried.
_INTENT_BEAM = 4.0
_MAX_INTENTS = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    """One reading of an utterance. `tagger` is the log score that its decoder gave the tags.

    `dropped` counts the tagged concepts that the reading leaves out. A concept without a span was
    inferred from the sentence as a whole. `mended` counts the values that were heard in part, and
    `fragments` those of them that could not be completed and are left out.
    """

    path: Hypothesis
    tags: Tags
    intent: str | None
    concepts: tuple[Concept, ...]
    tagger: float = 0.0
    dropped: int = 0
    mended: int = 0
    fragments: int = 0

    @property
    def words(self) -> Words:
        return self.path.words

    @cached_property
    def items(self) -> tuple[Item, ...]:
        return tuple((name, leaf.value) for name, leaf in leaves(self.concepts))

    @cached_property
    def meaning(self) -> tuple[str | None, tuple[Item, ...]]:
        """What two candidates share if they say the same in other words."""
        return self.intent, tuple(sorted(self.items, key=repr))


class Scored(NamedTuple):
    candidate: Candidate
    score: float


@dataclass(frozen=True)
class Search:
    """A decoder's candidates, best first, with log scores.

    `concept_posteriors` is given by the decoders that sum over a whole lattice. `proved_best`
    tells whether a bounded exact search ran to its end.
    """

    ranked: list[Scored]
    concept_posteriors: Mapping[Item, float] | None = None
    proved_best: bool | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    """One utterance under one model. It remembers what the models said of each word string."""

    evidence: Evidence
    model: TextModel
    now: datetime = field(default_factory=datetime.now)
    expected: tuple[str, ...] = ()
    _intents: dict[Words, IntentScores] = field(default_factory=dict)
    _taggings: dict[tuple[Words, int, str | None], list[Tagging]] = field(default_factory=dict)

    @classmethod
    def of(cls, evidence: Evidence, model: TextModel, situation: Situation) -> "Scene":
        evidence = evidence.with_context(situation.context)
        return cls(evidence, model, situation.now or datetime.now(), situation.expected)

    def faults(self, candidate: Candidate) -> int:
        """Count what is ill-formed in a candidate. Mending a fault does not hide it."""
        return self.model.schema.faults(candidate.intent, candidate.concepts) + candidate.fragments

    def reheard(self, opinion: SecondOpinion) -> "Scene":
        return replace(self, evidence=replace(self.evidence, opinion=opinion))

    @cached_property
    def lattice_intents(self) -> IntentScores:
        """Each intent's log probability from the lattice's expected n-gram counts, best first."""
        return _by_intent(self.model.intents.ranked(self.evidence.counts))

    @cached_property
    def concept_odds(self) -> ConceptOdds:
        return self.model.concepts.odds(self.evidence.counts, self.evidence.context)

    def intents(self, words: Words) -> IntentScores:
        """Each intent's log probability from one word string, best first."""
        if words not in self._intents:
            self._intents[words] = _by_intent(self.model.ranked_intents(words))
        return self._intents[words]

    def taggings(self, words: Words, k: int, intent: str | None) -> list[Tagging]:
        if (words, k, intent) not in self._taggings:
            self._taggings[words, k, intent] = self.model.tagger.k_best(words, k, intent)
        return self._taggings[words, k, intent]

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


def _by_intent(scores: Sequence[tuple[str, float]]) -> IntentScores:
    """A model without intents has the one intent None."""
    return dict(scores) or {None: 0.0}


def likely_intents(scores: IntentScores) -> list[str | None]:
    best = max(scores.values())
    return [name for name, score in scores.items() if score > best - _INTENT_BEAM][:_MAX_INTENTS]


def ranked(candidates: Iterable[Candidate], score: Callable[[Candidate], float]) -> list[Scored]:
    scored = (Scored(candidate, score(candidate)) for candidate in candidates)
    return sorted(scored, key=lambda entry: -entry.score)


def softmax(scores: Iterable[float]) -> list[float]:
    scores = list(scores)
    peak = max(scores)
    masses = [math.exp(score - peak) for score in scores]
    total = sum(masses)
    return [mass / total for mass in masses]
