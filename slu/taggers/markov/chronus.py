"""CHRONUS: a flat HMM of concepts with an n-gram for each (Wang 2005, eq. 3, 8 and 9)."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from purport_base.backoff import SENTENCE_END, SENTENCE_START
from purport_base.storage import load_json, save_json
from slu.corpus.tags import OUTSIDE, inside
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
from slu.taggers.markov.tied import (
    Counts,
    Event,
    History,
    TiedModel,
    counts_from_json,
    counts_to_json,
)
from slu.taggers.names import kind_name, role_name
from slu.taggers.protocol import TaggerData, Tagging
from slu.text.tokens import Words

_FILE = "chronus.json"


class ChronusTagger:
    """A concept emits words until its n-gram ends the segment, and a bigram samples the next.

    At order 1 a word depends on its state alone: that is the plain HMM of figure 5. At order 3 the
    history reaches into the segment before, which the paper offers as an option.
    """

    def __init__(
        self,
        states: Sequence[State],
        moves: Counts,
        words: Counts,
        vocabulary: Vocabulary,
        order: int,
    ) -> None:
        self.states, self._vocabulary, self._order = states, vocabulary, order
        ties = {
            _segment(s): [role_name(s.concept), "lead", ""]
            if s.tag == OUTSIDE
            else [kind_name(s.concept), "value", ""]
            for s in states
        }
        self._words = SegmentModel(ties, words, vocabulary)
        roles = {_segment(s): [f"{s.tag == OUTSIDE} {role_name(s.concept)}", ""] for s in states}
        self._moves = TiedModel(roles | {SENTENCE_START: ["", ""]}, moves, 1 / (len(states) + 1))
        self._segments = [self._words.tied.index[_segment(state)] for state in states]
        number = {state: at for at, state in enumerate(states)}
        self._stays = np.arange(len(states)), np.array([number[_continued(s)] for s in states])
        self._allowed = allowed_steps(states, str)
        self._allowed[self._stays] = False
        self._transitions = lru_cache(maxsize=32)(self._transitions_under)

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        vocabulary = Vocabulary.fit((s.words for s in data.sentences), (), data.generated)
        order = data.options.order
        moves: Counter[Event] = Counter()
        words: Counter[Event] = Counter()
        for sentence in with_unknown_words(data) if data.generated else data.sentences:
            tokens, intent = vocabulary.tokens(sentence.words), (sentence.intent or "",)
            path = [None, *states_of(sentence.tags, str), None]
            for at, (before, state) in enumerate(pairwise(path)):
                opens = not (before and state == _continued(before))
                events = [(state, _history(tokens, at, order, opens), tokens[at])] if state else []
                if opens:
                    source = _segment(before) if before else SENTENCE_START
                    moves[source, intent, " ".join(state) if state else SENTENCE_END] += 1
                    if before:
                        events.append((before, _history(tokens, at, order), SENTENCE_END))
                for owner, history, token in events:
                    words.update(
                        (_segment(owner), *e) for e in vocabulary.with_masked(history, token)
                    )
        states = all_states((tag for sentence in data.sentences for tag in sentence.tags), str)
        return cls(states, moves, words, vocabulary, order)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        return best_readings(self.steps(words, intent), self.states, k)

    def steps(self, words: Words, intent: str | None) -> list[Matrix]:
        """Return a chain of scores, along which a path sums to log P(words, states | intent)."""
        tokens, moves = self._vocabulary.tokens(words), self._transitions(intent or "")

        def emitted(at: int, token: str, opens: bool = False) -> Matrix:
            history = _history(tokens, at, self._order, opens)
            return np.log(self._words.probabilities(history, token)[self._segments])

        steps = []
        for at, token in enumerate(tokens):
            # No segment is empty.
            first = emitted(at, token, True) - np.log1p(-np.exp(emitted(at, SENTENCE_END, True)))
            if at:
                steps.append(emitted(at, SENTENCE_END)[:, None] + moves[:-1, :-1] + first)
                steps[-1][self._stays] = emitted(at, token)
            else:
                steps.append(moves[-1:, :-1] + first)
        if steps:
            steps[-1] += emitted(len(tokens), SENTENCE_END) + moves[:-1, -1]
        return steps

    def save(self, folder: Path) -> None:
        stored = {
            "states": self.states,
            "moves": counts_to_json(self._moves.counts),
            "words": counts_to_json(self._words.tied.counts),
            "vocabulary": self._vocabulary.words,
            "order": self._order,
        }
        save_json(folder / _FILE, stored)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / _FILE)
        states = [State(*state) for state in stored["states"]]
        moves, words = (counts_from_json(stored[key]) for key in ("moves", "words"))
        vocabulary = Vocabulary(stored["vocabulary"])
        return cls(states, moves, words, vocabulary, stored["order"])

    def _transitions_under(self, intent: str) -> Matrix:
        """Return log P(the next segment's first state | a state whose segment has ended)."""
        outcomes = [*map(" ".join, self.states), SENTENCE_END]
        rows = [self._moves.index[name] for name in (*map(_segment, self.states), SENTENCE_START)]
        found = np.array([self._moves.probabilities((intent,), name)[rows] for name in outcomes]).T
        found *= self._allowed
        return log_shares(found)


def _segment(state: State) -> str:
    return f"{'lead' if state.tag == OUTSIDE else 'value'} {state.concept}"


def _continued(state: State) -> State:
    return state._replace(tag=inside(state.tag))


def _history(tokens: Words, at: int, order: int, opens: bool = False) -> History:
    before = tokens[max(0, at - order + 1) : at][::-1]
    return ((SENTENCE_START, *before) if opens else before)[: order - 1]
