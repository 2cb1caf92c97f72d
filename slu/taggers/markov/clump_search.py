"""Find the likeliest ways to cut a sentence into clumps, some of which hold a slot's value."""

import numpy as np

from slu.corpus.tags import OUTSIDE, to_concepts
from slu.taggers.chain import Matrix
from slu.taggers.markov.tied import Numbers
from slu.taggers.trellis import Step, Trellis
from slu.text.tokens import Span

# The number of each slot, and the words of its value.
Reading = tuple[tuple[int, Span], ...]

_SLOTS_PER_CLUMP = 3
# The cost of one more clump stands in for 1/n! until the readings are scored exactly.
_CLUMP_COST = 1.5


def doubt(likeness: Matrix) -> Matrix:
    """Return the log probability that words with these log odds are a value."""
    return -np.logaddexp(0.0, -likeness)


def best_readings(
    clumps: Matrix, likeness: Matrix, odds: Matrix, count: int
) -> dict[Reading, float]:
    """Return readings with the scores of their best clumpings, best first.

    `clumps` is as from `Clumps.scores`, with the slots and last the intent. `likeness` has the log
    odds of each span being a value of each slot, and `odds` those of each slot occurring.
    """
    length, longest, _ = clumps.shape
    # A clump without a value is the intent's, or a further one of a slot that may be present.
    plain = (clumps + np.append(np.minimum(0.0, odds), 0.0)).max(axis=2) - _CLUMP_COST
    best, places = _best_values(likeness)
    valued = clumps[:, :, :-1] + doubt(best) + odds - _CLUMP_COST

    def expand(first: int, after_plain: bool) -> list[Step[bool]]:
        steps: list[Step[bool]] = []
        for more in range(min(longest, length - first)):
            for slot in np.argsort(-valued[first, more])[:_SLOTS_PER_CLUMP].tolist():
                start, stop = (places[first, more, slot] - first).tolist()
                tags = [OUTSIDE] * (more + 1)
                tags[start:stop] = f"B-{slot}", *[f"I-{slot}"] * (stop - start - 1)
                steps.append((valued.item(first, more, slot), tuple(tags), False))
        # A run of plain clumps is one step, as its cuts make no difference to the tags.
        runs = np.full(length - first + longest + 1, -np.inf)
        runs[0] = 0.0
        for done in range(0 if after_plain else length - first):
            ends = runs[done + 1 : done + 1 + longest]
            np.maximum(ends, runs[done] + plain[first + done], out=ends)
            steps.append((runs.item(done + 1), (OUTSIDE,) * (done + 1), True))
        return steps

    found = Trellis(length, False, expand, lambda _: 0.0).distinct(count)
    return {
        tuple((int(c.name), c.span) for c in to_concepts(tags, tags) if c.span): score
        for tags, (score, _) in found.items()
    }


def _best_values(likeness: Matrix) -> tuple[Matrix, Numbers]:
    """Return the odds and the span of the likeliest value within each clump."""
    best = likeness.copy()
    firsts, mores, _ = np.indices(best.shape)
    places = np.stack([firsts, firsts + mores + 1], axis=3)
    for more in range(1, best.shape[1]):
        for shorter in (slice(None, -1), slice(1, None)):
            better = best[shorter, more - 1] > best[:-1, more]
            best[:-1, more][better] = best[shorter, more - 1][better]
            places[:-1, more][better] = places[shorter, more - 1][better]
    return best, places
