"""Put an example's labels into the terms of a model's answers, so that the two can be compared."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import cache

from slu.digits import spoken_example
from slu.example import NESTING, Concept, Example, Record, leaves
from slu.model import TextModel
from slu.text import comparable


def as_understood(example: Example, model: TextModel) -> Example:
    """Spell digits out, work out the values of typed slots, and gather a value's fields."""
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
                fields = {n: leaf.value for n, leaf in leaves(concept.children)}
                value = Record({n: value for n, value in fields.items() if value is not None})
                concept = replace(concept, value=value, children=())
            elif concept.children:
                children = valued(written.children, concept.children, name + NESTING)
                concept = replace(concept, children=tuple(children))
            elif slot and _is_only_words(written) and (slot.types or concept.text != written.text):
                concept = replace(concept, value=slot.resolve(concept.text, example.intent, now))
            yield concept

    return replace(spoken, concepts=tuple(valued(example.concepts, spoken.concepts, "")))


@cache
def _warn_once_of(expected: str) -> None:
    logging.getLogger("purport").warning(
        f"the labels expect the slot '{expected}', which the model lacks. Check its spelling."
    )


def _is_only_words(concept: Concept) -> bool:
    """Tell whether a label marks words and states no other value for them."""
    return concept.span is not None and comparable(concept.value) in (None, concept.text)
