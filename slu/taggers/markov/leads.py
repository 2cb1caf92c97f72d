"""States for a tagger that knows each word's state in training (Wang 2005, "Model training").

In the papers' corpora `from` is part of the origin concept. In IOB corpora it is outside, so here
the words before a slot are that slot's lead. States and tags then determine each other.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slu.corpus.example import NESTING
from slu.corpus.tags import OUTSIDE, Tags, inside, may_follow, opening
from slu.taggers.chain import BEAM, Matrix, k_best_paths, log_partition
from slu.taggers.protocol import Tagging

# Gives the name of the lead that comes before a concept.
LeadName = Callable[[str], str]


class State(NamedTuple):
    """A word's tag and, for an outside word, the slot that it leads to, or "" if there is none."""

    tag: str
    leads: str = ""

    @property
    def concept(self) -> str:
        """The full name of the word's innermost concept, or of the one that it leads to."""
        if self.tag == OUTSIDE:
            return self.leads
        return NESTING.join(part[2:] for part in self.tag.split(NESTING))


TAIL = State(OUTSIDE)


def states_of(tags: Tags, lead_name: LeadName) -> list[State]:
    states, ahead = [], ""
    for tag in reversed(tags):
        states.append(State(tag, ahead if tag == OUTSIDE else ""))
        ahead = ahead if tag == OUTSIDE else lead_name(State(tag).concept)
    return states[::-1]


def all_states(tags: Iterable[str], lead_name: LeadName) -> list[State]:
    """List the states that these tags' concepts can be in, whichever level a word opens."""
    states = {TAIL}
    for tag in set(tags) - {OUTSIDE}:
        opened, continued = opening(tag).split(NESTING), inside(tag).split(NESTING)
        for level in range(len(opened) + 1):
            states.add(State(NESTING.join(continued[:level] + opened[level:])))
        states.add(State(OUTSIDE, lead_name(State(tag).concept)))
    return sorted(states)


def allowed_steps(states: Sequence[State], lead_name: LeadName) -> NDArray[np.bool_]:
    """Mark which state may follow which. A last row is the start, and a last column the end."""
    tags = np.array([state.tag for state in states])
    outside = tags == OUTSIDE
    led = np.array([s.leads if s.tag == OUTSIDE else lead_name(s.concept) for s in states])
    free = np.array([may_follow(OUTSIDE, state.tag) for state in states])
    allowed = np.ones((len(states) + 1, len(states) + 1), bool)
    allowed[:, :-1] = free
    allowed[-1, -1] = False
    inner = np.flatnonzero(~free).tolist()
    for row, state in enumerate(states):
        if outside[row]:
            allowed[row] = np.append(free & (led == state.leads), state == TAIL)
        else:
            allowed[row, inner] = [may_follow(state.tag, states[c].tag) for c in inner]
    return allowed


def log_shares(weights: Matrix) -> Matrix:
    """Turn each row into log probabilities."""
    with np.errstate(divide="ignore"):
        logs: Matrix = np.log(weights / weights.sum(axis=1, keepdims=True))
    return logs


def best_readings(steps: Sequence[Matrix], states: Sequence[State], k: int) -> list[Tagging]:
    """Search a chain of scores over states."""
    total = log_partition(steps)
    return [
        Tagging(tuple(states[state].tag for state in path), min(0.0, score - total))
        for path, score in k_best_paths(steps, k, BEAM)
    ]
