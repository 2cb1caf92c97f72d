"""Find the value that a label stands for, among those that a domain's slot gives."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cached_property

from slu.corpus.example import Example
from slu.grammars import ValueType
from slu.grammars.written_values import NUMBER, form_of, readings
from slu.schema.slots import Slot
from slu.text.slot_values import Value, comparable
from slu.text.tokens import Words, tokenize

_JOINT = re.compile(r"(?<=[^\W\d])[_ -]+(?=[^\W\d])")


class SlotValues:
    """One slot. Templates set the `fixed` values with no words. `spoken` spells a word out."""

    def __init__(self, slot: Slot, fixed: Iterable[Value], spoken: Callable[[str], Words]) -> None:
        self._slot = slot
        self._values = [*fixed, *(value for value in slot.values.values() if value is not None)]
        self._spoken = spoken
        self._types = [kind for kinds in slot.types.values() for kind in kinds]

    def meanings(self, label: Value, example: Example, now: datetime) -> list[Value]:
        """List what a label may mean: nothing if the slot never gives it, and several in doubt."""
        text = label if isinstance(label, str) else ""
        if (own := self._own.get(comparable(label))) is not None or not text:
            return [label if own is None else own]
        forms = dict.fromkeys(filter(None, map(form_of, self._types)))
        found = list(dict.fromkeys(value for form in forms for value in readings(text, form)))
        if len(found) > 1:
            said = self._said_values(self._words(example.words or ()), now)
            found = [v for v in found if v in said] or list(filter(self._fits, found)) or found
        if found:
            return found
        free = not self._slot.closed or not all(map(form_of, self._types))
        if free and text.isdecimal():  # the zeros of a code would not survive being said
            return [label]
        phrase = " ".join(self._words(tokenize(text)))
        value = self._slot.resolve(phrase, example.intent, now) if self._types else None
        if value is not None and value != phrase:
            return [value]
        keys = map(_key, (text, phrase, *readings(text, NUMBER)))
        listed = next((self._listed[key] for key in keys if key in self._listed), None)
        return [listed] if listed is not None else [label] * free

    @cached_property
    def _own(self) -> dict[str | None, Value]:
        return {comparable(value): value for value in self._values}

    @cached_property
    def _listed(self) -> dict[str, Value]:
        """A value's own name comes before another one's synonym."""
        synonyms = {_key(phrase): v for phrase, v in self._slot.values.items() if v is not None}
        return synonyms | {_key(value): value for value in self._values}

    def _words(self, written: Words) -> Words:
        return tuple(said for word in written for said in self._spoken(word))

    def _said_values(self, words: Words, now: datetime) -> set[Value]:
        """Return the values of the transcript's phrases, each taken as far as it goes."""
        values = set()
        for kind in self._types:
            start = 0
            while start < len(words):
                length = max(kind.lengths(words[start:]), default=1)
                if parse := kind.parse(words[start : start + length], now):
                    values.add(parse.value)
                start += length
        return values

    def _fits(self, value: Value) -> bool:
        return any(_could_give(kind, value) for kind in self._types)


def _could_give(kind: ValueType, value: Value) -> bool:
    if kind.bounds and isinstance(value, int | float):
        return kind.bounds.holds(value / kind.bounds.scale if kind.bounds.scale else value)
    return not isinstance(value, float) or not kind.rule.endswith(("cardinal", "ordinal"))


def _key(value: Value) -> str:
    """`Living_Room` is `living room`. The sign of -5 and the point of 1.5 stay."""
    return _JOINT.sub("", comparable(value) or "")
