"""The YAML that says what fills a slot: values with synonyms, ranges, and types."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from slu.corpus.dataset import Filler
from slu.domain.graph.symbols import Facts
from slu.domain.language import Language, check_bounds
from slu.domain.template import Choice, Part, parse_range, parse_template
from slu.domain.value_lists import USUAL_UNLISTED, ValueList, Worded
from slu.domain.yaml_nodes import YamlNode
from slu.grammars import Bounds, ValueType
from slu.text.slot_values import Value, number_or_text
from slu.text.tokens import Words, tokenize

_TYPE_KEYS = ("type", "min", "max", "step", "values")
_RANGE_KEYS = (
    *("from", "to", "step", "multiplier", "fractions"),
    *("type", "digits", "words", "words_language", "words_ruleset"),
)
_SYNTAX = re.compile(r"[][(){}<>|\\]|\d\s*\.\.")
_COMMAS = re.compile(r",\s|[^\W\d],")
_IN_AND_OUT = {"in", "out", "context", "metadata"}
_FRACTIONS = {"halves": 0.5, "tenths": 0.1}
_UNBOUNDED = 10**12


def stated_value(node: YamlNode) -> Value:
    """Read a value for a program: bare `100` is a number, and bare `false` a truth value."""
    text = node.text("a value")
    if node.is_bare and text.lower() in ("true", "false"):
        return text.lower() == "true"
    return number_or_text(text) if node.is_bare else text


def read_facts(node: YamlNode | None) -> Facts:
    stated = node.fields("'name: value' entries") if node else {}
    return tuple((k, stated_value(v)) for k, v in stated.items() if v.is_text and v.node.value)


def is_true(node: YamlNode) -> bool:
    stated = node.text("true or false").lower()
    if stated not in ("true", "yes", "on", "false", "no", "off"):
        raise node.expected(f"true or false, not '{stated}'")
    return stated in ("true", "yes", "on")


class ListReader:
    """Reads lists in a language. `later` lets one be empty, as at run time."""

    def __init__(self, language: Language, later: bool = False) -> None:
        self._language = language
        self._later = later
        self.warnings: list[str] = []

    def read(self, node: YamlNode) -> ValueList:
        listed: YamlNode | None = node
        fields = node.fields("values") if node.is_mapping else {}
        is_open = False
        if "type" not in fields and fields.keys() & {"values", "wildcard"}:
            listed = fields.get("values")
            is_open = "wildcard" in fields and is_true(fields["wildcard"])
        if listed and listed.is_text and _COMMAS.search(listed.node.value):
            self.warnings.append(
                f"{listed.where}: this is one value with commas in it. For several, put them in "
                "brackets: [a, b, c]."
            )
        entries = [node] if listed is node and node.is_mapping else []
        if listed and not entries and (listed.node.value or not self._later):
            entries = listed.items("a list of values")
        kinds = [self._type(entry) for entry in entries]
        types = tuple(filter(None, kinds))
        values: dict[Words, Value] = {}
        names: dict[Words, Value] = {}
        worded = []
        for entry in (entry for entry, kind in zip(entries, kinds, strict=True) if not kind):
            for said, value, facts in self._values(entry, names):
                value = number_or_text(value) if types and isinstance(value, str) else value
                if facts is not None or not isinstance(said, str) or value is None:
                    worded.append(Worded(said, value, entry.where, facts or ()))
                elif not (words := tokenize(said)):
                    raise entry.expected("a value with at least one word")
                elif values.setdefault(words, value) != value and not self._later:
                    raise entry.expected(
                        f"one value for '{' '.join(words)}', not '{values[words]}' and '{value}'"
                    )
                elif values[words] != value:  # two contacts may have one name
                    worded.append(Worded(said, value, entry.where))
        values |= {words: value for words, value in names.items() if words not in values}
        if not (values or worded or types or is_open or self._later):
            raise node.expected("a list of values")
        fillers = tuple(map(Filler, values, values.values()))
        return ValueList(fillers, types, USUAL_UNLISTED * is_open, tuple(worded))

    def _type(self, entry: YamlNode) -> ValueType | None:
        """Read `1..100`, `type: date`, or Home Assistant's `range:`."""
        language = self._language
        if not entry.is_mapping:
            if entry.is_text and ".." not in entry.node.value:
                return None
            bounds = parse_range(entry.text("a value").removeprefix("(").removesuffix(")"))
            return language.numbers(bounds, entry.where) if bounds else None
        fields = entry.fields("a value")
        if "range" in fields and fields["range"].is_mapping:
            return language.numbers(_range(fields["range"]), fields["range"].where)
        if "type" not in fields or not fields["type"].is_text:
            return None
        name = fields["type"].text("a type")
        if name not in language.types and not fields.keys() <= {*_TYPE_KEYS}:
            return None  # the word "type" as a value among others
        kind = language.type_named(name, fields["type"].where)
        return _narrowed(kind, entry.fields("a type", _TYPE_KEYS), entry)

    def _values(
        self, entry: YamlNode, names: dict[Words, Value]
    ) -> Iterator[tuple[Part, Value | None, Facts | None]]:
        """Read `value`, `value: [synonyms]`, or Home Assistant's `in:`, `out:` and `context:`.

        A name with digits goes into `names`: it may be said, unless it is another's synonym.
        """
        if not entry.is_mapping:
            said = _wording(entry, "a value")
            yield said, entry.text("a value") if isinstance(said, str) else None, None
            return
        fields = entry.fields("a value")
        if "in" in fields and fields["in"].is_text and fields.keys() <= _IN_AND_OUT:
            out = fields.get("out")
            if tokenize(fields["in"].node.value):
                value = stated_value(out) if out and out.node.value else None
                yield _wording(fields["in"], "words"), value, read_facts(fields.get("context"))
            return
        for name, synonyms in fields.items():
            listed = synonyms.items("synonyms") if synonyms.node.value else []
            # A value such as `living_room` or `21` is a code for the program: nobody says it.
            is_code = listed and ("_" in name or not any(map(str.isalpha, name)))
            if listed and not is_code and any(map(str.isdigit, name)):
                names[tokenize(name)] = name
            elif not is_code and tokenize(name):
                yield name, name, None
            yield from ((_wording(synonym, "a synonym"), name, None) for synonym in listed)


