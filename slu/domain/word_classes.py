"""A language's classes of words: those that are harmless, and those that turn a meaning."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, Any, Self

from slu.text.tokens import Words, tokenize

if TYPE_CHECKING:
    from slu.domain.yaml_nodes import YamlNode

CLASSES = (
    *("spellings", "hesitations", "courtesies", "openers", "gerund_openers", "gerund_endings"),
    *("closers", "articles", "links", "light_verbs", "endings", "contractions", "synonyms"),
    *("particles", "prepositions", "compounding"),
    *("negations", "conditions", "corrections", "questions", "reports", "times", "modifiers"),
    *("opposites", "reversing_prefixes"),
    *("plain_words", "plain_verbs", "completing_particles", "like_prepositions", "causatives"),
    *("participle_endings", "wishes", "supplying_verbs", "asking", "turning", "near_synonyms"),
    *("setting_verbs", "goals", "delaying_prepositions", "nominalising", "doing_verbs"),
    *("plain_nouns", "reversals"),
)


@dataclass(frozen=True)
class WordClasses:
    """Each class has groups of phrases. A language with none gets the cautious rule."""

    groups: Mapping[str, tuple[tuple[str, ...], ...]] = field(default_factory=dict)

    @classmethod
    def read(cls, node: "YamlNode | None") -> Self:
        def group(entry: "YamlNode") -> tuple[str, ...]:
            return tuple(" ".join(tokenize(one.text("a phrase"))) for one in entry.items("phrases"))

        stated = node.fields("classes of words", CLASSES) if node else {}
        return cls({name: tuple(map(group, of.items("phrases"))) for name, of in stated.items()})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls({name: tuple(map(tuple, groups)) for name, groups in stored.items()})

    def phrases(self, *classes: str) -> list[Words]:
        listed = (text for name in classes for of in self.groups.get(name, ()) for text in of)
        return [tuple(text.split()) for text in dict.fromkeys(listed)]

    def words(self, *classes: str) -> frozenset[str]:
        """Return the phrases of one word."""
        return frozenset(phrase[0] for phrase in self.phrases(*classes) if len(phrase) == 1)

    def alike(self, name: str) -> dict[Words, list[Words]]:
        """Map each phrase of a class to the others of its groups."""
        found: defaultdict[Words, dict[Words, None]] = defaultdict(dict)
        for group in self.groups.get(name, ()):
            for one, other in permutations(group, 2):
                found[tuple(one.split())][tuple(other.split())] = None
        return {phrase: list(others) for phrase, others in found.items()}

    @cached_property
    def negations(self) -> dict[str, int]:
        """Number each word of negation by its group."""
        groups = enumerate(self.groups.get("negations", ()))
        return {word: number for number, group in groups for word in group if " " not in word}

    def turns(self, said: Iterable[str], decoded: Iterable[str]) -> bool:
        """Tell whether one string has a negation, or an opposite, that another lacks."""
        decoded = set(decoded)
        return any(
            word in self.negations or not decoded.isdisjoint(self._reverses(word))
            for word in set(said) - decoded
        )

    @cached_property
    def slight(self) -> frozenset[str]:
        """The words that carry no meaning of their own."""
        phrases = self.phrases("hesitations", "courtesies", "openers", "articles", "links")
        return frozenset(word for phrase in phrases for word in phrase) - self.negations.keys()

    def _reverses(self, word: str) -> set[str]:
        prefixes = self.words("reversing_prefixes")
        derived = {other for p in prefixes for other in (p + word, word.removeprefix(p))}
        return derived | self._opposites.get(word, set())

    @cached_property
    def _opposites(self) -> dict[str, set[str]]:
        alike = self.alike("opposites").items()
        return {phrase[0]: {other[0] for other in others} for phrase, others in alike}
