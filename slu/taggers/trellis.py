"""Search over taggings that are built step by step, where a state holds what the model recalls."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np

from slu.corpus.tags import Tags
from slu.taggers.protocol import Tagging

State = TypeVar("State", bound=Hashable)
# A log score, the tags of one or more further words, and the state after them.
Step = tuple[float, Tags, State]

# Where several paths give one tagging, probabilities are shares of this many best taggings.
LISTED = 20
_PATHS_PER_TAGGING = 30


class Trellis(Generic[State]):
    """Every path from `start` over `length` words.

    `expand` gives the steps from a position and a state, and `finish` the score of ending in a
    state. Only the `width` best states of a position, within `beam` of its best, are expanded.
    """

    def __init__(
        self,
        length: int,
        start: State,
        expand: Callable[[int, State], Iterable[Step[State]]],
        finish: Callable[[State], float],
        beam: float = math.inf,
        width: int | None = None,
    ) -> None:
        self._best: list[dict[State, float]] = [{} for _ in range(length + 1)]
        self._arriving: list[defaultdict[State, list[Step[State]]]] = [
            defaultdict(list) for _ in range(length + 1)
        ]
        self._best[0][start] = 0.0
        for position, states in enumerate(self._best[:-1]):
            floor = max(states.values(), default=0.0) - beam
            for state in sorted(states, key=states.__getitem__, reverse=True)[:width]:
                if (so_far := states[state]) < floor:
                    break
                for score, tags, following in expand(position, state):
                    end = position + len(tags)
                    self._arriving[end][following].append((score, tags, state))
                    if so_far + score > self._best[end].get(following, -math.inf):
                        self._best[end][following] = so_far + score
        endings = ((state, finish(state)) for state in self._best[-1])
        self._endings = {state: score for state, score in endings if score > -math.inf}

    def paths(self) -> Iterator[tuple[float, list[Step[State]]]]:
        """Yield each path's score and steps, best first. A step names the state that it leaves.

        This is A* search from the end, with the exact Viterbi score of the words before.
        """
        age, last = itertools.count(0, -1), len(self._best) - 1
        queue: list[tuple[float, int, int, State, list[Step[State]]]] = [
            (-self._best[last][state] - score, next(age), last, state, [])
            for state, score in self._endings.items()
        ]
        heapq.heapify(queue)
        while queue:
            cost, _, position, state, later = heapq.heappop(queue)
            if not position:
                yield -cost, later
            for step in self._arriving[position].get(state, ()):
                first = position - len(step[1])
                loss = self._best[position][state] - (self._best[first][step[2]] + step[0])
                heapq.heappush(queue, (cost + loss, next(age), first, step[2], [step, *later]))

    def k_best(self, k: int) -> list[Tagging]:
        """Return taggings with their shares of all paths, where no two paths give the same tags."""
        summed: list[dict[State, float]] = [dict(self._best[0])]
        for position, arriving in enumerate(self._arriving[1:], 1):
            summed.append({})
            for state, steps in arriving.items():
                scores = [summed[position - len(t)][before] + s for s, t, before in steps]
                summed[-1][state] = _log_sum(scores)
        total = _log_sum([summed[-1][state] + score for state, score in self._endings.items()])
        return [
            Tagging(joined(steps), min(0.0, score - total))
            for score, steps in itertools.islice(self.paths(), k)
        ]

    def distinct(self, count: int) -> dict[Tags, tuple[float, list[Step[State]]]]:
        """Return the best path of each of the `count` best taggings."""
        found: dict[Tags, tuple[float, list[Step[State]]]] = {}
        for path in itertools.islice(self.paths(), count * _PATHS_PER_TAGGING):
            found.setdefault(joined(path[1]), path)
            if len(found) == count:
                break
        return found


def joined(steps: Iterable[Step[State]]) -> Tags:
    return tuple(tag for _, tags, _ in steps for tag in tags)


def as_shares(scores: dict[Tags, float], k: int) -> list[Tagging]:
    """Return the `k` best of some taggings, with a softmax of their scores."""
    total = float(np.logaddexp.reduce(list(scores.values())))
    best = sorted(scores, key=scores.__getitem__, reverse=True)[:k]
    return [Tagging(tags, min(0.0, scores[tags] - total)) for tags in best]


def _log_sum(scores: list[float]) -> float:
    peak = max(scores)
    return peak + math.log(sum(math.exp(score - peak) for score in scores))
