"""A language's classes of words: those that are harmless, and those that turn a meaning."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, Any, Self

from slu.text.tokens import Words, tokenize

if TYPE_CHECKING:
    from slu.domain.yaml_nodes import YamlNode

CLASSES = (
    *("spellings", "hesitations", "courtesies", "openers", "gerund_openers", "gerund_endings"),
    *("closers", "articles", "links", "light_verbs", "endings", "contractions", "units"),
    *("synonyms", "particles", "prepositions", "compounding"),
    *("negations", "conditions", "corrections", "questions", "reports", "times", "modifiers"),
    *("opposites", "reversing_prefixes", "question_words", "auxiliaries", "permissions"),
    *("past_auxiliaries", "past_endings", "speakers", "subjects", "third_persons", "conjunctions"),
    *("subordinators", "quantifiers", "possessive_endings", "number_pronouns", "time_words"),
    *("role_prepositions", "delaying_prepositions", "wishes", "altering_verbs"),
    *("indefinite_articles", "reversing_particles", "reporting_verbs", "inquiries"),
)
# A language file or a stored model may still have these. They are read, and not used.
_RETIRED = (
    *("plain_words", "plain_verbs", "plain_nouns", "completing_particles", "like_prepositions"),
    *("causatives", "participle_endings", "supplying_verbs", "asking", "turning", "near_synonyms"),
    *("setting_verbs", "goals", "nominalising", "doing_verbs", "reversals"),
)
_SHORTEST_NOUN = 3


@dataclass(frozen=True)
class WordClasses:
    """Each class has groups of phrases. A language with none gets the cautious rule."""

    groups: Mapping[str, tuple[tuple[str, ...], ...]] = field(default_factory=dict)

    @classmethod
    def read(cls, node: "YamlNode | None") -> Self:
        def group(entry: "YamlNode") -> tuple[str, ...]:
            return tuple(" ".join(tokenize(one.text("a phrase"))) for one in entry.items("phrases"))

        stated = node.fields("classes of words", (*CLASSES, *_RETIRED)) if node else {}
        return cls({name: tuple(map(group, of.items("phrases"))) for name, of in stated.items()})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls({name: tuple(map(tuple, groups)) for name, groups in stored.items()})

    def with_defaults(self, defaults: "WordClasses") -> "WordClasses":
        own = {name: groups for name, groups in self.groups.items() if name not in _RETIRED}
        return WordClasses({**defaults.groups, **own})

    @property
    def has_vetoes(self) -> bool:
        """Without the closed classes, a question or a condition cannot be told from a command."""
        return "question_words" in self.groups

    def phrases(self, *classes: str) -> list[Words]:
        listed = (text for name in classes for of in self.groups.get(name, ()) for text in of)
        return [tuple(text.split()) for text in dict.fromkeys(listed)]

    def words(self, *classes: str) -> frozenset[str]:
        """Return the phrases of one word."""
        if classes not in self._words:
            single = (phrase[0] for phrase in self.phrases(*classes) if len(phrase) == 1)
            self._words[classes] = frozenset(single)
        return self._words[classes]

    def alike(self, *classes: str) -> dict[Words, list[Words]]:
        """Map each phrase of a class to the others of its groups."""
        found: defaultdict[Words, dict[Words, None]] = defaultdict(dict)
        for group in (group for name in classes for group in self.groups.get(name, ())):
            for one, other in permutations(group, 2):
                found[tuple(one.split())][tuple(other.split())] = None
        return {phrase: list(others) for phrase, others in found.items()}

    @cached_property
    def negations(self) -> dict[str, int]:
        """Number each word of negation by its group."""
        groups = enumerate(self.groups.get("negations", ()))
        return {word: number for number, group in groups for word in group if " " not in word}

    def reverses(self, word: str) -> set[str]:
        """Return a word's opposites, and the forms that a prefix would make its opposites."""
        prefixes = self.words("reversing_prefixes")
        derived = {other for p in prefixes for other in (p + word, word.removeprefix(p))}
        return (derived - {word}) | self._opposites.get(word, set())

    def other_numbers(self, word: str) -> list[str]:
        """Return what could be a word's plural or its singular."""
        others = (word.removesuffix(old) + new for old, new in self._endings if word.endswith(old))
        return [other for other in others if min(len(other), len(word)) >= _SHORTEST_NOUN]

    @cached_property
    def synonyms(self) -> dict[Words, list[Words]]:
        return self.alike("synonyms")

    @cached_property
    def closed(self) -> frozenset[str]:
        """The function words, which name no action and no thing."""
        return self.words(
            *("articles", "links", "prepositions", "question_words", "auxiliaries", "permissions"),
            *("speakers", "subjects", "third_persons", "conjunctions", "subordinators"),
            *("courtesies", "hesitations"),
        )

    @cached_property
    def _endings(self) -> list[tuple[str, str]]:
        pairs = (("", *group)[-2:] for group in self.groups.get("endings", ()))
        return [change for one, other in pairs for change in ((one, other), (other, one))]

    @cached_property
    def _words(self) -> dict[tuple[str, ...], frozenset[str]]:
        return {}

    @cached_property
    def _opposites(self) -> dict[str, set[str]]:
        """A synonym of an opposite is one too. Two words of one group may be synonyms."""

        def alike(word: Words) -> set[str]:
            return {one[0] for one in (word, *self.synonyms.get(word, ())) if len(one) == 1}

        found = defaultdict[str, set[str]](set)
        for word, others in self.alike("opposites").items():
            for other in others:
                for one in () if other[0] in alike(word) else alike(word) - self._light:
                    found[one] |= alike(other) - alike((one,)) - self._light
        return dict(found)

    @property
    def _light(self) -> set[str]:
        """The verbs that stand for many others, as "put" and "make" do."""
        light = self.words("light_verbs")
        groups = (of for of in self.groups.get("synonyms", ()) if not light.isdisjoint(of))
        return {word for group in groups for word in group} - self.words("opposites")
