"""Deal the phrases that go into a domain's slots."""

import random
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import cycle

from purport_base.backoff import UNKNOWN
from purport_base.errors import DataError
from slu.dataset import Filler
from slu.deck import Deck
from slu.domains.grammar import Frame, Grammar
from slu.domains.template import Choice, Marked, Part, Rewritten, Template
from slu.domains.value_lists import Lister, TooManySpellingsError, ValueList
from slu.example import Value, Words
from slu.grammars import ValueType
from slu.text import number_or_text

# However many phrases a slot's types have, those of its list are dealt once for this many.
_TYPED_PER_LISTED = 4
_UNKNOWN_LENGTHS = (1, 1, 2, 2, 3, 4)


class Filling:
    """One list, ready to deal. A typed phrase has no value here: its type works that out."""

    def __init__(self, values: ValueList, typed: list[Words], rng: random.Random) -> None:
        self.values = values
        self.typed = tuple(Filler(words, None) for words in typed)
        copies = 1 + len(typed) // (_TYPED_PER_LISTED * len(values.fillers) or 1)
        self._cards = values.fillers * copies + self.typed
        self._deck = Deck(self._cards, rng)
        self._rng = rng

    def deal(self) -> Filler:
        """An open list deals unknown words too, so that taggers learn the slot's context."""
        if not self._cards:
            return Filler((UNKNOWN,) * self._rng.choice(_UNKNOWN_LENGTHS), None)
        if self.values.unlisted and self._rng.random() < self.values.unlisted:
            like = self._rng.choice(self._cards).words
            length = max(1, len(like) + self._rng.choice((-1, 0, 0, 0, 1)))
            return Filler((UNKNOWN,) * length, None)
        return self._deck.deal()

    @cached_property
    def by_words(self) -> dict[Words, Value | None]:
        return dict(self.values.fillers)


class Fillings:
    """The decks of a whole domain, so that every value is dealt before any comes again."""

    def __init__(self, grammar: Grammar, rng: random.Random) -> None:
        self._grammar = grammar
        self._rng = rng
        self.used: dict[ValueList, Filling] = {}
        self._phrases: dict[ValueType, list[Words]] = {}
        self._marked: dict[tuple[Hashable, Frame], Iterator[Filling] | None] = {}

    def of_list(self, values: ValueList, where: str) -> Filling:
        if values not in self.used:
            typed = [words for kind in values.types for words in self._typed(kind, where)]
            self.used[values] = Filling(values, typed, self._rng)
        return self.used[values]

    def of_marked(self, marked: Marked, frame: Frame, where: str) -> Filling | None:
        """Return the slot's own words and, by turns, those that its frame declares for it.

        There are none for a slot that holds others, or that has too many wordings to list.
        """
        if (key := (_content(marked), frame)) not in self._marked:
            self._marked[key] = self._turns(marked, frame, where)
        turns = self._marked[key]
        return next(turns) if turns else None

    def _turns(self, marked: Marked, frame: Frame, where: str) -> Iterator[Filling] | None:
        grammar = self._grammar
        inside = grammar.survey(Template(marked.part, where), grammar.frame_within(marked, frame))
        if inside.slots:
            return None
        try:
            own = Lister(grammar.rules, grammar.language, where).values(marked.part)
        except TooManySpellingsError:
            if inside.rewrites:
                raise
            return None
        declared = marked.slot in frame.slots and grammar.filler(marked.slot, frame, where)
        shared = [self.of_list(declared, where)] if isinstance(declared, ValueList) else []
        if marked.value and own.types:
            spelled = Lister(grammar.rules, grammar.language, where).spellings(marked.part)
            own = ValueList(tuple(Filler(words, None) for words in spelled))
        fillers = tuple(
            Filler(words, self._value(marked, words, found, shared, where))
            for words, found in own.fillers
        )
        return cycle([self.of_list(ValueList(fillers, own.types), where), *shared])

    def _value(
        self, marked: Marked, words: Words, own: Value | None, shared: list[Filling], where: str
    ) -> Value | None:
        types = shared[0].values.types if shared else ()
        if marked.value:
            return number_or_text(marked.value) if types else marked.value
        if shared and words in shared[0].by_words:
            return shared[0].by_words[words]
        if not types or not words:
            return own
        spoken = self._grammar.language.speller.sentence(words)
        if any(kind.parse(spoken) for kind in types):
            return None
        if shared[0].values.unlisted:
            return own
        raise DataError(
            f"{where}: '{' '.join(words)}' is not a value that the slot '{marked.slot}' was "
            f"declared to take. Mend the words, or give the value: [{marked.slot} : words = value]."
        )

    def _typed(self, kind: ValueType, where: str) -> list[Words]:
        if kind not in self._phrases:
            self._phrases[kind] = kind.phrases(self._grammar.language.speller)
        if not self._phrases[kind]:
            name = kind.rule.rpartition(".")[2]
            raise DataError(
                f"{where}: no phrase of the type '{name}' has a value that this slot may take. "
                "Check its bounds, and that its rules can end."
            )
        return self._phrases[kind]


def _content(part: Part) -> Hashable:
    """Return what is the same wherever a part is written again, so that it is listed only once."""
    if isinstance(part, Choice):
        return tuple(tuple(map(_content, run)) for run in part.options)
    if isinstance(part, Marked):
        return part.slot, part.value, _content(part.part)
    if isinstance(part, Rewritten):
        return part.converters, part.output, _content(part.part)
    return part
