"""Rhino's context files."""

from dataclasses import replace

from slu.data.slot_lists import ListReader
from slu.domain.grammar import Frame, Grammar
from slu.domain.language import Language
from slu.domain.template import Choice, Template, parse_rhino_template
from slu.domain.value_lists import ValueList
from slu.domain.yaml_nodes import YamlNode
from slu.grammars import Bounds

# Rhino's own slots: a type, and the bounds of its numbers.
_BUILT_IN = {
    "pv.SingleDigitInteger": ("cardinal", Bounds(0, 9, 1)),
    "pv.TwoDigitInteger": ("cardinal", Bounds(0, 99, 1)),
    "pv.SingleDigitOrdinal": ("ordinal", Bounds(1, 9, 1)),
    "pv.TwoDigitOrdinal": ("ordinal", Bounds(1, 99, 1)),
    "pv.Percent": ("percentage", Bounds(0, 100, 1)),
    "pv.Alphabetic": ("letter", None),
}


def read_rhino(context: YamlNode, language: Language) -> Grammar:
    sections = context.fields("'expressions:'", ("expressions", "slots", "macros"))

    def templates(name: str) -> dict[str, list[Template]]:
        named = sections[name].fields("'name:' entries") if name in sections else {}
        return {
            key: [
                Template(parse_rhino_template(item.text("a phrase"), item.where), item.where)
                for item in node.items("a list of phrases")
            ]
            for key, node in named.items()
        }

    intents = templates("expressions")
    if not intents:
        raise context.expected("'expressions:' with at least one intent")
    macros = {
        name: Template(Choice(tuple((phrase.part,) for phrase in phrases)), phrases[0].where)
        for name, phrases in templates("macros").items()
    }
    slots = sections["slots"].fields("'name:' entries") if "slots" in sections else {}
    reader = ListReader(language)
    lists = {name: reader.read(node) for name, node in slots.items()}
    built_in = {
        name: ValueList(types=(replace(language.type_named(kind, context.where), bounds=bounds),))
        for name, (kind, bounds) in _BUILT_IN.items()
        if kind in language.types
    }
    frames, warnings = dict.fromkeys(intents, Frame(built_in)), tuple(reader.warnings)
    return Grammar(intents, lists, macros, language, frames, warnings=warnings, exact=True)
