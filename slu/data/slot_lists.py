"""The YAML that says what fills a slot: values with synonyms, ranges, and types."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from slu.dataset import Filler
from slu.domains.grammar import Grammar
from slu.domains.language import check_bounds
from slu.domains.template import Template, parse_range, parse_template
from slu.domains.value_lists import USUAL_UNLISTED, Lister, ValueList
from slu.domains.yaml_nodes import YamlNode
from slu.example import Value, Words
from slu.grammars import Bounds, ValueType
from slu.text import number_or_text, tokenize

_TYPE_KEYS = ("type", "min", "max", "step", "values")
_RANGE_KEYS = ("from", "to", "step", "type", "multiplier", "fractions", "digits", "words")
_FRACTIONS = {"halves": 0.5, "tenths": 0.1}
_UNBOUNDED = 10**12


def read_template(node: YamlNode, what: str) -> Template:
    return Template(parse_template(node.text(what), node.where), node.where)


def is_true(node: YamlNode) -> bool:
    stated = node.text("true or false").lower()
    if stated not in ("true", "yes", "on", "false", "no", "off"):
        raise node.expected(f"true or false, not '{stated}'")
    return stated in ("true", "yes", "on")


class ListReader:
    """Reads lists with the rules and the language of a grammar."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar

    def read(self, node: YamlNode) -> ValueList:
        entries, is_open = [node], False
        if not node.is_mapping:
            entries = node.items("a list of values")
        elif "type" not in (fields := node.fields("values")) and fields.keys() & {
            "values",
            "wildcard",
        }:
            entries = fields["values"].items("a list of values") if "values" in fields else []
            is_open = "wildcard" in fields and is_true(fields["wildcard"])
        kinds = [self._type(entry) for entry in entries]
        types = tuple(filter(None, kinds))
        values: dict[Words, Value] = {}
        for entry in (entry for entry, kind in zip(entries, kinds, strict=True) if not kind):
            for words, text in self._fillers(entry):
                value = number_or_text(text) if types else text
                if values.setdefault(words, value) != value:
                    raise entry.expected(
                        f"one value for '{' '.join(words)}', not '{values[words]}' and '{value}'"
                    )
        if not (values or types or is_open):
            raise node.expected("a list of values")
        return ValueList(
            tuple(map(Filler, values, values.values())), types, USUAL_UNLISTED * is_open
        )

    def _type(self, entry: YamlNode) -> ValueType | None:
        """Read `1..100`, `type: date`, or Home Assistant's `range:`."""
        language = self.grammar.language
        if not entry.is_mapping:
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

    def _fillers(self, entry: YamlNode) -> Iterator[tuple[Words, str]]:
        """Read `value`, `value: [synonyms]`, or Home Assistant's `in:` and `out:`."""
        if not entry.is_mapping:
            typed = entry.text("a value")
            found = self._spellings(entry, "a value")
            yield from ((words, typed if len(found) == 1 else " ".join(words)) for words in found)
            return
        fields = entry.fields("a value")
        if "in" in fields and "out" in fields and fields["in"].is_text and fields["out"].is_text:
            for words in self._spellings(fields["in"], "words"):
                yield words, fields["out"].text("a value")
            return
        for value, synonyms in fields.items():
            # A value such as `living_room` or `21` is a code for the program: nobody says it.
            speakable = not any(character == "_" or character.isdigit() for character in value)
            listed = synonyms.items("synonyms") if synonyms.node.value else []
            if (speakable or not listed) and tokenize(value):
                yield tokenize(value), value
            for synonym in listed:
                yield from ((words, value) for words in self._spellings(synonym, "a synonym"))

    def _spellings(self, node: YamlNode, what: str) -> list[Words]:
        template = read_template(node, what)
        self.grammar.survey(template)
        return Lister(self.grammar.rules, self.grammar.language, node.where).spellings(
            template.part
        )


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
