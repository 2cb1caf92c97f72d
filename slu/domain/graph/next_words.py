"""The words that a domain graph can read next, which an edit may put in."""

from collections.abc import Sequence
from typing import NamedTuple

from purport_base.backoff import UNKNOWN
from slu.domain.graph.folding import Folding
from slu.domain.graph.states import CharactersRead, Events, Letter, Parsed, State, States
from slu.domain.graph.symbols import Wildcard
from slu.domain.graph.trie import Node, Written

# An edit tries every word that may come next, unless more than this many share a first letter, as
# in a long list. Of those it tries the few that are spelled most like the word that was said.
_CROWD = 16
_MOST_ALIKE = 3
_MAX_JOINED = 500
_WHOLE = CharactersRead(0, 0)  # an edit is of whole words


class Expected(NamedTuple):
    """A word that may come next. The unknown word stands for a whole phrase or wildcard."""

    word: str
    state: State
    events: Events


class NextWords:
    def __init__(self, states: States, folding: Folding) -> None:
        self._states = states
        self._folding = folding
        self._found: dict[State, tuple[list[Expected], list[Letter]]] = {}
        self._texts: dict[Node, list[tuple[Written, Node]]] = {}

    def expected(self, state: State) -> list[Expected]:
        return (self._found.get(state) or self._listed(state))[0]

    def replacements(self, state: State, word: str) -> list[Expected]:
        """List the words that may come next in place of one that was said."""
        found, crowded = self._found.get(state) or self._listed(state)
        for entry in crowded:
            from rapidfuzz import process

            texts = self._texts_of(entry.node)
            spellings = [written.text.lower() for written, _ in texts]
            alike = process.extract(word, spellings, limit=_MOST_ALIKE, score_cutoff=60)
            found = [*found, *self._words(entry, [texts[at] for *_, at in alike], "")]
        return found

    def _listed(self, state: State) -> tuple[list[Expected], list[Letter]]:
        """Return the words, and the first letters that too many words have."""
        found: dict[Expected, None] = {}
        moves, crowded = self._states.moves(state), []
        for entry in moves.all_letters():
            if entry.gap or state.after is not None:  # else it is the rest of a word
                texts = self._texts_of(entry.node)
                if len(texts) > _CROWD:
                    crowded.append(entry)
                    texts = texts[:1]
                found |= dict.fromkeys(self._words(entry, texts, ""))
        for kind, following, events, _ in moves.phrases:
            found[Expected(UNKNOWN, following, (*events, _WHOLE, Parsed(kind, ())))] = None
        for following, events, _ in moves.wildcards:
            found[Expected(UNKNOWN, following, (*events, _WHOLE, Wildcard()))] = None
        return self._found.setdefault(state, (list(found), crowded))

    def _texts_of(self, node: Node) -> list[tuple[Written, Node]]:
        if node not in self._texts:
            self._texts[node] = list(node.texts())
        return self._texts[node]

    def _words(
        self, entry: Letter, texts: Sequence[tuple[Written, Node]], begun: str
    ) -> list[Expected]:
        """Spell out the words that open with these texts. Others may be joined to them."""
        found = []
        for written, node in texts:
            state, forced = self._states.settled(node, entry.stack)
            word, events = begun + written.text, (*entry.events, _WHOLE, written, *forced)
            moves = self._states.moves(state)
            parted = any(following.gap for following in moves.all_letters())
            if parted or moves.ends or moves.phrases or moves.wildcards:
                found.append(Expected(" ".join(self._folding.spoken(word)), state, events))
            for rest in moves.all_letters():
                if not rest.gap and len(found) < _MAX_JOINED:
                    rest = rest._replace(events=events + rest.events)
                    found += self._words(rest, self._texts_of(rest.node)[:_CROWD], word)
        return found
