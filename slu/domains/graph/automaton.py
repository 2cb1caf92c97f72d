"""Walk a domain graph word by word: a recursive transition network (Woods 1970).

Arcs read letters, since templates join parts of words, as in `light[s]` and `{who}'s`. A state is
a node with the stack of calls that led to it. States are made when they are first reached.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from purport_base.backoff import UNKNOWN
from slu.domains.graph.folding import Folding, Piece, is_unspaced
from slu.domains.graph.symbols import Call, End, Phrase, SubGraph, Symbol, Wildcard
from slu.domains.graph.trie import Gap, Node, Written, trie
from slu.example import Words
from slu.grammars import ValueType
from slu.grammars.rules import MAX_WORDS

# An edit tries every word that may come next, unless more than this many share a first letter, as
# in a long list. Of those it tries the few that are spelled most like the word that was said.
_CROWD = 16
_MOST_ALIKE = 3
_MAX_JOINED = 500


class Heard(NamedTuple):
    """Characters of the input word were read here, by a wildcard if `free`."""

    start: int
    end: int
    free: bool = False
    tag: str = "heard"


_WHOLE = Heard(0, 0)  # in an edit, which is of whole words


class Parsed(NamedTuple):
    """A phrase of a type is over."""

    type: int
    words: Words
    tag: str = "parsed"


Event = Gap | Written | Heard | Parsed | Symbol
Events = tuple[Event, ...]


class State:
    """`after` is the phrase or the wildcard that was read last, if one was."""

    __slots__ = ("after", "expected", "moves", "node", "stack")

    def __init__(self, node: Node, stack: "State | None", after: Symbol | None) -> None:
        self.node, self.stack, self.after = node, stack, after
        self.moves: _Moves | None = None
        self.expected: list[Expected] | None = None


class InPhrase(NamedTuple):
    """Within a typed phrase, after these words."""

    type: int
    words: Words
    following: State


Position = State | InPhrase
Step = tuple[Position, Events]


class Expected(NamedTuple):
    """A word that may come next. The unknown word stands for a whole phrase or wildcard."""

    word: str
    state: State
    events: Events


class _Letter(NamedTuple):
    node: Node
    stack: State | None
    events: Events
    gap: Gap


@dataclass(slots=True)
class _Moves:
    """All that can be read next from a state, each with the events on the way to it."""

    letters: dict[str, list[_Letter]] = field(default_factory=lambda: defaultdict(list))
    phrases: list[tuple[int, State, Events]] = field(default_factory=list)
    wildcards: list[tuple[State, Events, Gap]] = field(default_factory=list)
    ends: list[Events] = field(default_factory=list)
    crowded: list[_Letter] = field(default_factory=list)

    def all_letters(self) -> Iterator[_Letter]:
        return (entry for entries in self.letters.values() for entry in entries)


class Automaton:
    def __init__(
        self, sub_graphs: Mapping[str, SubGraph], types: Sequence[ValueType], folding: Folding
    ) -> None:
        self._sub_graphs = sub_graphs
        self._types = types
        self._folding = folding
        self._roots: dict[str, Node] = {}
        self._states: dict[tuple[Node, State | None], State] = {}
        self._texts: dict[Node, list[tuple[Written, Node]]] = {}
        self._phrase = lru_cache(maxsize=1 << 14)(self._checked_phrase)

    def start(self, runs: SubGraph) -> State:
        return self._state(trie(runs, self._folding), None, "")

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
        whole = self._read_typed(position, word, Heard(0, len(word))) if pieces else []
        return steps + whole

    def ends(self, position: Position) -> list[Events]:
        return self._moves(position).ends if isinstance(position, State) else []

    def expected(self, state: State) -> list[Expected]:
        """List the words that may come next."""
        if state.expected is None:
            found: dict[Expected, None] = {}
            moves, crowded = self._moves(state), []
            for entry in moves.all_letters():
                if entry.gap or state.after is not None:  # else it is the rest of a word
                    texts = self._texts_of(entry.node)
                    if len(texts) > _CROWD:
                        crowded.append(entry)
                        texts = texts[:1]
                    found |= dict.fromkeys(self._words(entry, texts, ""))
            for kind, following, events in moves.phrases:
                found[Expected(UNKNOWN, following, (*events, _WHOLE, Parsed(kind, ())))] = None
            for following, events, _ in moves.wildcards:
                found[Expected(UNKNOWN, following, (*events, _WHOLE, Wildcard()))] = None
            moves.crowded, state.expected = crowded, list(found)
        return state.expected

    def replacements(self, state: State, word: str) -> list[Expected]:
        """List the words that may come next in place of one that was said."""
        found = self.expected(state)
        for entry in self._moves(state).crowded:
            from rapidfuzz import process

            texts = self._texts_of(entry.node)
            spellings = [written.text.lower() for written, _ in texts]
            alike = process.extract(word, spellings, limit=_MOST_ALIKE, score_cutoff=60)
            found = [*found, *self._words(entry, [texts[at] for *_, at in alike], "")]
        return found

    def _read(self, position: Position, piece: Piece) -> list[Step]:
        if isinstance(position, InPhrase):
            return self._read_typed(position, piece.text, _heard(piece, 0, -1))
        moves = position.moves or self._moves(position)
        steps = (
            self._read_typed(position, piece.text, _heard(piece, 0, -1)) if moves.phrases else []
        )
        if isinstance(position.after, Wildcard):
            self._read_freely(position, piece, 0, (), steps)
        self._read_letters(moves, piece, 0, (), steps)
        return steps

    def _read_letters(
        self, moves: _Moves, piece: Piece, at: int, before: Events, steps: list[Step]
    ) -> None:
        letters = piece.letters
        parted = not at or is_unspaced(letters[at - 1 : at + 1])
        for node, stack, events, gap in moves.letters.get(letters[at], ()):
            end = at + 1
            while end < len(letters) and not node.exits and letters[end] in node.letters:
                node, end = node.letters[letters[end]], end + 1
            if (gap is Gap.HARD and not parted) or (end < len(letters) and not node.exits):
                continue
            state, forced = self._settled(node, stack)
            trail = (*before, *events, _heard(piece, at, end), *forced)
            if end == len(letters):
                steps.append((state, trail))
            else:
                self._read_letters(self._moves(state), piece, end, trail, steps)
        for state, events, gap in moves.wildcards:
            if parted or gap is not Gap.HARD:
                self._read_freely(state, piece, at, (*before, *events), steps)

    def _read_freely(
        self, state: State, piece: Piece, at: int, before: Events, steps: list[Step]
    ) -> None:
        """A wildcard takes the rest of the word, or a part that the template goes on from."""
        steps.append((state, (*before, _heard(piece, at, -1, free=True))))
        moves = self._moves(state)
        for end in range(at + 1, len(piece.letters)):
            if piece.letters[end] in moves.letters:
                only_text = _Moves(moves.letters)
                trail = (*before, _heard(piece, at, end, free=True))
                self._read_letters(only_text, piece, end, trail, steps)

    def _read_typed(self, position: Position, word: str, heard: Heard) -> list[Step]:
        begun: Sequence[tuple[int, State, Events]]
        if isinstance(position, InPhrase):
            begun, words = [(position.type, position.following, ())], (*position.words, word)
        else:
            begun, words = self._moves(position).phrases, (word,)
        steps: list[Step] = []
        for kind, following, events in begun:
            whole, unfinished = self._phrase(kind, words)
            if whole:
                steps.append((following, (*events, heard, Parsed(kind, words))))
            if unfinished:
                steps.append((InPhrase(kind, words, following), (*events, heard)))
        return steps

    def _checked_phrase(self, number: int, words: Words) -> tuple[bool, bool]:
        """Tell whether words are a phrase of a type, and whether a longer one begins so."""
        kind = self._types[number]
        rests = kind.rules.rests(kind.rule, words)
        return () in rests and bool(kind.parse(words)), any(rests) and len(words) < MAX_WORDS

    def _moves(self, state: State) -> _Moves:
        if state.moves:
            return state.moves
        moves = _Moves()
        pending: list[tuple[Node, State | None, Events, Gap]]
        pending, seen = [(state.node, state.stack, (), Gap.NONE)], set()
        while pending:
            if (entry := pending.pop()) in seen:
                continue
            seen.add(entry)
            node, stack, events, gap = entry
            for letter, child in node.letters.items():
                moves.letters[letter].append(_Letter(child, stack, events, gap))
            if node.final and stack:
                pending.append((stack.node, stack.stack, events, gap))
            for label, child in node.exits:
                if isinstance(label, Gap):
                    once = events if events and isinstance(events[-1], Gap) else (*events, label)
                    pending.append((child, stack, once, max(gap, label)))
                elif isinstance(label, Call):
                    pending.append((self._root(label.name), self._state(child, stack), events, gap))
                elif isinstance(label, Phrase):
                    moves.phrases.append((label.type, self._state(child, stack, label), events))
                elif isinstance(label, Wildcard):
                    moves.wildcards.append((self._state(child, stack, label), events, gap))
                elif isinstance(label, End):
                    moves.ends.append((*events, label))
                else:
                    pending.append((child, stack, (*events, label), gap))
        state.moves = moves
        return moves

    def _settled(self, node: Node, stack: State | None) -> tuple[State, Events]:
        """Go on while there is no choice, so that a list's values all end in one state."""
        events: Events = ()
        while not node.letters and len(node.exits) + node.final == 1:
            if node.final and stack:
                node, stack = stack.node, stack.stack
            elif node.final or isinstance(node.exits[0][0], Gap | Call | Phrase | Wildcard | End):
                break
            else:
                events, node = (*events, node.exits[0][0]), node.exits[0][1]
        return self._state(node, stack), events

    def _state(self, node: Node, stack: State | None, after: Symbol | None = None) -> State:
        found = self._states.get((node, stack))
        return found or self._states.setdefault((node, stack), State(node, stack, after))

    def _root(self, name: str) -> Node:
        if name not in self._roots:
            self._roots.setdefault(name, trie(self._sub_graphs[name], self._folding))
        return self._roots[name]

    def _texts_of(self, node: Node) -> list[tuple[Written, Node]]:
        if node not in self._texts:
            self._texts[node] = list(node.texts())
        return self._texts[node]

    def _words(
        self, entry: _Letter, texts: Sequence[tuple[Written, Node]], begun: str
    ) -> list[Expected]:
        """Spell out the words that open with these texts. Others may be joined to them."""
        found = []
        for written, node in texts:
            state, forced = self._settled(node, entry.stack)
            word, events = begun + written.text, (*entry.events, _WHOLE, written, *forced)
            moves = self._moves(state)
            joined = [following for following in moves.all_letters() if not following.gap]
            if moves.ends or moves.phrases or moves.wildcards or _has_gap(moves):
                found.append(Expected(" ".join(self._folding.spoken(word)), state, events))
            for rest in joined:
                if len(found) < _MAX_JOINED:
                    rest = rest._replace(events=events + rest.events)
                    found += self._words(rest, self._texts_of(rest.node)[:_CROWD], word)
        return found


def _has_gap(moves: _Moves) -> bool:
    return any(entry.gap for entry in moves.all_letters())


def _heard(piece: Piece, first: int, last: int, free: bool = False) -> Heard:
    return Heard(piece.offsets[first], piece.offsets[last], free)
