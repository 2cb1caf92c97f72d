"""A domain's language: its grammar file, with the types that the domain adds."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Self

from purport_base.errors import DataError
from slu.domains.rule_notation import read_rules
from slu.domains.yaml_nodes import YamlNode, suggestion
from slu.grammars import Bounds, Production, Rules, Speller, ValueType
from slu.grammars.written import FIELD, FORMS

DEFAULT_LANGUAGE = "en"
NO_LANGUAGE = "none"

_LIBRARY = Path(__file__).parent.parent / "grammars"
_LIBRARY_PREFIX = "library."
_LARGEST_BOUND = 10**12
_LISTED_NUMBERS = 10_000
# Numbers up to this are known beside a range, so that one outside it is refused whole.
_NEIGHBOURS = 1000


@dataclass(frozen=True)
class Language:
    """`names` has each rule's stored name, and `types` those that a slot may be declared as."""

    speller: Speller
    rules: Rules = field(default_factory=lambda: Rules({}))
    names: Mapping[str, str] = field(default_factory=dict)
    types: tuple[str, ...] = ()

    @classmethod
    def named(cls, name: str, folder: Path = Path()) -> "Language":
        """Take a code such as `en` or `pt-BR`, or a grammar file relative to `folder`."""
        if name.lower().endswith((".yaml", ".yml")):
            return _read(folder / name)
        base, _, region = name.replace("-", "_").partition("_")
        code = "_".join(filter(None, (base.lower(), region.upper())))
        return _from_library(code) or _from_library(base.lower()) or cls(Speller(code))

    @property
    def warnings(self) -> tuple[str, ...]:
        with suppress(ValueError):
            if self.speller.language == NO_LANGUAGE or self.speller.said(1):
                return ()
        return (
            f"Numbers cannot be spelled out in the language '{self.speller.language}'. "
            "Use a code such as en or de, or write numbers in words.",
        )

    def with_types(self, nodes: Mapping[str, YamlNode]) -> Self:
        own = read_rules(nodes, "", self.names)
        return replace(
            self,
            rules=Rules({**self.rules.productions, **own}),
            names={**self.names, **{name: name for name in own}},
            types=(*self.types, *own),
        )

    def type_named(self, name: str, where: str) -> ValueType:
        if name not in self.types:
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
        try:
            if bounds.size <= _LISTED_NUMBERS:
                listed = sorted({*range(_NEIGHBOURS), *map(bounds.number, range(bounds.size))})
                share, name = -math.log(len(listed)), f"numbers {bounds[:3]}"
                said = tuple(Production(self.speller.said(n), repr(n), share) for n in listed)
                return ValueType(Rules({name: said}), name, bounds)
        except ValueError:
            pass
        raise DataError(
            f"{where}: this range cannot be said in the language '{self.speller.language}'. "
            f"List the values, or name a grammar file with the type '{name}' as the language."
        )


def check_bounds(bounds: Bounds, where: str) -> None:
    if not -_LARGEST_BOUND <= bounds.low <= bounds.high <= _LARGEST_BOUND:
        raise DataError(f"{where}: expected a range from low to high, within a trillion of zero.")
    if bounds.step is not None and not 1e-6 <= bounds.step <= _LARGEST_BOUND:
        raise DataError(f"{where}: expected a step above zero.")


@cache
def _from_library(code: str) -> Language | None:
    path = _LIBRARY / f"{code}.yaml"
    return _read(path) if re.fullmatch(r"\w{1,20}", code) and path.is_file() else None


def _read(path: Path) -> Language:
    root = YamlNode.read(path)
    sections = root.fields("'language:' and 'types:'", ("language", "types", "rules", "written"))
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
    return Language(Speller(code, patterns, words_of), rules, names, tuple(types))


def _forms(pattern: str, node: YamlNode) -> set[str]:
    """Check one line of `written`, and return the forms that it uses."""
    try:
        groups = re.compile(pattern).groups
    except re.error as error:
        raise node.expected(f"a regular expression ({error})") from None
    fields = FIELD.findall(node.text("words"))
    if not all(1 <= int(group) <= groups for group, _ in fields):
        raise node.expected(f"groups from 1 to {groups}, as the pattern has no others")
    return {form for _, form in fields}
