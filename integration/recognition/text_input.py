"""Text as input. Its result keeps the written `12` where the model read `twelve`."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from integration.results import Interpretation
from slu.corpus.example import NESTING, Concept
from slu.model import TextModel
from slu.text.slot_values import Value
from slu.text.tokens import Span, tidy, tokenize

_OUTER_MARKS = '.,;:!?"\u201c\u201d\u2026\u3002\u00bf\u00a1 '


@dataclass(frozen=True)
class TextInput:
    """An utterance that is text already."""

    id: str
    text: str


def as_written(
    result: Interpretation, raw: str, model: TextModel, wildcards: Container[tuple[str, Span]] = ()
) -> Interpretation:
    """The slots in `wildcards` get their text whole, with its case and its inner punctuation."""
    tokens = raw.split()
    given = [(word, at) for at, token in enumerate(tokens) for word in tokenize(token)]
    said = [model.spoken(word) for word, _ in given]
    origins = [at for at, words in enumerate(said) for _ in words]
    spoken = " ".join(word for words in said for word in words)
    text = " ".join(word for word, _ in given)
    if (spoken == text and not wildcards) or result.text != spoken:
        return result

    def retyped(concepts: Iterable[Concept], parent: str = "") -> Iterator[Concept]:
        for concept in concepts:
            if concept.span:
                name = parent + concept.name
                first, last = origins[concept.span[0]], origins[concept.span[1] - 1] + 1
                words = " ".join(word for word, _ in given[first:last])
                whole = concept.text == " ".join(spoken.split()[slice(*concept.span)])
                words = words if whole else concept.text
                if (name, concept.span) in wildcards and concept.value == concept.text:
                    written = " ".join(tokens[given[first][1] : given[last - 1][1] + 1])
                    value: Value | None = _as_written(words, written)
                else:
                    value = _written_value(concept, words, name, model)
                children = tuple(retyped(concept.children, name + NESTING))
                concept = replace(
                    concept, value=value, text=words, span=(first, last), children=children
                )
            yield concept

    firsts = [at for at, origin in enumerate(origins) if not at or origins[at - 1] != origin]
    return replace(
        result,
        text=text,
        heard=text,
        unexplained=tuple(_as_said(result.unexplained, said, given)),
        concepts=tuple(retyped(result.concepts)),
        words=tuple(
            replace(result.words[at], word=word)
            for at, (word, _) in zip(firsts, given, strict=True)
        ),
        alternatives=tuple(
            replace(other, text=text, concepts=tuple(retyped(other.concepts)))
            for other in result.alternatives
        ),
    )


def _as_said(
    words: Sequence[str], said: Sequence[Sequence[str]], given: Sequence[tuple[str, int]]
) -> Iterator[str]:
    """Name each written word that was read as one of `words`."""
    left = list(words)
    for spoken, (word, _) in zip(said, given, strict=True):
        found = [left.pop(0) for part in spoken if left[:1] == [part]]
        if found:
            yield word


def _as_written(words: str, written: str) -> str:
    """Find lower-case words in the stretch of the input that holds them."""
    written = tidy(written).strip(_OUTER_MARKS)
    if " ".join(tokenize(written)) == words:
        return written
    found = re.search(re.escape(words), written, re.IGNORECASE)
    return found[0] if found else words


def _written_value(concept: Concept, given: str, name: str, model: TextModel) -> Value | None:
    value = concept.value
    if not isinstance(value, str) or given == concept.text:
        return value
    if not (value == concept.text or value.isdecimal()):
        return value
    if not (slot := model.schema.slots.get(name)) or value in slot.known:
        return value
    if not slot.types:
        return given if value == concept.text else value
    # Said aloud, the digit string "20 5" cannot be told from "25".
    digits = re.sub(r"[ -]", "", given)
    if value.isdecimal() and digits.isdecimal() and not slot.snaps:
        return "".join(str(int(digit)) for digit in digits)
    return value
