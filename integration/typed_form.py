"""Give a result the words as they were typed, where the model read `12` as `twelve`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from integration.results import Interpretation
from slu.example import NESTING, Concept, Words
from slu.model import TextModel


def as_typed(result: Interpretation, typed: Words, model: TextModel) -> Interpretation:
    """A value that is only its words is typed again too, unless the model has it so."""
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
                words, value = " ".join(typed[slice(*span)]), concept.value
                slot = model.schema.slots.get(name)
                if value == concept.text and slot and not slot.types and value not in slot.known:
                    value = words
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
