"""Give a result the words as they were typed, where the model read `12` as `twelve`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from integration.results import Interpretation
from slu.example import NESTING, Concept, Value, Words
from slu.model import TextModel
from slu.schema.slots import Slot


def as_typed(result: Interpretation, typed: Words, model: TextModel) -> Interpretation:
    origins = [at for at, word in enumerate(typed) for _ in model.spoken(word)]
    spoken = " ".join(said for word in typed for said in model.spoken(word))
    text = " ".join(typed)
    if spoken == text or result.text != spoken:
        return result

    def retyped(concepts: Iterable[Concept], parent: str = "") -> Iterator[Concept]:
        for concept in concepts:
            if concept.span:
                name = parent + concept.name
                span = (origins[concept.span[0]], origins[concept.span[1] - 1] + 1)
                words = " ".join(typed[slice(*span)])
                value = _typed_value(concept, words, model.schema.slots.get(name))
                children = tuple(retyped(concept.children, name + NESTING))
                concept = replace(concept, value=value, text=words, span=span, children=children)
            yield concept

    firsts = [at for at, origin in enumerate(origins) if not at or origins[at - 1] != origin]
    return replace(
        result,
        text=text,
        concepts=tuple(retyped(result.concepts)),
        words=tuple(replace(result.words[at], word=w) for at, w in zip(firsts, typed, strict=True)),
        alternatives=tuple(
            replace(other, text=text, concepts=tuple(retyped(other.concepts)))
            for other in result.alternatives
        ),
    )


def _typed_value(concept: Concept, typed: str, slot: Slot | None) -> Value | None:
    value = concept.value
    if not slot or not isinstance(value, str) or value in slot.known:
        return value
    if not slot.types:
        return typed if value == concept.text else value
    # Said aloud, the digit string "20 5" cannot be told from "25".
    digits = re.sub(r"[ -]", "", typed)
    if value.isdecimal() and digits.isdecimal() and not slot.snaps:
        return "".join(str(int(digit)) for digit in digits)
    return value
