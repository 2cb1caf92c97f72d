"""Other orders of a sentence's words that leave its meaning alone."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

from slu.corpus.example import Concept
from slu.domain.graph.readings import Reading
from slu.domain.word_classes import WordClasses
from slu.text.tokens import Words

# Each word's place in what was said, or a word that was put in.
Order = tuple[int | str, ...]

_LONGEST = 16
_HEAD_WORDS, _MODIFIER_WORDS = (1, 2), (1, 2, 3)


def reorderings(words: Words, classes: WordClasses) -> Iterator[tuple[Words, Order]]:
    """Move a particle or a prepositional phrase, or turn a compound and its phrase round."""
    if len(words) <= _LONGEST:
        for order in (*_moved(words, classes), *_compounded(words, classes)):
            other = tuple(at if isinstance(at, str) else words[at] for at in order)
            if other != words:
                yield other, order


def in_said_order(reading: Reading, order: Order, said: Words) -> Reading | None:
    """Give a reading of reordered words their own places. None if a value was pulled apart."""

    def placed(concepts: Iterable[Concept]) -> Iterator[Concept]:
        for concept in concepts:
            if concept.span:
                first, length = order[concept.span[0]], concept.span[1] - concept.span[0]
                whole = isinstance(first, int) and (*range(first, first + length),)
                if not whole or whole != order[slice(*concept.span)]:
                    raise LookupError(concept)
                span = (whole[0], whole[-1] + 1)
                concept = replace(concept, span=span, children=tuple(placed(concept.children)))
            yield concept

    try:
        concepts = sorted(placed(reading.concepts), key=lambda c: c.span or (len(said),))
    except LookupError:
        return None
    return replace(reading, words=said, concepts=tuple(concepts), filled=())


def _moved(words: Words, classes: WordClasses) -> Iterator[Order]:
    places = tuple(range(len(words)))
    particles, prepositions = classes.words("particles"), classes.words("prepositions")
    # Nothing comes between a preposition or an article and the words after it.
    bound = (prepositions - particles) | classes.words("articles")
    cuts = [at for at in range(len(words) + 1) if not at or words[at - 1] not in bound]
    for first, last in product(cuts, cuts):
        if first < last:
            is_phrase = words[first] in prepositions and last > first + 1
            if is_phrase or (words[first] in particles and last == first + 1):
                rest = places[:first] + places[last:]
                for to in (at if at <= first else at - (last - first) for at in cuts):
                    if to >= 0:
                        yield (*rest[:to], *places[first:last], *rest[to:])


def _compounded(words: Words, classes: WordClasses) -> Iterator[Order]:
    places = tuple(range(len(words)))
    articles, links = classes.words("articles"), sorted(classes.words("compounding"))
    for (at, word), head, modifier in product(enumerate(words), _HEAD_WORDS, _MODIFIER_WORDS):
        after = at + 1 + (at + 1 < len(words) and words[at + 1] in articles)
        if word in links and head < at and after + modifier <= len(words):
            moved = places[after : after + modifier]
            yield (
                *places[: at - head],
                *moved,
                *places[at - head : at],
                *places[after + modifier :],
            )
        if word in articles and (end := at + 1 + modifier + head) <= len(words):
            moved, kept = places[at + 1 : end - head], places[end - head : end]
            for link in links:
                yield (*places[: at + 1], *kept, link, *moved, *places[end:])
