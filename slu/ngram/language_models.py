"""The n-gram models that a recogniser and the decoders use, estimated from tagged sentences."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from purport_base.backoff import BackoffModel
from slu.corpus.classes import class_sentence, expand_classes
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.tags import TaggedSentence, to_symbol
from slu.ngram import estimate
from slu.text.tokens import Words

_CLASS_ORDER = 4


class LanguageModels(NamedTuple):
    """`symbols` is left to the n-gram tagger, but for a domain with a graph."""

    words: BackoffModel
    classes: BackoffModel
    concepts: BackoffModel
    symbols: BackoffModel | None


def estimate_language_models(
    dataset: Dataset,
    examples: Sequence[Example],
    sentences: Sequence[TaggedSentence],
    guessed: bool,
) -> LanguageModels:
    """`examples` have their concepts on the words, where an aligner may have `guessed` them."""
    weighted: Iterable[tuple[TaggedSentence, float]] = ((sentence, 1.0) for sentence in sentences)
    if not guessed:
        weighted = expand_classes(sentences, dataset.lists)
    symbols = None
    if dataset.graph:
        weighted = _summed(weighted)
        plain = ((words, ("O",) * len(words), 1.0) for words in dataset.asides)
        tagged = chain(((s.words, s.tags, weight) for s, weight in weighted), plain)
        symbols = estimate((list(map(to_symbol, words, tags)), w) for words, tags, w in tagged)
    words = chain(((s.words, weight) for s, weight in weighted), _counted(dataset.asides))
    return LanguageModels(
        estimate(words),
        estimate(_counted([class_sentence(sentence) for sentence in sentences]), _CLASS_ORDER),
        estimate(_counted([tuple(c.name for c in e.concepts) for e in examples])),
        symbols,
    )


def _counted(sentences: Sequence[Words]) -> Iterable[tuple[Words, float]]:
    return Counter(sentences).items()


def _summed(
    weighted: Iterable[tuple[TaggedSentence, float]],
) -> list[tuple[TaggedSentence, float]]:
    """A small domain's sentences come many times over."""
    totals: dict[TaggedSentence, float] = {}
    for sentence, weight in weighted:
        totals[sentence] = totals.get(sentence, 0.0) + weight
    return list(totals.items())
