"""Words seen once stand in for those never seen: they show where such words occur."""

from collections import Counter
from collections.abc import Iterator, Sequence

from purport_base.backoff import UNKNOWN
from slu.corpus.augmentation import untidy
from slu.corpus.tags import TaggedSentence
from slu.taggers.protocol import TaggerData


def masked_copies(sentences: Sequence[TaggedSentence]) -> Iterator[TaggedSentence]:
    """Yield each sentence that has a word seen once, with the unknown word in its place."""
    counts = Counter(word for sentence in sentences for word in sentence.words)
    for sentence in sentences:
        words = tuple(word if counts[word] > 1 else UNKNOWN for word in sentence.words)
        if words != sentence.words:
            yield sentence._replace(words=words)


def with_unknown_words(data: TaggerData) -> list[TaggedSentence]:
    """Return the sentences, and some that hold the unknown word."""
    if data.generated:
        return [*data.sentences, *untidy(data.sentences)]
    return [*data.sentences, *masked_copies(data.sentences)]
