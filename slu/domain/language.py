"""A domain's language: its grammar file, with the types that the domain adds."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from purport_base.errors import DataError
from slu.domain.word_classes import WordClasses
from slu.grammars import Bounds, Production, Rules, Speller, ValueType
from slu.text.digits import FIELD, FORMS, NO_LANGUAGE
from slu.text.tokens import Words

# A stored model has its language as JSON, so YAML's slow import waits for a file to read.
if TYPE_CHECKING:
    from slu.domain.yaml_nodes import YamlNode

DEFAULT_LANGUAGE = "en"

_SECTIONS = ("language", "types", "rules", "written", "words")
_LIBRARY = Path(__file__).parent.parent / "grammars"
_LIBRARY_PREFIX = "library."
_LARGEST_BOUND = 10**12
_LISTED_NUMBERS = 20_000
# Numbers up to this are known beside a range, so that one outside it is refused whole.
_NEIGHBOURS = 1000


@dataclass(frozen=True)
class Language:
    """`names` has each rule's stored name, and `types` those that a slot may be declared as."""

    speller: Speller
    rules: Rules = field(default_factory=lambda: Rules({}))
    names: Mapping[str, str] = field(default_factory=dict)
    types: tuple[str, ...] = ()
    words: WordClasses = field(default_factory=WordClasses)

    @classmethod
    def named(cls, name: str, folder: Path = Path()) -> "Language":
        """Take a code such as `en` or `pt-BR`, or a grammar file relative to `folder`."""
        if name.lower().endswith((".yaml", ".yml")):
            return _with_closed_classes(_read(folder / name))
        base, _, region = name.replace("-", "_").partition("_")
        code = "_".join(filter(None, (base.lower(), region.upper())))
        return _from_library(code) or _from_library(base.lower()) or _without_file(code)

    @property
    def warnings(self) -> tuple[str, ...]:
        with suppress(ValueError):
            if self.speller.language == NO_LANGUAGE or self.speller.said(1):
                return ()
        return (
            f"Numbers cannot be spelled out in the language '{self.speller.language}'. "
            "They are understood in digits, and heard only if they are listed in words.",
        )

    def to_json(self) -> dict[str, object]:
        """The rules are stored apart, with those of the ranges."""
        speller, words = self.speller.to_json(), self.words.groups
        return {"speller": speller, "names": self.names, "types": self.types, "classes": words}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], rules: Rules) -> "Language":
        """Format 3 has its classes under `words`, and lacks those of the vetoes."""
        words = WordClasses.from_json(stored.get("classes", stored.get("words")))
        speller = Speller.from_json(stored["speller"])
        language = cls(speller, rules, stored["names"], tuple(stored["types"]), words)
        return language if "classes" in stored else _with_closed_classes(language)

    def with_types(self, nodes: Mapping[str, "YamlNode"]) -> Self:
        from slu.domain.rule_notation import read_rules

        if not nodes:
            return self
        own = read_rules(nodes, "", self.names)
        return replace(
            self,
            rules=Rules({**self.rules.productions, **own}),
            names={**self.names, **{name: name for name in own}},
            types=(*self.types, *own),
        )

    def type_named(self, name: str, where: str) -> ValueType:
        if name not in self.types:
            from slu.domain.yaml_nodes import suggestion

            hint = suggestion(name, self.types)
            remedy = (
                f"Choose from {', '.join(self.types)}"
                if self.types
                else f"There is no grammar file for '{self.speller.language}': name one as the "
                "language"
            )
            raise DataError(f"{where}: expected a type, not '{name}'{hint}. {remedy}.")
        wider = self.names.get("decimal") if name == "cardinal" else None
        return ValueType(self.rules, self.names[name], wider=wider)

    def numbers(self, bounds: Bounds, where: str) -> ValueType:
        """Return the type of the numbers in a range, which needs no grammar file if it is short."""
        check_bounds(bounds, where)
        whole = float(bounds.low).is_integer() and float(bounds.step or 0.5).is_integer()
        if (name := "cardinal" if whole else "decimal") in self.types:
            return replace(self.type_named(name, where), bounds=bounds)
        if bounds.size <= _LISTED_NUMBERS:
            name = f"numbers {bounds[:3]}"
            if name not in self._ranges:
                self._ranges[name] = Rules({name: self._listed(bounds)})
            return ValueType(self._ranges[name], name, bounds)
        raise DataError(
            f"{where}: this range cannot be said in the language '{self.speller.language}'. "
            f"List the values, or name a grammar file with the type '{name}' as the language."
        )

    @cached_property
    def _ranges(self) -> dict[str, Rules]:
        return {}

    @cached_property
    def _number_words(self) -> dict[float, list[Words]]:
        return {}

    def _listed(self, bounds: Bounds) -> tuple[Production, ...]:
        """List the numbers as they are said, and as their digits are read."""
        listed = sorted({*range(_NEIGHBOURS), *map(bounds.number, range(bounds.size))})
        for number in listed:
            if number not in self._number_words:
                ways = [self.speller.spoken(repr(number))]
                with suppress(ValueError):
                    ways.append(self.speller.said(number))
                ways += self.speller.inflected(number)
                self._number_words[number] = list(dict.fromkeys(ways))
        share = -math.log(len(listed))
        return tuple(Production(w, repr(n), share) for n in listed for w in self._number_words[n])


