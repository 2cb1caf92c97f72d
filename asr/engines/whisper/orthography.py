"""Between text as Whisper writes it and words as a model reads them."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache

from asr.engines.whisper.numbers import other_readings, spoken_parts
from purport_base.backoff import NGram
from purport_base.scripts import HANGUL, UNSPACED

_CAPITALS = re.compile("[A-Z]{2,}")
_TIME_WITH_POINT = re.compile(r"\b([01]?\d|2[0-3])\.([0-5]0|[0-5]5(?=[ap]\.?m))(?![\d%°])")
_MARKS = ",.?!:;\u3001\u3002\uff0c\uff1f"
# Whisper writes smaller numbers in words about as often as in digits.
_NUMERALS = range(6, 101)
_LONGEST_PHRASE = 6
_LONGEST_WORD = 12


class Orthography:
    """`split` must part text as the sentences of the `vocabulary` were parted.

    `letters` are those that the domain spells words with.
    """

    def __init__(
        self,
        language: str,
        split: Callable[[str], NGram],
        vocabulary: frozenset[str] = frozenset(),
        letters: frozenset[str] = frozenset(),
    ) -> None:
        self._language, self._split = language, split
        self._known, self._letters = vocabulary, letters
        self._chunk = lru_cache(1 << 14)(self._read_chunk)

    def read(self, text: str) -> NGram:
        """A token that the domain lacks loses its digits and hyphens."""
        return tuple(word for chunk in text.split() for word in self._chunk(chunk))

    def spellings(self, texts: Iterable[str]) -> dict[NGram, str]:
        """Return how some texts write their words. The first text has the most say."""
        found: dict[NGram, str] = {}
        for text in texts:
            for before, chunk in zip([".", *text.split()], text.split(), strict=False):
                if not (before[-1] in ".?!" and chunk.istitle()):
                    found.setdefault(self._chunk(chunk), chunk.rstrip(_MARKS))
        return found

    def write(self, words: NGram, spellings: Mapping[NGram, str] = {}) -> str:
        """Write words as Whisper would: by `spellings`, and with numerals."""
        text, at = "", 0
        while at < len(words):
            phrase, chunk = words[at : at + 1], words[at]
            if self._language == "en" and chunk.partition("'")[0] == "i":
                chunk = chunk.capitalize()
            for size in range(1, min(_LONGEST_PHRASE, len(words) - at) + 1):
                longer = words[at : at + size]
                if written := spellings.get(longer) or self._numerals.get(longer):
                    phrase, chunk = longer, written
            joined = UNSPACED.match(chunk) and UNSPACED.match(text[-1:])
            text, at = text + ("" if joined or not text else " ") + chunk, at + len(phrase)
        return text

    def forms(self, words: NGram, spellings: Mapping[NGram, str]) -> list[str]:
        """Return the ways to write words: with a capital or none, and with numerals or none."""
        numerals = {**spellings, **self._small_numerals}
        in_words = self.write(words, {**spellings, **{(word,): word for word in words}})
        texts = self.write(words, spellings), self.write(words, numerals), in_words
        cased = (first + text[1:] for text in texts for first in (text[:1].upper(), text[:1]))
        return list(dict.fromkeys(cased))

    @cached_property
    def _numerals(self) -> dict[NGram, str]:
        return {self._chunk(str(number)): str(number) for number in _NUMERALS}

    @cached_property
    def _small_numerals(self) -> dict[NGram, str]:
        return {self._chunk(str(number)): str(number) for number in range(_NUMERALS.start)}

    def _read_chunk(self, chunk: str) -> NGram:
        chunk = _CAPITALS.sub(self._spelled, chunk)
        if "." in chunk and self._language == "en":
            chunk = _TIME_WITH_POINT.sub(r"\1:\2", chunk)
        usual = [word for token in self._split(chunk) for word in self._words(token)]
        if not self._known or self._known.issuperset(usual):
            return tuple(usual)
        others = other_readings(chunk.strip(_MARKS), self._language)
        return tuple(next(filter(self._known.issuperset, others), usual))

    def _words(self, token: str) -> list[str]:
        if token in self._known:
            return [token]
        parts = spoken_parts(token, self._language)
        if len(parts) > 1 and token.replace("-", "") in self._known and not token[0].isdigit():
            return [token.replace("-", "")]
        return [word for part in parts for word in self._segmented(part)]

    def _spelled(self, capitals: re.Match[str]) -> str:
        """Whisper may write a spelled word as one, in capitals."""
        word = capitals[0].lower()
        spelled = word not in self._known and self._letters.issuperset(word)
        return f" {' '.join(word)} " if spelled else capitals[0]

    def _segmented(self, text: str) -> list[str]:
        """Part a run of words that has no spaces, such that the least is left unknown."""
        if text in self._known or not (UNSPACED.search(text) or HANGUL.search(text)):
            return [text]
        best: list[tuple[int, int, list[str]]] = [(0, 0, [])]
        for end in range(1, len(text) + 1):
            unknown, count, words = best[-1]
            goes_on = bool(words) and words[-1] not in self._known
            stray = [*words[:-1], words[-1] + text[end - 1]] if goes_on else [*words, text[end - 1]]
            options = [(unknown + 1, len(stray), stray)]
            for start in range(max(0, end - _LONGEST_WORD), end):
                if text[start:end] in self._known:
                    unknown, count, words = best[start]
                    options.append((unknown, count + 1, [*words, text[start:end]]))
            best.append(min(options))
        unknown, _, words = best[-1]
        return [text] if unknown and not UNSPACED.search(text) else words


def plain_words(text: str) -> NGram:
    """Split text where there is no domain to say how."""
    return tuple(word.rstrip(_MARKS) for word in text.lower().replace("\u2019", "'").split())
