"""The product of a word lattice and a tagger's tags (Deoras 2013, section III-A)."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from asr.lattice import EPSILON, Arc, Lattice, arc_contexts, best_path, expand_context, prune
from asr.lattice.context import ExpansionLimitError
from slu.corpus.tags import Tags, to_symbol
from slu.taggers import LocalTagger
from slu.text.tokens import Words

_WORD_BEAM = 20.0
_MAX_WORD_ARCS = 400
_MAX_EXPANDED_ARCS = 3000
# The product keeps the paths this close to the best, for alternatives and confidences.
_TAG_BEAM = 8.0
_MAX_PRODUCT_ARCS = 5000


def tag_lattice(
    words: Lattice, tagger: LocalTagger, weight: float, intent: str | None, log_z: float
) -> Lattice:
    """Return the lattice of `word|tag` symbols near the best pair of words and tags.

    Eq. 13 runs in both directions over (state, last tag), so the best path is exact for the
    expanded lattice. An arc costs its word's cost less `weight` times the tagger's score, from
    which `log_z` is taken first. `weight` is above zero.
    """
    lattice = _expanded(words, tagger, _word_beam(words, tagger, weight, intent))
    start = len(tagger.tags)  # the "last tag" before the first word
    width = start + 1

    @cache
    def tag_costs(before: Words, word: str, after: Words) -> np.ndarray:
        return weight * (log_z - tagger.position_scores(before, word, after, intent))

    contexts = arc_contexts(lattice, tagger.left, tagger.right)
    steps = [
        (arc, cost, tag_costs(before, arc.word, after) if arc.word else None)
        for arc, cost, (before, after) in zip(
            lattice.arcs, lattice.costs.tolist(), contexts, strict=True
        )
    ]
    forward = np.full((lattice.num_states, width), np.inf)
    forward[0, start] = 0.0
    for arc, cost, matrix in steps:
        here = forward[arc.source] + cost
        reached = here if matrix is None else (here[:, None] + matrix).min(axis=0)
        into = forward[arc.target, : len(reached)]
        np.minimum(into, reached, out=into)

    limit = forward[lattice.final].min() + _TAG_BEAM
    backward = np.full_like(forward, np.inf)
    backward[lattice.final] = 0.0
    arcs = []
    for arc, cost, matrix in reversed(steps):
        source, target = arc.source * width, arc.target * width
        if matrix is None:
            ahead = cost + backward[arc.target]
            for tag in np.flatnonzero(forward[arc.source] + ahead <= limit).tolist():
                arcs.append(Arc(source + tag, target + tag, EPSILON, cost))
        else:
            onward = cost + matrix + backward[arc.target, :start]
            ahead = onward.min(axis=1)
            for last in np.flatnonzero(forward[arc.source] + ahead <= limit).tolist():
                near = forward[arc.source, last] + onward[last] <= limit
                for tag in np.flatnonzero(near).tolist():
                    symbol = to_symbol(arc.word, tagger.tags[tag])
                    arcs.append(Arc(source + last, target + tag, symbol, cost + matrix[last, tag]))
        np.minimum(backward[arc.source], ahead, out=backward[arc.source])
    finals = range(lattice.final * width, (lattice.final + 1) * width)
    return prune(Lattice.from_arcs(arcs, start, finals), _TAG_BEAM, _MAX_PRODUCT_ARCS)


def path_score(tagger: LocalTagger, words: Words, tags: Tags, intent: str | None) -> float:
    """Sum the tagger's local scores along one path."""
    indices = [len(tagger.tags), *map(tagger.tags.index, tags)]
    steps = zip(_local_scores(tagger, words, intent), pairwise(indices), strict=True)
    return float(sum(scores[step] for scores, step in steps))


def _local_scores(tagger: LocalTagger, words: Words, intent: str | None) -> Iterator[np.ndarray]:
    for i, word in enumerate(words):
        before, after = words[max(0, i - tagger.left) : i], words[i + 1 : i + 1 + tagger.right]
        yield tagger.position_scores(before, word, after, intent)


def _word_beam(words: Lattice, tagger: LocalTagger, weight: float, intent: str | None) -> float:
    """A normalised tagger only adds cost, so a string can gain no more than the best one pays."""
    if not tagger.normalised:
        return _WORD_BEAM
    last, greedy = len(tagger.tags), 0.0
    for scores in _local_scores(tagger, best_path(words).words, intent):
        greedy += float(scores[last].max())
        last = int(scores[last].argmax())
    return min(_WORD_BEAM, _TAG_BEAM - weight * greedy)


def _expanded(words: Lattice, tagger: LocalTagger, beam: float) -> Lattice:
    """Expand the context, pruning harder until the result is of a bounded size."""
    budget = _MAX_WORD_ARCS
    while True:
        pruned = prune(words, beam, budget)
        limit = _MAX_EXPANDED_ARCS if budget else len(pruned)  # one path does not grow
        try:
            return expand_context(pruned, tagger.left, tagger.right, limit)
        except ExpansionLimitError:
            budget //= 2