def check_bounds(bounds: Bounds, where: str) -> None:
    if not -_LARGEST_BOUND <= bounds.low <= bounds.high <= _LARGEST_BOUND:
        raise DataError(f"{where}: expected a range from low to high, within a trillion of zero.")
    if bounds.step is not None and not 1e-6 <= bounds.step <= _LARGEST_BOUND:
        raise DataError(f"{where}: expected a step above zero.")


@cache
def word_classes(code: str) -> WordClasses:
    """Read only the classes of words from the library's file for a language, if there is one."""
    from slu.domain.yaml_nodes import YamlNode

    path = _LIBRARY / f"{code.partition('_')[0]}.yaml"
    if re.fullmatch(r"\w{1,20}", code) and path.is_file():
        return WordClasses.read(YamlNode.read(path).fields("").get("words"))
    return _negations(code)


@cache
def _negations(code: str) -> WordClasses:
    from slu.domain.yaml_nodes import YamlNode

    languages = YamlNode.read(_LIBRARY / "all-negations.yaml").fields("languages")
    return WordClasses.read(languages.get(code.partition("_")[0]))


def _without_file(code: str) -> Language:
    return Language(Speller(code), words=_negations(code))


def _with_closed_classes(language: Language) -> Language:
    """A file that states no classes keeps the cautious rule. Another gets those that it lacks."""
    code = language.speller.language
    defaults = word_classes(code) if language.words.groups else _negations(code)
    return replace(language, words=language.words.with_defaults(defaults))


@cache
def _from_library(code: str) -> Language | None:
    path = _LIBRARY / f"{code}.yaml"
    return _read(path) if re.fullmatch(r"\w{1,20}", code) and path.is_file() else None


def _read(path: Path) -> Language:
    from slu.domain.rule_notation import read_rules
    from slu.domain.yaml_nodes import YamlNode

    root = YamlNode.read(path)
    sections = root.fields("'language:' and 'types:'", _SECTIONS)
    if "language" not in sections:
        raise root.expected("'language:' with a code such as en")
    types, helpers, written = (
        sections[name].fields("'name:' entries") if name in sections else {}
        for name in ("types", "rules", "written")
    )
    if twice := sorted(types.keys() & helpers.keys()):
        raise helpers[twice[0]].expected(f"'{twice[0]}' under 'types' or 'rules', not both")
    names = {name: _LIBRARY_PREFIX + name for name in types | helpers}
    rules = Rules(read_rules(types | helpers, _LIBRARY_PREFIX, {}))
    patterns = {pattern: node.text("words") for pattern, node in written.items()}
    words_of = {}
    for pattern, node in written.items():
        for form in _forms(pattern, node) - {"", *FORMS}:
            if form not in names:
                raise node.expected(f"a rule or one of {', '.join(FORMS)}, not '{form}'")
            words_of[form] = {
                production.expression: " ".join(map(str, production.symbols))
                for production in reversed(rules.productions[names[form]])
                if not production.rules
            }
    code = sections["language"].text("a code such as en").replace("-", "_")
    words = WordClasses.read(sections.get("words"))
    return Language(Speller(code, patterns, words_of), rules, names, tuple(types), words)


def _forms(pattern: str, node: "YamlNode") -> set[str]:
    """Check one line of `written`, and return the forms that it uses."""
    try:
        groups = re.compile(pattern).groups
    except re.error as error:
        raise node.expected(f"a regular expression ({error})") from None
    fields = FIELD.findall(node.text("words"))
    if not all(1 <= int(group) <= groups for group, _ in fields):
        raise node.expected(f"groups from 1 to {groups}, as the pattern has no others")
    return {form for _, form in fields}
