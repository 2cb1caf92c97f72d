"""Choose the words from outside the domain that the first pass can hear."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from asr.engines.vosk.fst_file import Grammar
from asr.engines.vosk.lexicon import is_syllabic
from purport_base.backoff import UNKNOWN

UNKNOWN_WORDS = (UNKNOWN, "[unk]")

_RIVALS_AMONG = 30_000
_WILDCARD_WORDS = 100_000
_MOST_RIVALS = 6
# The lengths of a prefix, and the shortest stem, in letters and in syllables.
_IN_LETTERS = (2, 3), 3
_IN_SYLLABLES = (1,), 2


class GeneralWord(NamedTuple):
    word: str
    id: int
    cost: float


def general_words(general: Grammar, wildcards: bool = False) -> list[GeneralWord]:
    """Return the model's likeliest words. Where it has no unigrams, the shortest stand in."""
    count = _WILDCARD_WORDS if wildcards else _RIVALS_AMONG
    names = {number: word for word, number in general.words.items()}
    if len(general.ids):
        best = np.argsort(general.costs, kind="stable")[:count]
        ranked = dict(zip(general.ids[best].tolist(), general.costs[best].tolist(), strict=True))
    else:
        short = sorted(names, key=lambda n: (len(names[n]), zlib.crc32(names[n].encode())))
        ranked = dict.fromkeys(short[:count], math.log(count))
    return [
        GeneralWord(word, number, cost)
        for number, cost in ranked.items()
        if (word := names.get(number, ""))[:1].isalnum() or word.lower() in UNKNOWN_WORDS
    ]


class Rivals:
    """Finds the words that differ from one by a prefix, as "lock" does from "unlock".

    A prefix is short to hear and often turns the meaning round, in most languages.
    """

    def __init__(self, general: Sequence[GeneralWord]) -> None:
        self._by_stem: defaultdict[str, list[GeneralWord]] = defaultdict(list)
        for one in general[:_RIVALS_AMONG]:
            for stem in _stems(one.word.lower()):
                self._by_stem[stem].append(one)

    def of(self, word: str) -> list[GeneralWord]:
        """Return those that share the longest stem first, and among them the likeliest."""
        found = (one for stem in _stems(word) for one in self._by_stem.get(stem, ()))
        return [one for one in dict.fromkeys(found) if one.word.lower() != word][:_MOST_RIVALS]


def _stems(word: str) -> Iterator[str]:
    prefixes, shortest = _IN_SYLLABLES if is_syllabic(word) else _IN_LETTERS
    return (word[cut:] for cut in (0, *prefixes) if len(word) - cut >= shortest)
