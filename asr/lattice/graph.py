"""The `Lattice` type, and the paths through it."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.lattice.sorting import LatticeError as LatticeError
from asr.lattice.sorting import sorted_arcs, useful_arcs
from purport_base.errors import UsageError

Seconds = float
EPSILON = ""


class Arc(NamedTuple):
    """One arc. Costs are negative natural logs; unknown times and confidences are NaN."""

    source: int
    target: int
    word: str = EPSILON
    acoustic: float = 0.0
    lm: float = 0.0
    start: Seconds = math.nan
    end: Seconds = math.nan
    confidence: float = math.nan


class ArcColumns(NamedTuple):
    """Many arcs. `numbers` has a row for each of `Arc`'s five numbers, from `acoustic` on."""

    source: Sequence[int]
    target: Sequence[int]
    word: Sequence[str]
    numbers: NDArray[np.float64]

    @classmethod
    def of(cls, arcs: Iterable[Arc]) -> "ArcColumns":
        source, target, word, *numbers = list(zip(*arcs, strict=True)) or [()] * len(Arc._fields)
        return cls(source, target, word, np.array(numbers, dtype=np.float64))

    def joined(self, more: "ArcColumns") -> "ArcColumns":
        return ArcColumns(
            [*self.source, *more.source],
            [*self.target, *more.target],
            [*self.word, *more.word],
            np.hstack([self.numbers, more.numbers]),
        )


@dataclass(frozen=True)
class Hypothesis:
    """A word string with its best path.

    `arcs` holds the path's word arcs. `cost` is weighted as in the lattice, while `acoustic`
    and `lm` are the raw sums over the whole path. `posterior` covers every path of the string.
    """

    arcs: tuple[Arc, ...]
    cost: float
    acoustic: float
    lm: float
    posterior: float

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(arc.word for arc in self.arcs)


