"""Find a listed name in a transcript where Whisper has spelled it in a way of its own."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import extractOne

from asr.engines.whisper.sounds import Speller
from purport_base.backoff import NGram

_LONGEST_SPAN = 4
# At most this share of a rare name's sounds may differ.
_NEAR = 0.4


class Respelling(NamedTuple):
    """`alike` is true if the words sound just as those that were heard."""

    words: NGram
    alike: bool
    name: NGram


class Respeller:
    """A name that `is_rare` is one that Whisper cannot be expected to spell unaided."""

    def __init__(
        self,
        names: Iterable[NGram],
        vocabulary: frozenset[str],
        speller: Speller,
        is_rare: Callable[[str], bool],
    ) -> None:
        self._vocabulary, self._speller, self._is_rare = vocabulary, speller, is_rare
        self._names = sorted(set(filter(None, names)))
        self._sounds = [speller.form(name).sounds for name in self._names]
        self._name_for = lru_cache(1 << 14)(self._nearest)

    def respelled(self, words: NGram) -> Respelling | None:
        """Put in the name that is nearest to any run of words with an unknown one."""
        options = [
            (found[0], first - last, (*words[:first], *found[1], *words[last:]), found[1])
            for first in range(len(words))
            for last in range(first + 1, min(first + _LONGEST_SPAN, len(words)) + 1)
            if (found := self._name_for(words[first:last]))
        ]
        if not options:
            return None
        share, _, respelled, name = min(options)
        return Respelling(respelled, not share, name)

    def _nearest(self, heard: NGram) -> tuple[float, NGram] | None:
        if self._vocabulary.issuperset(heard):
            return None
        sounds, distance = self._speller.form(heard).sounds, Levenshtein.normalized_distance
        if not (found := extractOne(sounds, self._sounds, scorer=distance, score_cutoff=_NEAR)):
            return None
        _, share, index = found
        new = set(name := self._names[index]) - set(heard)
        return (share, name) if new and (not share or any(map(self._is_rare, new))) else None
