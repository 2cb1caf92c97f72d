"""How a sentence differs from the template that it is aligned to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, Self

from slu.corpus.example import leaves
from slu.domain.paraphrases import Alignment
from slu.domain.word_classes import WordClasses
from slu.text.tokens import Words


class Role(Enum):
    """A word is in both sentences, in place or moved, or is part of a value, or differs."""

    SHARED = auto()
    MOVED = auto()
    VALUE = auto()
    ARTICLE = auto()
    DIFFERS = auto()


class Token(NamedTuple):
    word: str
    role: Role


class Link(NamedTuple):
    """The prepositions before a value, and the words after it, in the sentence and the template."""

    said: str | None
    wanted: str | None
    said_after: Token | None
    wanted_after: Token | None
    is_number: bool


@dataclass(frozen=True)
class Difference:
    """`said` is the sentence with its harmless changes undone, and `wanted` the template's wording.

    `respelled` has each word that was read as another: a slip of the keys, a plural, or a
    synonym that does not hold there.
    """

    alignment: Alignment
    said: Sequence[Token]
    wanted: Sequence[Token]
    links: Sequence[Link]
    respelled: Sequence[tuple[str, str]]
    classes: WordClasses

    @classmethod
    def of(cls, alignment: Alignment, classes: WordClasses) -> Self:
        reading, articles = alignment.aligned, classes.words("articles")
        values = {leaf.span: leaf for _, leaf in leaves(reading.concepts) if leaf.span}
        inside = {at for span in values for at in range(*span)}
        said: list[Token] = []
        wanted: list[Token] = []
        # Where each word of the reading falls in the two sentences.
        starts: dict[int, tuple[int, int]] = {}
        ends: dict[int, tuple[int, int]] = {}
        respelled = []

        def tokens(words: Iterable[str], role: Role) -> list[Token]:
            is_plain = role is not Role.VALUE
            return [Token(w, Role.ARTICLE if is_plain and w in articles else role) for w in words]

        at, edits = 0, list(reading.edits)
        while edits or at < len(reading.words):
            starts[at] = len(said), len(wanted)
            shared = Role.VALUE if at in inside else Role.SHARED
            if not edits or edits[0].at > at:
                words = tokens(reading.words[at : at + 1], shared)
                said, wanted, at = said + words, wanted + words, at + 1
            elif (edit := edits.pop(0)) in alignment.edits and not (edit.said and edit.wanted):
                said += tokens(edit.said, Role.DIFFERS)
                wanted += tokens(edit.wanted, Role.DIFFERS)
                at += len(edit.said)
            else:
                if edit in alignment.edits:
                    respelled.append((edit.said[0], edit.wanted[0]))
                words = tokens(edit.wanted, shared if edit.said else Role.SHARED)
                said, wanted, at = said + words, wanted + words, at + len(edit.said)
            ends.setdefault(at, (len(said), len(wanted)))
        _mark_moved(said, wanted)
        typed = {span for _, span, kind in reading.filled if kind is not None}
        links = []
        for (first, last), leaf in values.items():
            if first in starts and last in ends:
                sentences = list(zip((said, wanted), starts[first], ends[last], strict=True))
                one, other = (_preposition(of[:start], classes) for of, start, _ in sentences)
                after, wanted_after = (next(iter(of[end:]), None) for of, _, end in sentences)
                is_number = (first, last) in typed or isinstance(leaf.value, int | float)
                links.append(Link(one, other, after, wanted_after, is_number))
        return cls(alignment, said, wanted, links, respelled, classes)

    @cached_property
    def added(self) -> Words:
        return tuple(word for word, role in self.said if role is Role.DIFFERS)

    @cached_property
    def missing(self) -> Words:
        return tuple(word for word, role in self.wanted if role is Role.DIFFERS)

    @cached_property
    def action(self) -> Token | None:
        """The template's first word of substance, unless that is a value."""
        slight = self.classes.closed - self.classes.words("question_words")
        first = next((t for t in self.wanted if t.word not in slight), None)
        return None if first is None or first.role is Role.VALUE else first


def words_of(tokens: Iterable[Token]) -> Words:
    return tuple(token.word for token in tokens)


def _mark_moved(said: list[Token], wanted: list[Token]) -> None:
    for at, token in enumerate(said):
        if token.role is Role.DIFFERS and token in wanted:
            said[at] = wanted[wanted.index(token)] = Token(token.word, Role.MOVED)


def _preposition(before: Sequence[Token], classes: WordClasses) -> str | None:
    *_, verb, last = None, None, *(word for word, role in before if role is not Role.ARTICLE)
    if verb in classes.words("light_verbs") and last in classes.words("particles"):
        return None  # as in "turn on"
    known = classes.words("prepositions", "role_prepositions", "delaying_prepositions")
    return last if last in known else None
