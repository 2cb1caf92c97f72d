"""What every concept tagger offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from purport_base.backoff import BackoffModel
from slu.corpus.dataset import SlotLists, SlotTypes
from slu.corpus.example import Example
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import TaggedSentence, Tags
from slu.text.tokens import Words

# A slot that a dialogue has just asked for is this many times likelier than it otherwise is.
EXPECTED_ODDS = 20.0


class Tagging(NamedTuple):
    """A tag for each word, and the natural log of P(tags | words)."""

    tags: Tags
    log_prob: float


class WordGraph(NamedTuple):
    """Arcs of (source, target, word, cost) from state 0 to `final`, in topological order.

    The word of an arc that reads nothing is the empty string.
    """

    arcs: Sequence[tuple[int, int, str, float]]
    final: int


class GraphPath(NamedTuple):
    """A tagged word string. `cost` is its cost in the graph less `log_prob`, of words and tags."""

    words: Words
    tags: Tags
    cost: float
    log_prob: float


class DevSentence(NamedTuple):
    """A sentence to choose weights on. `errors` counts the concept errors of a tagging of it."""

    words: Words
    intent: str | None
    errors: Callable[[Tags], int]


@dataclass(frozen=True)
class TaggerData:
    """What a tagger trains on.

    `lists`, `types`, `open` and `generated` are those of the `Dataset`.
    `aligned` marks spans that were found by alignment, not given. `members` names the taggers that
    a combination is made of, where those are not its usual ones. `labels` has the examples as they
    were labelled, before any alignment. A tagger `beside_graph` serves only the sentences that
    the domain's graph lacks.
    """

    sentences: Sequence[TaggedSentence]
    lists: SlotLists
    generated: bool = False
    aligned: bool = False
    dev: Sequence[DevSentence] = ()
    options: TrainingOptions = field(default_factory=TrainingOptions)
    members: Sequence[str] = ()
    types: SlotTypes = field(default_factory=dict)
    open: frozenset[str] = frozenset()
    labels: Sequence[Example] = ()
    beside_graph: bool = False


class Ranker(Protocol):
    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        """Return up to `k` taggings, best first. A tagger may use the sentence's intent."""


class Tagger(Ranker, Protocol):
    def save(self, folder: Path) -> None: ...


class TrainableTagger(Tagger, Protocol):
    @classmethod
    def fit(cls, data: TaggerData) -> Self: ...

    @classmethod
    def load(cls, folder: Path) -> Self: ...


@runtime_checkable
class GraphTagger(Protocol):
    """A tagger that searches a whole word graph by itself."""

    def best_paths(self, graph: WordGraph, k: int) -> list[GraphPath]:
        """Return the cheapest readings, best first: at least `k`, if there are so many."""


@runtime_checkable
class OnePassTagger(Tagger, Protocol):
    """A tagger that models the words too, and so can be the recogniser's language model."""

    def joint_best(self, words: Words, k: int, intent: str | None) -> list[tuple[Tags, float]]:
        """Return up to `k` taggings, best first, with log P(words, tags, intent)."""

    def language_model(self, data: TaggerData) -> BackoffModel:
        """Compile to an n-gram of symbols that begin with `word|`, given the training data."""

    def expecting(self, slots: Sequence[str]) -> Self:
        """Return the tagger with its prior raised for these slots."""


@runtime_checkable
class LocalTagger(Protocol):
    """A tagger that scores one position from a window of words, as a lattice decoder needs.

    `normalised` tells whether the scores are log probabilities or only log potentials.
    """

    tags: Tags
    left: int
    right: int
    normalised: bool

    def position_scores(
        self, before: Words, word: str, after: Words, intent: str | None
    ) -> NDArray[np.float64]:
        """Score each (previous tag, tag) pair. The extra last row is for the first word."""
