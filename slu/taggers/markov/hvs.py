"""The hidden vector state model (Wang 2005, eq. 6 and 7, after He and Young 2003)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from purport_base.backoff import SENTENCE_END
from purport_base.storage import load_json, save_json
from slu.corpus.example import NESTING
from slu.corpus.tags import OUTSIDE
from slu.taggers.chain import Matrix
from slu.taggers.generative.unknown import with_unknown_words
from slu.taggers.markov.leads import (
    State,
    all_states,
    allowed_steps,
    best_readings,
    log_shares,
    states_of,
)
from slu.taggers.markov.segments import SegmentModel, Vocabulary
from slu.taggers.markov.tied import Counts, Event, TiedModel, counts_from_json, counts_to_json
from slu.taggers.names import name_parts, role_name
from slu.taggers.protocol import TaggerData, Tagging
from slu.text.tokens import Words

# Concepts from the outermost in, and on top what the word is to them. The intent lies beneath.
Stack = tuple[str, ...]

_FILE = "hvs.json"
_LEAD, _VALUE = "|lead", "|value"
# Stands for the state before the first word, and after the last.
_EDGE = State("")


class HvsTagger:
    """Before each word some concepts are popped and others pushed. The stack then emits the word.

    `fromloc.city_name` is two concepts, as a nested slot is. The paper pushes one concept for each
    word. Here pushing goes on until the top says whether the word leads to a value or is one, so
    that a value needs no word before it.
    """

    def __init__(
        self,
        states: Sequence[State],
        pops: Counts,
        pushes: Counts,
        words: Counts,
        vocabulary: Vocabulary,
    ) -> None:
        self.states, self._vocabulary = states, vocabulary
        stacks = [stack(state) for state in (*states, _EDGE)]
        ties = {_name(s): [_name(s[-2:]), f"{len(s)} {s[-1]}"] for s in stacks}
        self.pops = TiedModel(ties, pops, 1 / (1 + max(map(len, stacks))))
        beneath = {_name(s[:depth]): [""] for s in stacks for depth in range(len(s))}
        self.pushes = TiedModel(beneath, pushes, 1 / len({part for s in stacks for part in s}))
        emitters = {
            " ".join(state): [_name(s), _name(s[-2:]), s[-1], ""]
            for state, s in zip(states, stacks, strict=False)
        }
        self._words = SegmentModel(emitters, words, vocabulary)
        self._transitions = lru_cache(maxsize=32)(self._transitions_under)
        self._allowed = allowed_steps(states, role_name)
        edged = (*states, _EDGE)
        self._kept = np.array([[_kept(before, state) for state in edged] for before in edged])

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        vocabulary = Vocabulary.fit((s.words for s in data.sentences), (), data.generated)
        steps: Counter[tuple[State, State, str]] = Counter()
        words: Counter[Event] = Counter()
        for sentence in with_unknown_words(data) if data.generated else data.sentences:
            path = states_of(sentence.tags, role_name)
            steps.update((*pair, sentence.intent or "") for pair in pairwise([_EDGE, *path, _EDGE]))
            for state, token in zip(path, vocabulary.tokens(sentence.words), strict=True):
                words.update((" ".join(state), *e) for e in vocabulary.with_masked((), token))
        pops: Counter[Event] = Counter()
        pushes: Counter[Event] = Counter()
        for (before, state, intent), count in steps.items():
            kept = _kept(before, state)
            pops[_name(stack(before)), (intent,), str(len(stack(before)) - kept)] += count
            for beneath, concept in _pushed(stack(state), kept):
                pushes[beneath, (intent,), concept] += count
        states = all_states((tag for s in data.sentences for tag in s.tags), role_name)
        return cls(states, pops, pushes, words, vocabulary)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        return best_readings(self.steps(words, intent), self.states, k)

    def steps(self, words: Words, intent: str | None) -> list[Matrix]:
        """Return a chain of scores, along which a path sums to log P(words, states | intent)."""
        moves = self._transitions(intent or "")
        steps = [
            (moves[:-1, :-1] if at else moves[-1:, :-1])
            + np.log(self._words.probabilities((), token))
            for at, token in enumerate(self._vocabulary.tokens(words))
        ]
        if steps:
            steps[-1] += moves[:-1, -1]
        return steps

    def save(self, folder: Path) -> None:
        models = {"pops": self.pops, "pushes": self.pushes, "words": self._words.tied}
        counts = {name: counts_to_json(model.counts) for name, model in models.items()}
        stored = {"states": self.states, "vocabulary": self._vocabulary.words}
        save_json(folder / _FILE, {**stored, **counts})

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / _FILE)
        states = [State(*state) for state in stored["states"]]
        pops, pushes, words = (counts_from_json(stored[k]) for k in ("pops", "pushes", "words"))
        return cls(states, pops, pushes, words, Vocabulary(stored["vocabulary"]))

    def _transitions_under(self, intent: str) -> Matrix:
        """Eq. 7, normalised over the states that may follow."""
        stacks = [stack(state) for state in (*self.states, _EDGE)]
        # By state and by the number of concepts kept: to pop down to them, and to push the rest.
        popped, pushed = np.ones((2, len(stacks), 1 + max(map(len, stacks))))
        for row, of in enumerate(stacks):
            for kept, (beneath, concept) in enumerate(_pushed(of, 0)):
                pops = self.pops.probabilities((intent,), str(len(of) - kept))
                popped[row, kept] = pops[self.pops.index[_name(of)]]
                pushes = self.pushes.probabilities((intent,), concept)
                pushed[row, : kept + 1] *= pushes[self.pushes.index[beneath]]
        every = np.arange(len(stacks))
        found = popped[every[:, None], self._kept] * pushed[every, self._kept] * self._allowed
        return log_shares(found)


@cache
def stack(state: State) -> Stack:
    if state == _EDGE:
        return (SENTENCE_END,)
    concepts = name_parts(state.concept) if state.concept else []
    return *concepts, _LEAD if state.tag == OUTSIDE else _VALUE


def _name(concepts: Stack) -> str:
    return " ".join(concepts)


def _pushed(concepts: Stack, kept: int) -> Iterator[tuple[str, str]]:
    """Yield each concept above those kept, after the stack that it is pushed on."""
    return ((_name(concepts[:depth]), concepts[depth]) for depth in range(kept, len(concepts)))


def _kept(before: State, state: State) -> int:
    """Count the concepts that stay on the stack from one word to the next."""
    old, new = stack(before), stack(state)
    most = min(len(old) - 1, len(new) - 1 if before.tag == OUTSIDE else _continuing(state))
    return next((depth for depth in range(most) if old[depth] != new[depth]), most)


@cache
def _continuing(state: State) -> int:
    """Count the concepts of a stack that lie beneath the slot that its word begins."""
    depth = 0
    for part in state.tag.split(NESTING):
        depth += len(name_parts(part[2:]))
        if part.startswith("B-"):
            return depth - 1
    return len(stack(state)) - 1
