"""Make template sentences as untidy as speech, so that a tagger survives an unexpected word."""

import random
from collections.abc import Sequence

from purport_base.backoff import UNKNOWN
from slu.corpus.tags import OUTSIDE, TaggedSentence

_UNTIDY_SHARE = 0.5
_INSERTION = 0.12
_DELETION = 0.12
_SUBSTITUTION = 0.12


def untidy(sentences: Sequence[TaggedSentence]) -> list[TaggedSentence]:
    """In half of the sentences, add, drop and replace some of the words outside the slots."""
    rng = random.Random(0)
    carrier = sorted(
        {word for s in sentences for word, tag in zip(*s[:2], strict=True) if tag == OUTSIDE}
    )

    def stray() -> tuple[str, str]:
        return rng.choice(carrier) if carrier and rng.random() < 0.3 else UNKNOWN, OUTSIDE

    def spoil(sentence: TaggedSentence) -> TaggedSentence:
        pairs = []
        for word, tag in zip(sentence.words, sentence.tags, strict=True):
            while not tag.startswith("I-") and rng.random() < _INSERTION:
                pairs.append(stray())
            sample = rng.random() if tag == OUTSIDE else 1.0
            if sample > _DELETION:
                pairs.append((word, tag) if sample > _DELETION + _SUBSTITUTION else stray())
        while rng.random() < 2 * _INSERTION:
            pairs.append(stray())
        words = tuple(word for word, _ in pairs)
        if set(words) <= {UNKNOWN}:
            return sentence
        return TaggedSentence(words, tuple(tag for _, tag in pairs), sentence.intent)

    return [spoil(s) if rng.random() < _UNTIDY_SHARE else s for s in sentences]
