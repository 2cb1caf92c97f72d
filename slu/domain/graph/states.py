"""The states of a domain graph: a recursive transition network (Woods 1970).

A state is a node with the stack of calls that led to it. Each is made when it is first reached.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from slu.domain.graph.folding import Folding
from slu.domain.graph.symbols import Call, End, Phrase, SubGraph, Symbol, Wildcard
from slu.domain.graph.trie import Gap, Node, Written, trie
from slu.text.tokens import Words


class CharactersRead(NamedTuple):
    """Characters of the input word were read here, by a wildcard if `free`."""

    start: int
    end: int
    free: bool = False
    tag: str = "heard"


class Parsed(NamedTuple):
    """Words of a typed phrase, which ends with them unless it is `unfinished`."""

    type: int
    words: Words
    unfinished: bool = False
    tag: str = "parsed"


Event = Gap | Written | CharactersRead | Parsed | Symbol
Events = tuple[Event, ...]


class State:
    """`after` is the phrase or the wildcard that was read last, or "" at the start."""

    __slots__ = ("after", "moves", "node", "stack")

    def __init__(self, node: Node, stack: "State | None", after: Symbol | None) -> None:
        self.node, self.stack, self.after = node, stack, after
        self.moves: Moves | None = None


class Letter(NamedTuple):
    node: Node
    stack: State | None
    events: Events
    gap: Gap


@dataclass(slots=True)
class Moves:
    """All that can be read next from a state, each with the events and the gap on the way to it."""

    letters: dict[str, list[Letter]] = field(default_factory=lambda: defaultdict(list))
    phrases: list[tuple[int, State, Events, Gap]] = field(default_factory=list)
    wildcards: list[tuple[State, Events, Gap]] = field(default_factory=list)
    ends: list[Events] = field(default_factory=list)

    def all_letters(self) -> Iterator[Letter]:
        return (entry for entries in self.letters.values() for entry in entries)


class States:
    def __init__(self, sub_graphs: Mapping[str, SubGraph], folding: Folding) -> None:
        self._sub_graphs = sub_graphs
        self._folding = folding
        self._roots: dict[str, Node] = {}
        self._states: dict[tuple[Node, State | None], State] = {}

    def start(self, runs: SubGraph) -> State:
        return self._state(trie(runs, self._folding), None, "")

    def moves(self, state: State) -> Moves:
        if state.moves:
            return state.moves
        moves = Moves()
        pending: list[tuple[Node, State | None, Events, Gap]]
        pending, seen = [(state.node, state.stack, (), Gap.NONE)], set()
        while pending:
            if (entry := pending.pop()) in seen:
                continue
            seen.add(entry)
            node, stack, events, gap = entry
            for letter, child in node.letters.items():
                moves.letters[letter].append(Letter(child, stack, events, gap))
            if node.final and stack:
                pending.append((stack.node, stack.stack, events, gap))
            for label, child in node.exits:
                if isinstance(label, Gap):
                    spaced = label is Gap.ELIDED or (events and isinstance(events[-1], Gap))
                    pending.append(
                        (child, stack, events if spaced else (*events, label), max(gap, label))
                    )
                elif isinstance(label, Call):
                    pending.append((self._root(label.name), self._state(child, stack), events, gap))
                elif isinstance(label, Phrase):
                    moves.phrases.append(
                        (label.type, self._state(child, stack, label), events, gap)
                    )
                elif isinstance(label, Wildcard):
                    moves.wildcards.append((self._state(child, stack, label), events, gap))
                elif isinstance(label, End):
                    moves.ends.append((*events, label))
                else:
                    pending.append((child, stack, (*events, label), gap))
        state.moves = moves
        return moves

    def settled(self, node: Node, stack: State | None) -> tuple[State, Events]:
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
