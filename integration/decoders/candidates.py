"""What decoders search through: word strings with tags, and their scores."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from asr.lattice import Hypothesis
from slu.corpus.example import Concept, leaves
from slu.corpus.tags import Tags
from slu.domain.graph.readings import Reading
from slu.text.slot_values import Value
from slu.text.tokens import Words

if TYPE_CHECKING:
    from integration.decoders.features import FeatureTable

Weights = Mapping[str, float]
Item = tuple[str, Value | None]
Meaning = tuple[str | None, tuple[Item, ...]]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One reading of an utterance. `tagger` is the log score that its decoder gave the tags.

    `dropped` counts the tagged concepts that the reading leaves out. A concept without a span was
    inferred from the sentence as a whole. `mended` counts the values that were heard in part, and
    `fragments` those of them that could not be completed and are left out. `reading` is the domain
    graph's, where the meaning is that and not a tagger's.
    """

    path: Hypothesis
    tags: Tags
    intent: str | None
    concepts: tuple[Concept, ...]
    tagger: float = 0.0
    dropped: int = 0
    mended: int = 0
    fragments: int = 0
    reading: Reading | None = None

    @property
    def words(self) -> Words:
        return self.path.words

    @cached_property
    def items(self) -> tuple[Item, ...]:
        return tuple((name, leaf.value) for name, leaf in leaves(self.concepts))

    @cached_property
    def meaning(self) -> Meaning:
        """What two candidates share if they say the same in other words."""
        return meaning_of(self.intent, self.concepts)


def meaning_of(intent: str | None, concepts: Iterable[Concept]) -> Meaning:
    return intent, tuple(sorted(((name, leaf.value) for name, leaf in leaves(concepts)), key=repr))


class Scored(NamedTuple):
    candidate: Candidate
    score: float


@dataclass(frozen=True)
class Search:
    """A decoder's candidates, best first, with log scores.

    `concept_posteriors` is given by the decoders that sum over a whole lattice. `proved_best`
    tells whether a bounded exact search ran to its end. With a `table`, other weights would only
    reorder these candidates, and it can do that without a new search.
    """

    ranked: list[Scored]
    concept_posteriors: Mapping[Item, float] | None = None
    proved_best: bool | None = None
    table: "FeatureTable | None" = None


def ranked(candidates: Iterable[Candidate], score: Callable[[Candidate], float]) -> list[Scored]:
    scored = (Scored(candidate, score(candidate)) for candidate in candidates)
    return sorted(scored, key=lambda entry: -entry.score)


def softmax(scores: Iterable[float]) -> list[float]:
    scores = list(scores)
    peak = max(scores)
    masses = [math.exp(score - peak) for score in scores]
    total = sum(masses)
    return [mass / total for mass in masses]
