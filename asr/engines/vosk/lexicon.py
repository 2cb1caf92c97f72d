"""From a domain's words to those of a Vosk model."""

import unicodedata
from collections.abc import Mapping


def is_syllabic(word: str) -> bool:
    return all(unicodedata.east_asian_width(character) == "W" for character in word)


class VoskLexicon:
    """Spells a domain's words in a model's words."""

    def __init__(self, words: Mapping[str, int]) -> None:
        self._ids = {word.lower(): number for word, number in words.items()} | dict(words)

    def spell(self, word: str) -> tuple[int, ...]:
        """Return the ids that make up a word, or none if the model cannot say it.

        Hyphenated words go by their parts. So do words in syllabic scripts, whose pieces keep
        their sound: Korean and Chinese models list few whole words.
        """
        if word in self._ids:
            return (self._ids[word],)
        if "-" in word:
            parts = [self.spell(part) for part in word.split("-") if part]
            return sum(parts, ()) if all(parts) else ()
        if not is_syllabic(word):
            return ()
        fewest: dict[int, tuple[int, ...]] = {0: ()}
        for end in range(1, len(word) + 1):
            options = [
                (*ids, self._ids[word[start:end]])
                for start, ids in fewest.items()
                if word[start:end] in self._ids
            ]
            if options:
                fewest[end] = min(reversed(options), key=len)
        return fewest.get(len(word), ())
