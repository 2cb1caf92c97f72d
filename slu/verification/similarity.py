"""What a text encoder adds to the features of a difference."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain, repeat

import numpy as np

from slu.domain.graph.vocabulary import Vocabulary
from slu.domain.word_classes import WordClasses
from slu.encoder import Encoder, Vectors
from slu.encoder.model import unit_length
from slu.text.tokens import Words, name_words
from slu.verification.difference import Difference, Role, Token, words_of
from slu.verification.weights import Comparison, Features, WordFeatures

_STEP = "step towards a reverse"
ENCODER_FEATURES = frozenset(
    (
        *("cosine", "cosine without values", "margin", "nearest", "cosine to the name"),
        *("margin of the name", "shift", "gain", "like the other sentence", "like its replacement"),
        *("like an own word", "like another intent's", "like a value", "like an opposite"),
        _STEP,
    )
)
# Of a large domain's words, and of its values, about this many are encoded.
_MOST_PHRASES = 600
# Of the dev sentences whose verb had moved further than this, under one in five meant the same.
_REVERSING_STEP = 0.25
_REMEMBERED = 1 << 12


class Similarity:
    """`intents` has the words of each intent's templates."""

    def __init__(
        self,
        encoder: Encoder,
        vocabulary: Vocabulary,
        intents: Mapping[str | None, Collection[str]],
        classes: WordClasses,
    ) -> None:
        self._encoder, self._vocabulary = encoder, vocabulary
        self._intents, self._classes = intents, classes
        # Each is encoded alone, so that no result depends on the sentences before it.
        self._vector = lru_cache(_REMEMBERED)(lambda words: encoder.encode([words])[0].meaning)

    def added_to(
        self, comparisons: Sequence[Comparison], differences: Sequence[Difference]
    ) -> list[Comparison]:
        """Take all the proposals for one sentence, which are compared with each other too."""
        intents = [found.alignment.reading.intent for found in differences]
        cosines = [self._cosine(words_of(one.said), words_of(one.wanted)) for one in differences]
        extended = []
        for (whole, words), found, intent, cosine in zip(
            comparisons, differences, intents, cosines, strict=True
        ):
            rivals = [other for name, other in zip(intents, cosines, strict=True) if name != intent]
            said, wanted = _carrier(found.said), _carrier(found.wanted)
            names = {name: self._cosine(said, name_words(name)) for name in self._intents if name}
            name = names.pop(intent or "", 0.0)
            context = {"cosine without values": self._cosine(said, wanted)}
            features = {
                "cosine": cosine,
                "margin": cosine - max(rivals, default=0.0),
                "nearest": float(cosine >= max(cosines)),
                "cosine to the name": name,
                "margin of the name": name - max(names.values(), default=0.0),
            }
            own = zip(words, chain(self._of_words(found), repeat({})), strict=False)
            described = [WordFeatures(w.word, {**w.features, **more, **context}) for w, more in own]
            extended.append(Comparison({**whole, **features, **context}, described))
        return extended

    def _of_words(self, found: Difference) -> Iterable[Features]:
        """Yield features for each added word, and then for each missing one."""
        for tokens, others in ((found.said, found.wanted), (found.wanted, found.said)):
            whole, other = _carrier(tokens), _carrier(others)
            differing = [(word,) for word, role in others if role is Role.DIFFERS]
            content = [one for one in differing if one[0] not in self._classes.closed]
            for at, (word, role) in enumerate(tokens):
                if role is not Role.DIFFERS:
                    continue
                if word in self._classes.closed:
                    yield {}
                    continue
                rest = _carrier((*tokens[:at], *tokens[at + 1 :]))
                features = {
                    "shift": (1 - self._cosine(whole, rest)) ** 0.5,
                    "gain": self._cosine(rest, other) - self._cosine(whole, other),
                    "like the other sentence": self._cosine((word,), other),
                    "like its replacement": self._cosine((word,), *content),
                }
                yield features | self._of_added(word, found) if tokens is found.said else features

    def _of_added(self, word: str, found: Difference) -> dict[str, float]:
        own, (known, vectors) = self._intents[found.alignment.reading.intent], self._words
        is_own, vector = np.array([one in own for one in known], bool), self._vector((word,))
        listed = self._classes.words("opposites")
        slight = self._classes.closed | self._classes.words("light_verbs", "particles")
        replaced = [self._vector((one,)) for one in found.missing if one not in slight]
        steps = np.array([vector, *replaced])[1:] - vector
        # Opposites lie near each other, so a word is asked which of the two it leans to.
        leanings = (
            self._cosine((word,), *zip(others)) - self._cosine((word,), (missing,))
            for missing in found.missing
            if slight.isdisjoint((word, missing)) and word not in own
            if (others := self._classes.reverses(missing) & listed)
        )
        return {
            "like an own word": self._nearest(vectors[is_own] @ vector),
            "like another intent's": self._nearest(vectors[~is_own] @ vector),
            "like a value": self._nearest(self._values @ vector),
            "like an opposite": max(leanings, default=0.0),
            _STEP: max(map(float, abs(unit_length(steps) @ self._reversal)), default=0.0),
        }

    def _cosine(self, one: Words, *others: Words) -> float:
        """Return the cosine to the nearest of the others."""
        return self._nearest(np.array([self._vector(one) @ self._vector(of) for of in others]))

    def _nearest(self, cosines: Vectors) -> float:
        return min(1.0, self._encoder.nearness(float(cosines.max()))) if len(cosines) else 0.0

    def _vectors(self, phrases: Sequence[Words]) -> Vectors:
        """The extra row gives no phrases the right shape."""
        return np.array([one.meaning for one in self._encoder.encode([*phrases, ()])])[:-1]

    @cached_property
    def _words(self) -> tuple[list[str], Vectors]:
        words = sorted(set[str]().union(*self._intents.values()) - self._classes.closed)
        words = words[:: 1 + len(words) // _MOST_PHRASES]
        return words, self._vectors([(word,) for word in words])

    @cached_property
    def _reversal(self) -> Vectors:
        """The mean direction from a word to its opposite. The positive one is listed first."""
        groups = self._classes.groups.get("opposites", ())
        firsts, seconds = (self._vectors([(of[at],) for of in groups if of[1:]]) for at in (0, 1))
        return unit_length((firsts - seconds).sum(axis=0))

    @cached_property
    def _values(self) -> Vectors:
        phrases = sorted(self._vocabulary.phrases)
        return self._vectors(phrases[:: 1 + len(phrases) // _MOST_PHRASES])


def seems_reversed(comparison: Comparison) -> bool:
    """Tell whether a sentence's first word may be an opposite that no list has."""
    firsts = (features for _, features in comparison.words if features.get("first"))
    return any(features.get(_STEP, 0.0) > _REVERSING_STEP for features in firsts)


def _carrier(tokens: Sequence[Token]) -> Words:
    """Values that two sentences share would make them look alike, whatever is asked of them."""
    return words_of(token for token in tokens if token.role is not Role.VALUE)
