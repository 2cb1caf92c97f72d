"""How the corpora's requests use each common word."""

import math
from collections import Counter
from collections.abc import Collection, Iterable

from recipes.wordings.corpora import Request
from slu.verification.weights import Usage

# A word of fewer topics belongs to a subject, and would tell nothing in another domain.
_LEAST_TOPICS = 4
_FREQUENCY_SCALE = 10.0


class UsageCounts:
    def __init__(self, requests: Iterable[Request]) -> None:
        self._counts = Counter(
            (word, request.topic, bool(slot))
            for request in requests
            for words, slot in request.phrases
            for word in words
            if word.replace("'", "").isalpha()
        )

    def without(self, topics: Collection[str] = ()) -> dict[str, Usage]:
        """A topic's own requests are left out of its features, as a new domain's would be."""
        counts = {key: count for key, count in self._counts.items() if key[1] not in topics}
        totals, in_slots = Counter[str](), Counter[str]()
        for (word, _, is_value), count in counts.items():
            totals[word] += count
            in_slots[word] += count * is_value
        having = Counter(word for word, _ in {key[:2] for key in counts})
        outside = Counter(word for word, _, is_value in counts if not is_value)
        size = len({topic for _, topic, _ in counts})
        return {
            word: Usage(
                math.log(total) / _FREQUENCY_SCALE, outside[word] / size, in_slots[word] / total
            )
            for word, total in sorted(totals.items())
            if having[word] >= _LEAST_TOPICS
        }
