"""Alignment templates, and the lexicon that they share (Macherey 2009, eq. 12-15)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, Self

from purport_base.storage import load_json, save_json
from slu.corpus.tags import OUTSIDE, inside, opening
from slu.taggers.generative.phrases import Labels, announced, tag_of
from slu.text.tokens import Words

LONGEST = 7
# The count of a word that is cut out of its concept, so that every known word has a template.
_FRAGMENT = 0.1
# Each concept's lexicon has this many further counts, spread like the words of the corpus.
_LEXICON_PRIOR = 1.0


class Target(NamedTuple):
    """The concepts of a template, and for each word j the i of those that it is linked to."""

    concepts: Labels
    links: tuple[tuple[int, ...], ...]


@cache
def target_of(labels: Labels) -> Target:
    """A run of outside words is the filler concept, and a concept is named by its opening tag.

    A lead-in is outside in the corpus, and part of its concept in the paper. It links to both.
    """
    concepts: list[str] = []
    links = []
    for previous, label in zip(("", *labels), labels, strict=False):
        if not _continues(previous, label):
            concepts.append(opening(tag_of(label)))
        own = [len(concepts) - 1]
        if following := announced(label):
            own.append(len(concepts))
            concepts.append(opening(following))
        links.append(tuple(own))
    return Target(tuple(concepts), tuple(links))


class TemplateTable:
    """`templates` counts the labels of each phrase, and `lexicon` the links of each word."""

    def __init__(
        self,
        templates: Mapping[Words, Mapping[Labels, float]],
        lexicon: Mapping[str, Mapping[str, float]],
    ) -> None:
        self.templates, self.lexicon = templates, lexicon
        self._targets: defaultdict[Labels, float] = defaultdict(float)
        for seen in templates.values():
            for labels, count in seen.items():
                self._targets[target_of(labels).concepts] += count
        self._linked: defaultdict[str, float] = defaultdict(float)
        for concepts in lexicon.values():
            for concept, count in concepts.items():
                self._linked[concept] += count
        total = sum(self._linked.values())
        self._shares = {word: sum(of.values()) / total for word, of in lexicon.items()}

    @classmethod
    def fit(cls, sentences: Iterable[tuple[Words, Labels]]) -> Self:
        counted = Counter(sentences)
        lexicon: defaultdict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        templates: defaultdict[Words, dict[Labels, float]] = defaultdict(lambda: defaultdict(float))
        for (words, labels), count in counted.items():
            for first, end in _consistent_spans(labels):
                templates[words[first:end]][labels[first:end]] += count
            concepts, links = target_of(labels)
            for word, label, linked in zip(words, labels, links, strict=True):
                templates[(word,)][(opening(tag_of(label)),)] += count * _FRAGMENT
                if announced(label):
                    templates[(word,)][(label,)] += count * _FRAGMENT
                for i in linked:
                    lexicon[word][concepts[i]] += count / len(linked)
        return cls(dict(templates), dict(lexicon))

    def matching(self, words: Words) -> list[tuple[Labels, float]]:
        """List a phrase's templates, each with log p(z | e) p(f | z, e) (eq. 12)."""
        found = []
        for labels, count in self.templates.get(words, {}).items():
            concepts, links = target_of(labels)
            score = math.log(count / self._targets[concepts])
            for word, linked in zip(words, links, strict=True):
                # Eq. 13, where eq. 14-15 share a word evenly among its links.
                score += math.log(fmean(self.word_given(word, concepts[i]) for i in linked))
            found.append((labels, score))
        return found

    def word_given(self, word: str, concept: str) -> float:
        count = self.lexicon[word].get(concept, 0.0) + _LEXICON_PRIOR * self._shares[word]
        return count / (self._linked[concept] + _LEXICON_PRIOR)

    def save(self, path: Path) -> None:
        templates = {
            " ".join(source): {" ".join(labels): count for labels, count in seen.items()}
            for source, seen in self.templates.items()
        }
        save_json(path, {"templates": templates, "lexicon": self.lexicon})

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = load_json(path)
        templates = {
            tuple(source.split()): {tuple(labels.split()): count for labels, count in seen.items()}
            for source, seen in stored["templates"].items()
        }
        return cls(templates, stored["lexicon"])


def _continues(previous: str, label: str) -> bool:
    """Tell whether a word begins no concept, but for one that it may announce."""
    return bool(announced(previous)) or tag_of(label) == inside(previous)


def _consistent_spans(labels: Labels) -> Iterator[tuple[int, int]]:
    """Yield the phrases that hold all the words of their concepts. A filler may be cut anywhere."""
    pairs = enumerate(zip(("", *labels), labels, strict=False))
    cuts = [j for j, (a, b) in pairs if a == OUTSIDE or not _continues(a, b)] + [len(labels)]
    for index, first in enumerate(cuts):
        yield from ((first, end) for end in cuts[index + 1 :][:LONGEST] if end - first <= LONGEST)