def _wording(node: YamlNode, what: str) -> Part:
    """Return a template, or its text if it has only one wording."""
    text = node.text(what)
    if not _SYNTAX.search(text):
        return text
    part = parse_template(text, node.where)
    return _only_wording(part) or part


def _only_wording(part: Part) -> str | None:
    if not isinstance(part, Choice) or len(part.options) > 1:
        return part if isinstance(part, str) else None
    pieces = [_only_wording(inner) for inner in part.options[0]]
    return None if None in pieces else "".join(map(str, pieces))


def _narrowed(kind: ValueType, fields: Mapping[str, YamlNode], entry: YamlNode) -> ValueType:
    if "values" in fields:
        if len(fields) > 2:
            raise entry.expected("either 'values' or bounds")
        names = (item.text("a name") for item in fields["values"].items("a list of names"))
        return replace(kind, names=tuple(dict.fromkeys(names)))
    if len(fields) == 1:
        return kind
    if "min" not in fields and "step" in fields:
        raise entry.expected("'min', from which the steps count")
    stated = {key: _number(fields[key]) for key in ("min", "max", "step") if key in fields}
    bounds = Bounds(
        stated.get("min", -_UNBOUNDED), stated.get("max", _UNBOUNDED), stated.get("step")
    )
    check_bounds(bounds, entry.where)
    return replace(kind, bounds=bounds)


def _range(node: YamlNode) -> Bounds:
    fields = node.fields("'from:' and 'to:'", _RANGE_KEYS)
    if "from" not in fields or "to" not in fields:
        raise node.expected("'from:' and 'to:'")
    step, scale = (_number(fields[k]) if k in fields else 1 for k in ("step", "multiplier"))
    if "fractions" in fields:
        if (stated := fields["fractions"].text("halves or tenths")) not in _FRACTIONS:
            raise fields["fractions"].expected("halves or tenths")
        step = _FRACTIONS[stated]
    return Bounds(_number(fields["from"]), _number(fields["to"]), step, scale)


def _number(node: YamlNode) -> float:
    number = number_or_text(node.text("a number"))
    if not isinstance(number, int | float):
        raise node.expected(f"a number such as 20 or 0.5, not '{number}'")
    return number
