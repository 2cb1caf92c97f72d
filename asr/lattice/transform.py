"""Reweight, prune and relabel a lattice."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from asr.lattice.forward_backward import Costs, excess_costs
from asr.lattice.graph import EPSILON, Arc, ArcColumns, Lattice

_FILLER = re.compile(r"<[^>]*>|\[[^]]*\]|\+\+.*\+\+|![A-Za-z_]+|SENT[-_](START|END)|sil|SIL|sp")
_SENTENCE_MARK = re.compile(r"</?s>|!ENTER|!EXIT|!?SENT[-_](START|END)")
_UNKNOWN_WORDS = frozenset({"<unk>", "[unk]"})
# Rounding must not cut an arc of the best path.
_SLACK = 1e-6


def scale(
    lattice: Lattice, lm_weight: float | None = None, word_penalty: float | None = None
) -> Lattice:
    """Set the LM weight (Kaldi's inverse acoustic scale) and the cost of each word."""
    return replace(
        lattice,
        lm_weight=lattice.lm_weight if lm_weight is None else lm_weight,
        word_penalty=lattice.word_penalty if word_penalty is None else word_penalty,
    )


def prune(lattice: Lattice, beam: float, max_arcs: int | None = None) -> Lattice:
    """Keep the arcs on paths within `beam` of the best.

    `max_arcs` narrows the beam until about that many are left. The best path always stays.
    """
    excess = excess_costs(lattice, min)
    keep = excess <= beam + _SLACK
    if max_arcs is not None and keep.sum() > max_arcs:
        keep &= excess < np.partition(excess, max_arcs)[max_arcs] - _SLACK
        keep[one_best_path(lattice, excess)] = True
    if keep.all():
        return lattice
    return lattice.with_arcs(lattice.columns(np.flatnonzero(keep)), lattice.final)


def is_filler(word: str) -> bool:
    """Tell a silence, noise or sentence mark from a word. An unknown word is a word."""
    return _FILLER.fullmatch(word) is not None and word.lower() not in _UNKNOWN_WORDS


def is_sentence_mark(word: str) -> bool:
    """Tell the words with which HTK and Sphinx open and close every path."""
    return _SENTENCE_MARK.fullmatch(word) is not None


def remove_fillers(lattice: Lattice, filler: Callable[[str], bool] = is_filler) -> Lattice:
    """Turn silence and noise words into epsilons, keeping the cost of every path."""
    return map_words(lattice, lambda word: () if filler(word) else (word,))


def map_words(lattice: Lattice, spell: Callable[[str], Sequence[str]]) -> Lattice:
    """Replace each word by none, one or several, keeping the cost of every path.

    Several words share their arc's time evenly.
    """
    spellings = {word: tuple(spell(word)) for word in lattice.vocabulary[1:]}
    if all(new == (word,) for word, new in spellings.items()):
        return lattice
    if all(len(new) < 2 for new in spellings.values()):
        return _relabelled(lattice, spellings)
    arcs = []
    free_state = lattice.num_states
    for arc in lattice.arcs:
        if not arc.word:
            arcs.append(arc)
            continue
        words = spellings[arc.word]
        costs = (arc.acoustic, arc.lm + lattice.word_penalty * (1 - len(words)))
        inner = range(free_state, free_state + max(len(words) - 1, 0))
        free_state += len(inner)
        states = [arc.source, *inner, arc.target]
        step = (arc.end - arc.start) / (len(inner) + 1)
        times = [arc.start, *(arc.start + step * (i + 1) for i in range(len(inner))), arc.end]
        for i, word in enumerate(words or (EPSILON,)):
            timing = (times[i], times[i + 1], arc.confidence if word else math.nan)
            arcs.append(Arc(states[i], states[i + 1], word, *costs, *timing))
            costs = (0.0, 0.0)
    return lattice.with_arcs(arcs, lattice.final)


def _relabelled(lattice: Lattice, spellings: Mapping[str, tuple[str, ...]]) -> Lattice:
    """Map words where none becomes several, so that the arcs stay."""
    source, target, _, numbers = lattice.columns()
    words = [EPSILON, *("".join(spellings[word]) for word in lattice.vocabulary[1:])]
    lost = np.array([bool(word) and not spellings[word] for word in lattice.vocabulary])
    numbers[1, lost[lattice.word]] += lattice.word_penalty
    numbers[4, lost[lattice.word]] = math.nan
    labels = [words[index] for index in lattice.word.tolist()]
    return lattice.with_arcs(ArcColumns(source, target, labels, numbers), lattice.final)


def one_best_path(lattice: Lattice, excess: Costs) -> list[int]:
    """Return the indices of a best path's arcs: of one only, however many tie."""
    firsts, path, state = lattice.first_arcs, [], 0
    while state != lattice.final:
        path.append(int(firsts[state] + excess[firsts[state] : firsts[state + 1]].argmin()))
        state = int(lattice.target[path[-1]])
    return path
