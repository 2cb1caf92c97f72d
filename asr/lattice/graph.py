"""The `Lattice` type, and the paths through it."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.lattice.sorting import LatticeError as LatticeError
from asr.lattice.sorting import renumbered, topological_numbers, useful_arcs
from purport_base.errors import UsageError

Seconds = float
EPSILON = ""
_FEW_ARCS = 200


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

    def rows(self) -> Iterator[Arc]:
        numbers = map(_floats, self.numbers)
        rows = zip(self.source, self.target, self.word, *numbers, strict=True)
        # `Arc(...)` would cost a call into Python for each.
        return map(tuple.__new__, itertools.repeat(Arc), rows)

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

    @classmethod
    def deferred(
        cls,
        arcs: tuple[Arc, ...],
        cost: float,
        acoustic: float,
        lm: float,
        posterior: Callable[[], float],
    ) -> "Hypothesis":
        """Make one whose posterior, which takes a sum over all paths, waits until it is read."""
        made = object.__new__(cls)
        vars(made).update(arcs=arcs, cost=cost, acoustic=acoustic, lm=lm, _posterior=posterior)
        return made

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(arc.word for arc in self.arcs)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    if not TYPE_CHECKING:  # or any attribute would pass the check

        def __getattr__(self, name: str) -> float:
            known = vars(self)
            if name == "posterior" and (compute := known.get("_posterior")):
                known[name] = compute()
                known["_posterior"] = None  # lets the lattice go
            if name not in known:
                raise AttributeError(f"'Hypothesis' object has no attribute '{name}'")
            return known[name]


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
            source,
            target,
            np.fromiter(map(ids.__getitem__, words), np.int32, len(words)),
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
        chosen = indices if isinstance(indices, slice) else np.asarray(indices, np.intp)
        rows = self.acoustic, self.lm, self.start, self.end, self.confidence
        words = list(map(self.vocabulary.__getitem__, self.word[chosen].tolist()))
        source, target = self.source[chosen].tolist(), self.target[chosen].tolist()
        return ArcColumns(source, target, words, np.array([row[chosen] for row in rows]))

    def arcs_at(self, indices: Sequence[int]) -> list[Arc]:
        """Return a few of `arcs`, without making the others if they are many."""
        if len(self) <= _FEW_ARCS or "arcs" in vars(self):
            return list(map(self.arcs.__getitem__, indices))
        return list(self.columns(indices).rows())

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
        costs = self.acoustic / self.lm_weight + self.lm
        return costs + self.word_penalty * (self.word != 0) if self.word_penalty else costs

    @cached_property
    def first_arcs(self) -> NDArray[np.intp]:
        """Where each state's arcs begin, and then where the last state's end."""
        return np.searchsorted(self.source, np.arange(self.num_states + 1, dtype=np.int32))

    @cached_property
    def known_distances(self) -> dict[tuple[bool, bool], NDArray[np.float64]]:
        """The results of `forward_backward.distances`, which most algorithms start from."""
        return {}

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The arcs as tuples, for algorithms that walk them one by one."""
        return tuple(self.columns().rows())

    @cached_property
    def outgoing(self) -> tuple[list[tuple[Arc, float]], ...]:
        """For each state, the arcs that leave it with their weighted costs."""
        pairs = list(zip(self.arcs, self.costs.tolist(), strict=True))
        return tuple(pairs[a:b] for a, b in itertools.pairwise(self.first_arcs.tolist()))


def _floats(row: NDArray[np.float64]) -> list[float]:
    """Every NaN is one object, since only then do tuples that hold it compare equal."""
    unknown = np.count_nonzero(np.isnan(row))
    if unknown == len(row):
        return [math.nan] * len(row)
    values: list[float] = row.tolist()
    return [value if value == value else math.nan for value in values] if unknown else values


def _sorted_columns(
    arcs: ArcColumns, start: int, finals: Mapping[int, tuple[float, float]]
) -> tuple[NDArray[np.int32], NDArray[np.int32], list[str], NDArray[np.float64]]:
    """Join the final states into one, trim, and number the states in topological order."""
    states = renumbered([start, *arcs.source, *finals, *arcs.target])
    first, end, count = int(states[0]), int(states.max()) + 1, len(arcs.source) + len(finals)
    source, target = states[1 : count + 1], np.append(states[count + 1 :], [end] * len(finals))
    endings = ArcColumns.of(Arc(0, 0, EPSILON, *costs) for costs in finals.values())
    numbers = np.hstack([arcs.numbers, endings.numbers])
    with np.errstate(invalid="ignore", over="ignore"):
        costs = numbers[0] + numbers[1]
    if not (costs > -math.inf).all():
        raise LatticeError("a cost is not a number")
    kept, target = np.flatnonzero(costs < math.inf), target.astype(np.intp, copy=False)
    kept = kept[useful_arcs(source[kept], target[kept], first, end)]
    one_ending = len(kept) > 1 and target[kept[-2]] != end
    if one_ending and not numbers[:2, kept[-1]].any():
        kept = kept[:-1]
    number = topological_numbers(source[kept], target[kept], first).astype(np.int32)
    kept = kept[np.argsort(number[source[kept]], kind="stable")]
    words = list(map([*arcs.word, *endings.word].__getitem__, kept.tolist()))
    return number[source[kept]], number[target[kept]], words, numbers.take(kept, axis=1)
