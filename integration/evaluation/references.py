"""Put an example's labels into the terms of a model's answers, so that the two can be compared."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache, lru_cache

from slu.corpus.example import NESTING, Concept, Example, leaves
from slu.corpus.spoken import spoken_example
from slu.grammars.written_values import NUMBER, readings
from slu.model import TextModel
from slu.schema.label_values import SlotValues
from slu.schema.slots import Slot
from slu.text.names import NO_INTENT, Names, name_key
from slu.text.slot_values import Record, Value, comparable


class ModelTerms:
    """A model's intents, slots and values, found by the names that labels give them."""

    def __init__(self, model: TextModel) -> None:
        self._model = model
        meanings = model.graph.meanings if model.graph else ()
        # A graph also sets slots that have no words, which the schema does not know.
        fixed: defaultdict[str, list[Value]] = defaultdict(list)
        for name, value in (pair for meaning in meanings for pair in meaning.fixed):
            fixed[name].append(value)
        given = {c.slot for meaning in meanings for c in meaning.requires if c.slot}
        self.intents = Names(filter(None, (*model.schema.frames, *(m.intent for m in meanings))))
        self.slots = Names((*model.schema.full_names, *fixed, *given))
        # Only a domain states its synonyms and types. A corpus's are guesses from alignment.
        slots = {**dict.fromkeys(fixed, Slot({}, closed=True)), **model.schema.slots}
        self._values = {
            name: SlotValues(slot, fixed.get(name, ()), model.spoken)
            for name, slot in slots.items()
            if model.generated
        }

    @staticmethod
    @lru_cache(maxsize=1)
    def of(model: TextModel) -> "ModelTerms":
        return ModelTerms(model)

    def meanings(self, name: str, label: Value, example: Example) -> list[Value]:
        """List what a label may mean: nothing if the slot never gives it, and several in doubt."""
        if name not in self._values:
            return [label]
        now = _reference_time(example)
        found = self._values[name].meanings(label, example, now)
        if [*map(comparable, found)] != [comparable(label)] and self._model.graph:
            # The schema has only a sample of the values that templates put together.
            words = tuple(said for word in example.words or () for said in self._model.spoken(word))
            read = self._model.graph.readings(words) if words else []
            given = leaves(concept for reading in read for concept in reading.concepts)
            if (name, comparable(label)) in ((n, comparable(leaf.value)) for n, leaf in given):
                return [label]
        return found

    def means_refusal(self, intent: str | None) -> bool:
        """Tell `out_of_scope` and its like, unless the model was taught them as intents."""
        return (
            intent is not None and name_key(intent) in NO_INTENT and not self.intents.find(intent)
        )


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
    now = _reference_time(example)
    spoken = spoken_example(example, model.spoken)
    for name in example.expect:
        if name not in model.schema.full_names:  # no error: a fold may lack a rare slot
            _warn_once_of(name)

    def valued(given: Iterable[Concept], said: Iterable[Concept], parent: str) -> Iterable[Concept]:
        for written, concept in zip(given, said, strict=True):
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
            elif concept.value is not None:
                meant = terms.meanings(name, concept.value, example)
                concept = replace(concept, value=meant[0] if meant else concept.value)
            yield concept

    return replace(spoken, concepts=tuple(valued(example.concepts, spoken.concepts, "")))


def _renamed(concepts: Iterable[Concept], parent: str, slots: Names) -> Iterator[Concept]:
    for concept in concepts:
        found = slots.find(parent + concept.name) or ""
        name = found.removeprefix(parent) if found and found.startswith(parent) else concept.name
        children = tuple(_renamed(concept.children, parent + name + NESTING, slots))
        yield replace(concept, name=name, children=children)


def _reference_time(example: Example) -> datetime:
    return datetime.fromisoformat(example.now) if example.now else datetime.now()


def _number(label: Value) -> Value:
    found = readings(label, NUMBER) if isinstance(label, str) and not label.isdecimal() else []
    return found[0] if found else label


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
