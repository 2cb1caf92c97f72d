"""What the network sees of a word: itself, its spelling, and the known values that cover it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from purport_base.backoff import UNKNOWN
from slu.text.tokens import Words, shape

# A slot's full name, and words that fill it.
Value = tuple[str, Words]

_AFFIX_LENGTHS = (1, 2, 3, 4)


def spelling(word: str) -> list[str]:
    """Name the features that a word has even if it was never seen."""
    if word == UNKNOWN:
        return []
    names = [f"shape={shape(word)}", f"length={min(len(word), 9)}"]
    for length in _AFFIX_LENGTHS:
        if len(word) > length:
            names += (f"prefix={word[:length]}", f"suffix={word[-length:]}")
    return names


class KnownValues:
    """The slot values of a corpus, to be found in a sentence as whole phrases."""

    def __init__(self, values: Iterable[Value]) -> None:
        self.counts = Counter(values)
        names: defaultdict[Words, list[str]] = defaultdict(list)
        for name, phrase in sorted(self.counts):
            names[phrase].append(name)
        self._names = dict(names)
        self._openings = {phrase[:end] for phrase in names for end in range(1, len(phrase) + 1)}

    def matches(self, words: Words, own: Sequence[Value] = ()) -> list[list[str]]:
        """Name, for each word, its place in each value that covers it.

        A training sentence gives its `own` values, which count only if another sentence has them
        too. So matches are as rare in training as they will be in new sentences.
        """
        found: list[list[str]] = [[] for _ in words]
        for first in range(len(words)):
            end = first + 1
            while end <= len(words) and (phrase := words[first:end]) in self._openings:
                places = "S" if len(phrase) == 1 else f"B{'I' * (len(phrase) - 2)}E"
                for name in self._names.get(phrase, ()):
                    if self.counts[name, phrase] > own.count((name, phrase)):
                        for position, place in enumerate(places, first):
                            found[position] += (f"value={place}-{name}", f"value={place}")
                end += 1
        return [list(dict.fromkeys(names)) for names in found]
