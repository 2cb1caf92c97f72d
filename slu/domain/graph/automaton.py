"""Walk a domain graph word by word.

Arcs read letters, since templates join parts of words, as in `light[s]` and `{who}'s`.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from purport_base.backoff import UNKNOWN
from slu.domain.graph.folding import Folding, Piece, is_unspaced
from slu.domain.graph.next_words import NextWords
from slu.domain.graph.states import CharactersRead, Events, Moves, Parsed, State, States
from slu.domain.graph.symbols import Wildcard
from slu.domain.graph.trie import Gap
from slu.grammars import ValueType
from slu.grammars.rules import Rests, whole_phrase
from slu.text.tokens import Words

_LONGEST_NUMERAL = 40


class InPhrase(NamedTuple):
    """Within a typed phrase. Only a range keeps its `words`, so as to check the number at once.

    Other types are checked when a path is read: a lattice spells a name in too many ways.
    """

    type: int
    rests: Rests
    words: Words
    following: State


Position = State | InPhrase
Step = tuple[Position, Events]


class Automaton:
    def __init__(self, states: States, types: Sequence[ValueType], folding: Folding) -> None:
        self.states = states
        self.next_words = NextWords(states, folding)
        self._types = types
        self._folding = folding
        self._whole = [whole_phrase(kind.rule) for kind in types]
        self._is_valid = lru_cache(1 << 14)(lambda number, words: bool(types[number].parse(words)))
        self._numerals = lru_cache(maxsize=1 << 12)(self._numerals_within)

    def step(self, position: Position, word: str) -> list[Step]:
        """Return every way to read one more word."""
        if word == UNKNOWN:
            return []
        pieces = self._folding.pieces(word)
        if len(pieces) == 1:
            return self._read(position, pieces[0])
        steps: list[Step] = [(position, ())]
        for piece in pieces:
            steps = [(to, (*seen, *new)) for at, seen in steps for to, new in self._read(at, piece)]
        # A type's own word, such as "x-ray", is not cut at its hyphen.
        return steps + (
            self._read_typed(position, word, CharactersRead(0, len(word))) if pieces else []
        )

    def ends(self, position: Position) -> list[Events]:
        return self.states.moves(position).ends if isinstance(position, State) else []

    def _read(self, position: Position, piece: Piece) -> list[Step]:
        if isinstance(position, InPhrase):
            return self._read_typed(position, piece.text, _heard(piece, 0, -1))
        moves, steps = position.moves or self.states.moves(position), []
        if moves.phrases:
            steps = self._read_typed(position, piece.text, _heard(piece, 0, -1))
        if isinstance(position.after, Wildcard):
            self._read_freely(position, piece, 0, (), steps)
        self._read_from(moves, piece, 0, (), steps)
        return steps

    def _read_from(
        self, moves: Moves, piece: Piece, at: int, before: Events, steps: list[Step]
    ) -> None:
        """Add to `steps` each way to read the rest of a piece, from its letter `at`."""
        letters = piece.letters
        parted = not at or is_unspaced(letters[at - 1 : at + 1])
        for node, stack, events, gap in moves.letters.get(letters[at], ()):
            end = at + 1
            while end < len(letters) and not node.exits and letters[end] in node.letters:
                node, end = node.letters[letters[end]], end + 1
            if (parted or gap is not Gap.HARD) and (end == len(letters) or node.exits):
                state, forced = self.states.settled(node, stack)
                self._go_on(
                    state, piece, end, (*before, *events, _heard(piece, at, end), *forced), steps
                )
        for state, events, gap in moves.wildcards:
            if parted or gap is not Gap.HARD:
                self._read_freely(state, piece, at, (*before, *events), steps)
        for kind, state, events, gap in moves.phrases:
            for end, word in (
                self._numerals(kind, piece, at) if parted or gap is not Gap.HARD else ()
            ):
                parsed = (_heard(piece, at, end), Parsed(kind, (word,)))
                self._go_on(state, piece, end, (*before, *events, *parsed), steps)

    def _go_on(self, state: State, piece: Piece, at: int, trail: Events, steps: list[Step]) -> None:
        if at == len(piece.letters):
            steps.append((state, trail))
        else:
            self._read_from(self.states.moves(state), piece, at, trail, steps)

    def _read_freely(
        self, state: State, piece: Piece, at: int, before: Events, steps: list[Step]
    ) -> None:
        """A wildcard takes the rest of the word, or a part that the template goes on from."""
        steps.append((state, (*before, _heard(piece, at, -1, free=True))))
        text = Moves(self.states.moves(state).letters)
        for end in range(at + 1, len(piece.letters)):
            if piece.letters[end] in text.letters:
                trail = (*before, _heard(piece, at, end, free=True))
                self._read_from(text, piece, end, trail, steps)

    def _read_typed(self, position: Position, word: str, heard: CharactersRead) -> list[Step]:
        begun: Iterable[tuple[int, Rests, Words, State, Events]]
        if isinstance(position, InPhrase):
            begun = [(position.type, position.rests, position.words, position.following, ())]
        else:
            phrases = self.states.moves(position).phrases
            begun = ((n, self._whole[n], (), state, events) for n, state, events, _ in phrases)
        steps: list[Step] = []
        for number, before, words, following, events in begun:
            kind = self._types[number]
            if not (rests := kind.rules.after(before, word)):
                continue
            words = (*words, word) if kind.bounds else ()
            if () in rests and (not words or self._is_valid(number, words)):
                steps.append((following, (*events, heard, Parsed(number, (word,)))))
            if any(rests):
                more = Parsed(number, (word,), unfinished=True)
                steps.append((InPhrase(number, rests, words, following), (*events, heard, more)))
        return steps

    def _numerals_within(self, number: int, piece: Piece, at: int) -> list[tuple[int, str]]:
        """Find a range's number as a part of a word, as in German compounds and in Chinese."""
        kind, size, shift = self._types[number], len(piece.letters), piece.offsets[0]
        if not kind.bounds or not piece.text.isalpha():
            return []
        ends = (
            end for end in range(at + 1, min(size, at + _LONGEST_NUMERAL) + 1) if at or end < size
        )
        parts = (
            (end, piece.text[piece.offsets[at] - shift : piece.offsets[end] - shift])
            for end in ends
        )
        return [
            (end, word)
            for end, word in parts
            if (len(word) > 2 or is_unspaced(word)) and word in kind.rules.words
            if self._is_valid(number, (word,))
        ]


def _heard(piece: Piece, first: int, last: int, free: bool = False) -> CharactersRead:
    return CharactersRead(piece.offsets[first], piece.offsets[last], free)
