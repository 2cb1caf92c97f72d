"""Expand a lattice until each arc has one left and one right word context."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from asr.lattice.graph import Lattice, LatticeError
from purport_base.backoff import NGram

_FINAL = -1
_Word = TypeVar("_Word")


class ExpansionLimitError(LatticeError):
    """The expanded lattice would have more arcs than allowed."""


def expand_context(
    lattice: Lattice, left: int, right: int = 0, max_arcs: int = 2_000_000
) -> Lattice:
    """Split states until the `left` words before each arc and the `right` after it are fixed.

    Deoras 2013, section III: algorithm 2 for the left context, and the same on the reversed
    lattice for the right. Every path keeps its words and its cost.
    """
    arcs = zip(range(len(lattice)), *_labels(lattice), strict=True)
    origins, sources, targets = _split(arcs, 0, lattice.final, left, max_arcs)
    copied = lattice.columns(origins)._replace(source=sources, target=targets)
    expanded = lattice.with_arcs(copied, _FINAL)
    if not right:
        return expanded
    sources, targets, words = (column[::-1] for column in _labels(expanded))
    arcs = zip(reversed(range(len(expanded))), targets, sources, words, strict=True)
    origins, targets, sources = _split(arcs, expanded.final, 0, right, max_arcs)
    copied = expanded.columns(origins)._replace(source=sources, target=targets)
    return lattice.with_arcs(copied, final=0, start=_FINAL)


def arc_contexts(lattice: Lattice, left: int, right: int) -> list[tuple[NGram, NGram]]:
    """Return the words before and after each arc of an expanded lattice; fewer at its ends."""
    sources, targets, ids = _labels(lattice)
    before: list[NGram] = [()] * lattice.num_states
    after = before.copy()
    # All of a state's arcs agree on its context, so one will do.
    entering = dict(zip(targets, range(len(ids)), strict=True))
    for state in range(1, lattice.num_states):
        arc = entering[state]
        before[state] = _shift(left, before[sources[arc]], lattice.vocabulary[ids[arc]])
    for arc in reversed(lattice.first_arcs[:-2].tolist()):
        after[sources[arc]] = _shift(right, after[targets[arc]], lattice.vocabulary[ids[arc]])
    after = [words[::-1] for words in after]
    return [(before[s], after[t]) for s, t in zip(sources, targets, strict=True)]


def _labels(lattice: Lattice) -> tuple[list[int], list[int], list[int]]:
    return lattice.source.tolist(), lattice.target.tolist(), lattice.word.tolist()


def _shift(length: int, history: tuple[_Word, ...], word: _Word) -> tuple[_Word, ...]:
    return (*history, word)[-length:] if word and length else history


def _split(
    arcs: Iterable[tuple[int, int, int, int]], start: int, final: int, length: int, max_arcs: int
) -> tuple[list[int], list[int], list[int]]:
    """Copy each state once per history. The result runs from state 0 to `_FINAL`.

    An arc comes as its index, source, target and word, and its copies go as the first three.
    """
    copies: defaultdict[int, dict[tuple[int, ...], int]] = defaultdict(dict, {start: {(): 0}})
    made = 1
    origins: list[int] = []
    sources: list[int] = []
    targets: list[int] = []
    for index, state, reached, word in arcs:
        histories, known = copies[state], copies[reached]
        origins += [index] * len(histories)
        sources += histories.values()
        if reached == final:
            targets += [_FINAL] * len(histories)
        else:
            for history in histories:
                targets.append(target := known.setdefault(_shift(length, history, word), made))
                made += target == made
        if len(origins) > max_arcs:
            raise ExpansionLimitError(
                f"context expansion passes {max_arcs} arcs. Prune the lattice first."
            )
    return origins, sources, targets
