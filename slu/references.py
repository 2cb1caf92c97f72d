"""Put an example's labels into the terms of a model's answers, so that the two can be compared."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache
from weakref import WeakKeyDictionary

from slu.digits import spoken_example
from slu.example import NESTING, Concept, Example, Record, Value, leaves
from slu.model import TextModel
from slu.names import Names, name_key
from slu.schema.slots import Slot
from slu.text import comparable, number_or_text, tokenize

# What corpora call the intent of a sentence that has none.
_NO_INTENT = frozenset(
    {"none", "oos", "ood", "outofscope", "outofdomain", "reject", "fallback", "nlufallback"}
)
_JOINT = re.compile(r"(?<=[^\W\d])[_ -]+(?=[^\W\d])")
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d{1,2}|\d{4,})")


class ModelTerms:
    """A model's intents, slots and values, found by the names that labels give them."""

    def __init__(self, model: TextModel) -> None:
        self.intents = Names(name for name in model.schema.frames if name)
        self.slots = Names(model.schema.full_names)
        self._values: dict[str, dict[str, Value]] = {}

    @staticmethod
    def of(model: TextModel) -> "ModelTerms":
        if model not in _TERMS:
            _TERMS[model] = ModelTerms(model)
        return _TERMS[model]

    def means_refusal(self, intent: str | None) -> bool:
        """Tell `out_of_scope` and its like, unless the model was taught them as intents."""
        return (
            intent is not None and name_key(intent) in _NO_INTENT and not self.intents.find(intent)
        )

    def listed_value(self, name: str, slot: Slot, label: Value) -> Value | None:
        """Find a listed value by its own name, or else by a synonym."""
        if name not in self._values:
            listed = [(phrase, value) for phrase, value in slot.values.items() if value is not None]
            table = {_value_key(phrase): value for phrase, value in listed}
            table |= {_value_key(value): value for _, value in listed}
            self._values[name] = table | {comparable(value) or "": value for _, value in listed}
        table = self._values[name]
        return table.get(comparable(label) or "", table.get(_value_key(label)))


_TERMS: WeakKeyDictionary[TextModel, ModelTerms] = WeakKeyDictionary()


def as_understood(example: Example, model: TextModel) -> Example:
    """Take the model's names, spell digits out, work values out, and gather a value's fields."""
    terms = ModelTerms.of(model)
    if terms.means_refusal(example.intent):
        example = replace(example, intent=None, concepts=(), reject=True)
    example = replace(
        example,
        intent=example.intent and (terms.intents.find(example.intent) or example.intent),
        concepts=tuple(_renamed(example.concepts, "", terms.slots)),
        expect=tuple(terms.slots.find(name) or name for name in example.expect),
    )
    now = datetime.fromisoformat(example.now) if example.now else datetime.now()
    spoken = spoken_example(example, model.spoken)
    for name in example.expect:
        if name not in model.schema.full_names:  # no error: a fold may lack a rare slot
            _warn_once_of(name)

    def valued(typed: Iterable[Concept], said: Iterable[Concept], parent: str) -> Iterable[Concept]:
        for written, concept in zip(typed, said, strict=True):
            name = parent + concept.name
            slot = model.schema.slots.get(name)
            if concept.children and slot and slot.types and not concept.span:
                fields = {n.lower(): leaf.value for n, leaf in leaves(concept.children)}
                value = Record({n: _number(v) for n, v in fields.items() if v is not None})
                concept = replace(concept, value=value, children=())
            elif concept.children:
                children = tuple(valued(written.children, concept.children, name + NESTING))
                if not children:
                    continue
                concept = replace(concept, children=children)
            elif slot and _is_only_words(written) and (slot.types or concept.text != written.text):
                concept = replace(concept, value=slot.resolve(concept.text, example.intent, now))
            elif slot and _is_placeholder(concept, slot, example):
                continue
            elif slot and concept.value is not None and model.generated:
                meant = _meant(concept.value, name, model, example.intent, now)
                concept = replace(concept, value=meant)
            yield concept

    return replace(spoken, concepts=tuple(valued(example.concepts, spoken.concepts, "")))


def _renamed(concepts: Iterable[Concept], parent: str, slots: Names) -> Iterator[Concept]:
    for concept in concepts:
        found = slots.find(parent + concept.name) or ""
        name = found.removeprefix(parent) if found and found.startswith(parent) else concept.name
        children = tuple(_renamed(concept.children, parent + name + NESTING, slots))
        yield replace(concept, name=name, children=children)


def _meant(label: Value, name: str, model: TextModel, intent: str | None, now: datetime) -> Value:
    """Return the value that a label stands for in a domain, whose file states the synonyms."""
    slot, terms = model.schema.slots[name], ModelTerms.of(model)
    if (listed := terms.listed_value(name, slot, label)) is not None and not slot.types:
        return label if comparable(label) == comparable(listed) else listed
    if not isinstance(label, str):
        return label
    if slot.types and not isinstance(number := _number(label.removesuffix("%").strip()), str):
        return number
    if label.isdecimal():
        return label
    phrase = " ".join(said for word in tokenize(label) for said in model.spoken(word))
    value = slot.resolve(phrase, intent, now) if slot.types else None
    if value is not None and value != phrase:
        return value
    for other in (label, phrase, _number(label)):
        if (listed := terms.listed_value(name, slot, other)) is not None:
            return listed
    return label


def _number(label: Value) -> Value:
    """Read `2.50`, and `2,5` as much of Europe writes it."""
    if not isinstance(label, str):
        return label
    return number_or_text(label.replace(",", ".") if _DECIMAL_COMMA.fullmatch(label) else label)


def _value_key(value: Value) -> str:
    """`Living_Room` is `living room`. The sign of -5 and the point of 1.5 stay."""
    return _JOINT.sub("", comparable(value) or "")


def _is_placeholder(concept: Concept, slot: Slot, example: Example) -> bool:
    """Tell a slot that is labelled "none" because it is absent from one whose value that is."""
    if concept.span or comparable(concept.value) != "none" or "none" in (example.words or ()):
        return False
    return "none" not in slot.values and "none" not in map(comparable, slot.known)


@cache
def _warn_once_of(expected: str) -> None:
    logging.getLogger("purport").warning(
        f"the labels expect the slot '{expected}', which the model lacks. Check its spelling."
    )


def _is_only_words(concept: Concept) -> bool:
    """Tell whether a label marks words and states no other value for them."""
    return concept.span is not None and comparable(concept.value) in (None, concept.text)
