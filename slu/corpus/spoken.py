"""Read digits as words, in training data and in labels. A recogniser hears words only."""

from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from itertools import accumulate

from slu.corpus.dataset import Dataset, Filler
from slu.corpus.example import Concept, Example
from slu.text.spelling import Spelling
from slu.text.tokens import Words

Spell = Callable[[str], Words]


def fit_spelling(dataset: Dataset) -> Spelling:
    """A model of a corpus with digits reads digits as they are."""
    words = {word for example in dataset.examples for word in example.words or ()}
    words.update(w for fillers in dataset.lists.values() for f in fillers for w in f.words)
    kept = frozenset(word for word in words if not word.isalpha())
    if not dataset.generated and any(map(str.isdecimal, "".join(kept))):
        return Spelling()
    return Spelling(dataset.speller, kept)


def spoken_dataset(dataset: Dataset, kept: Container[str]) -> Dataset:
    """Spell out every word but those in `kept`. Values stay as they were written.

    A corpus keeps its sentences as written too, since its slots may take numbers that it lacks.
    """
    if not (speller := dataset.speller):
        return dataset
    spellings: dict[str, Words] = {}

    def spell(word: str) -> Words:
        if word not in spellings:
            spellings[word] = (word,) if word in kept else speller.spoken(word)
        return spellings[word]

    examples = [spoken_example(example, spell) for example in dataset.examples]
    if not dataset.generated:
        changed = (new for new, old in zip(examples, dataset.examples, strict=True) if new != old)
        examples = [*dataset.examples, *changed]
    lists = {
        key: tuple(Filler(tuple(s for w in words for s in spell(w)), v) for words, v in fillers)
        for key, fillers in dataset.lists.items()
    }
    asides = tuple(tuple(s for word in words for s in spell(word)) for words in dataset.asides)
    return replace(dataset, examples=tuple(examples), lists=lists, asides=asides)


def spoken_example(example: Example, spell: Spell) -> Example:
    said = list(map(spell, example.words or ()))
    words = tuple(word for run in said for word in run)
    if words == (example.words or ()):
        return example
    starts = [0, *accumulate(map(len, said))]

    def moved(concepts: Iterable[Concept]) -> Iterable[Concept]:
        for concept in concepts:
            if concept.span:
                first, last = (starts[edge] for edge in concept.span)
                children = tuple(moved(concept.children))
                text = " ".join(words[first:last])
                concept = replace(concept, text=text, span=(first, last), children=children)
            yield concept

    return replace(example, words=words, concepts=tuple(moved(example.concepts)))