@dataclass(frozen=True, eq=False)
class Lattice:
    """An acyclic word graph, with its arcs as parallel arrays.

    State 0 is the start and the last state is the only final one. Arcs are sorted by source,
    lead to a higher state, and each lies on a complete path. `word` indexes `vocabulary`, whose
    entry 0 is epsilon. Times are seconds. `confidence` is a word confidence that the recogniser
    stated itself, else NaN.

    An arc weighs `acoustic / lm_weight + lm`, plus `word_penalty` if it has a word, as in
    Kaldi's scoring. `native` is false for a lattice merged from an N-best list. `separable` is
    false where the source gave one score only, which then stands in `acoustic`.
    """

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    word: NDArray[np.int32]
    acoustic: NDArray[np.float64]
    lm: NDArray[np.float64]
    start: NDArray[np.float64]
    end: NDArray[np.float64]
    confidence: NDArray[np.float64]
    vocabulary: tuple[str, ...]
    lm_weight: float = 1.0
    word_penalty: float = 0.0
    native: bool = True
    separable: bool = True

    def __post_init__(self) -> None:
        if not 0 < self.lm_weight < math.inf or not math.isfinite(self.word_penalty):
            raise UsageError("the LM weight must be above zero, and the word penalty finite")

    @classmethod
    def from_arcs(
        cls,
        arcs: Iterable[Arc] | ArcColumns,
        start: int,
        finals: Mapping[int, tuple[float, float]] | Iterable[int],
        *,
        lm_weight: float = 1.0,
        word_penalty: float = 0.0,
        native: bool = True,
        separable: bool = True,
    ) -> "Lattice":
        """Sort and trim arcs with any state numbers into a lattice.

        `finals` lists the final states, or maps them to their (acoustic, LM) costs. Arcs of
        infinite cost are left out.
        """
        costs = finals if isinstance(finals, Mapping) else dict.fromkeys(finals, (0.0, 0.0))
        columns = arcs if isinstance(arcs, ArcColumns) else ArcColumns.of(arcs)
        source, target, words, numbers = _sorted_columns(columns, start, costs)
        ids = {text: index for index, text in enumerate(dict.fromkeys([EPSILON, *words]))}
        acoustic, lm, begin, end, confidence = numbers
        return cls(
            np.array(source, dtype=np.int32),
            np.array(target, dtype=np.int32),
            np.array([ids[text] for text in words], dtype=np.int32),
            acoustic,
            lm,
            begin,
            end,
            confidence,
            tuple(ids),
            lm_weight,
            word_penalty,
            native,
            separable,
        )

    @classmethod
    def from_words(cls, words: Sequence[str]) -> "Lattice":
        """Make the lattice of one path that stands for a text."""
        arcs = [Arc(index, index + 1, word) for index, word in enumerate(words)]
        return cls.from_arcs(arcs, 0, [len(arcs)], native=False, separable=False)

    def with_arcs(self, arcs: Iterable[Arc] | ArcColumns, final: int, start: int = 0) -> "Lattice":
        """Make a lattice of other arcs that keeps this one's weights and origin."""
        return Lattice.from_arcs(
            arcs,
            start,
            [final],
            lm_weight=self.lm_weight,
            word_penalty=self.word_penalty,
            native=self.native,
            separable=self.separable,
        )

    def columns(
        self, indices: Sequence[int] | NDArray[np.intp] | slice = slice(None)
    ) -> ArcColumns:
        """Return a copy of some arcs, for algorithms that change them all at once."""
        numbers = np.array([self.acoustic, self.lm, self.start, self.end, self.confidence])
        words = [self.vocabulary[index] for index in self.word[indices].tolist()]
        source, target = self.source[indices].tolist(), self.target[indices].tolist()
        return ArcColumns(source, target, words, numbers[:, indices])

    def __len__(self) -> int:
        return len(self.source)

    def __getstate__(self) -> dict[str, object]:
        # The cached views below are larger than the arrays, and quick to make again.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def final(self) -> int:
        return int(self.target.max())

    @property
    def num_states(self) -> int:
        return self.final + 1

    @property
    def timed(self) -> bool:
        """Whether every word has its times."""
        return not np.isnan((self.start + self.end)[self.word != 0]).any()

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """The weighted cost of each arc."""
        penalties = np.where(self.word != 0, self.word_penalty, 0.0)
        return self.acoustic / self.lm_weight + self.lm + penalties

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The arcs as tuples, for algorithms that walk them one by one."""
        *labels, numbers = self.columns()
        rows = zip(*labels, *numbers.tolist(), strict=True)
        # `Arc(...)` would cost a call into Python for each.
        return tuple(map(tuple.__new__, itertools.repeat(Arc), rows))

    @cached_property
    def outgoing(self) -> tuple[list[tuple[Arc, float]], ...]:
        """For each state, the arcs that leave it with their weighted costs."""
        pairs = list(zip(self.arcs, self.costs.tolist(), strict=True))
        firsts = np.searchsorted(self.source, np.arange(self.num_states + 1)).tolist()
        return tuple(pairs[first:end] for first, end in itertools.pairwise(firsts))


def _sorted_columns(
    arcs: ArcColumns, start: int, finals: Mapping[int, tuple[float, float]]
) -> ArcColumns:
    """Join the final states into one, trim, and number the states in topological order."""
    end = 1 + max(start, *finals, *arcs.source, *arcs.target, 0)
    endings = ArcColumns.of(Arc(state, end, EPSILON, *costs) for state, costs in finals.items())
    source, target, words, numbers = arcs.joined(endings)
    with np.errstate(invalid="ignore", over="ignore"):
        costs = numbers[0] + numbers[1]
    if not (costs > -math.inf).all():
        raise LatticeError("a cost is not a number")
    kept = useful_arcs(np.flatnonzero(costs < math.inf).tolist(), source, target, start, end)
    one_ending = len(kept) > 1 and target[kept[-2]] != end
    if one_ending and not numbers[:2, kept[-1]].any():
        kept.pop()
    order, number = sorted_arcs(kept, source, target, start)
    return ArcColumns(
        [number[source[arc]] for arc in order],
        [number[target[arc]] for arc in order],
        [words[arc] for arc in order],
        numbers.take(order, axis=1),
    )
