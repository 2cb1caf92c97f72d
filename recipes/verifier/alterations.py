"""Make near misses from real requests: another action, another thing, or a word that narrows it.

A corpus's own near misses seldom differ from a command in one word only. These are model-labelled.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from recipes.wordings.corpora import Phrase, Request
from slu.domain.language import word_classes
from slu.text.tokens import Words, tokenize

_ALTERED = "altered"
_LONGEST = 9


class Alterations:
    """A new word is one that other requests have in such a place, and the intent's never have."""

    def __init__(self, requests: Iterable[Request]) -> None:
        classes = word_classes("en")
        self._closed = classes.closed | classes.words("particles", "light_verbs")
        self._used = defaultdict[str, set[str]](set)
        following, values = defaultdict[str, set[str]](set), set[str]()
        for request in requests:
            self._used[request.intent].update(request.words)
            values.update(words[0] for words, _ in request.slots if len(words) == 1)
            for before, word in pairwise(("", *request.words)):
                following[before].add(word)
        self._following = {before: self._content(words) for before, words in following.items()}
        self._values = self._content(values)

    def of(
        self,
        requests: Iterable[Request],
        templates: Mapping[str, Sequence[str]],
        rng: random.Random,
    ) -> Iterator[Request]:
        """Replace one of the template's words in each request, or put a value before that."""
        for request in requests:
            text = " ".join(templates.get(request.intent, ())).replace("|", " ")
            own = self._content(tokenize(text))
            carrier = {word for words, slot in request.phrases if not slot for word in words}
            words = request.words
            places = [at for at, word in enumerate(words) if word in carrier and word in own]
            if not places or len(words) > _LONGEST:
                continue
            at = rng.choice(places)
            is_added = at > 0 and rng.random() < 0.5
            pool = self._values if is_added else self._following[words[at - 1] if at else ""]
            if new := [word for word in pool if word not in self._used[request.intent]]:
                altered: Words = (*words[:at], rng.choice(new), *words[at + (not is_added) :])
                yield request._replace(intent=_ALTERED, phrases=(Phrase(altered),))

    def _content(self, words: Iterable[str]) -> list[str]:
        return sorted({word for word in words if word.isalpha() and word not in self._closed})
