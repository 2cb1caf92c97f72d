"""How a sentence differs from the template that it is aligned to, whatever the words' order."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from slu.corpus.example import leaves
from slu.domain.graph.readings import Edit, Reading
from slu.domain.word_classes import WordClasses
from slu.text.tokens import Words


class Link(NamedTuple):
    """The preposition before a value, in the sentence and in the template."""

    said: str | None
    wanted: str | None
    is_number: bool


@dataclass
class Difference:
    """`said` is what was `heard` less its harmless words, and `wanted` the template's wording.

    `action` is the template's first word of substance, unless that is a value. `extra` and
    `missing` have the words that only the sentence or the template has, until they are explained.
    """

    heard: Words
    said: Words
    wanted: Words
    action: str | None
    links: list[Link]
    extra: list[str]
    missing: list[str]

    @classmethod
    def of(cls, reading: Reading, harmful: Collection[Edit], classes: WordClasses) -> Self:
        articles, verbs = classes.words("articles"), classes.words("plain_verbs")
        prepositions = classes.words("prepositions", "like_prepositions")

        def link(before: Sequence[str]) -> str | None:
            *_, verb, last = None, None, *(word for word in before if word not in articles)
            is_particle = verb in verbs and last in classes.words("particles")  # as in "turn on"
            return last if last in prepositions and not is_particle else None

        values = {leaf.span: leaf for _, leaf in leaves(reading.concepts) if leaf.span}
        typed = {span for _, span, kind in reading.filled if kind is not None}
        is_number = {
            span[0]: span in typed or isinstance(leaf.value, int | float)
            for span, leaf in values.items()
        }
        said: list[str] = []
        wanted: list[str] = []
        links, at, edits = [], 0, list(reading.edits)
        while edits or at < len(reading.words):
            if edits and edits[0].at <= at:
                edit = edits.pop(0)
                said += edit.said if edit in harmful or not edit.said else edit.wanted
                wanted += edit.wanted
                at += len(edit.said)
                continue
            if at in is_number:
                links.append(Link(link(said), link(wanted), is_number[at]))
            said.append(reading.words[at])
            wanted.append(reading.words[at])
            at += 1
        extra, missing = (
            [word for word in (Counter(one) - Counter(other)).elements() if word not in articles]
            for one, other in ((said, wanted), (wanted, said))
        )
        slight = classes.slight - verbs - classes.words("near_synonyms")
        first = next((word for word in wanted if word not in slight), None)
        action = None if any(first in reading.words[slice(*span)] for span in values) else first
        return cls(reading.words, tuple(said), tuple(wanted), action, links, extra, missing)

    def cross_off(self, said: Iterable[str | None], wanted: Iterable[str | None] = ()) -> None:
        for words, left in ((said, self.extra), (wanted, self.missing)):
            for word in list(words):
                if word and word in left:
                    left.remove(word)
