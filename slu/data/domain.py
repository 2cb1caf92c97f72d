"""Domain files in YAML: Purport's own form, which takes in Home Assistant's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from slu.data.slot_lists import ListReader, read_template
from slu.domains.grammar import Frame, Grammar
from slu.domains.language import DEFAULT_LANGUAGE, Language
from slu.domains.template import Choice, Template
from slu.domains.value_lists import ValueList
from slu.domains.yaml_nodes import YamlNode, suggestion
from slu.example import Concept
from slu.tags import checked_name
from slu.text import tokenize

_SECTIONS = (
    *("intents", "slots", "rules", "frames", "types", "language", "pronunciations"),
    *("lists", "expansion_rules", "responses", "skip_words"),  # Home Assistant's
)
# Home Assistant's keys for choosing a device or a reply do not bear on what was said.
_BLOCK_KEYS = ("sentences", "slots", "response", "requires_context", "excludes_context", "metadata")


def read_domain(root: YamlNode, language: Language | None) -> Grammar:
    """`language` replaces the one that the file states."""
    sections = root.fields("sections", _SECTIONS)

    def entries(*names: str) -> dict[str, YamlNode]:
        nodes = [sections[name] for name in names if name in sections]
        return {k: v for node in nodes for k, v in node.fields("'name:' entries").items()}

    stated = sections["language"].text("a code such as en") if "language" in sections else None
    language = language or Language.named(stated or DEFAULT_LANGUAGE, root.path.parent)
    rules = {name: _rule(node) for name, node in entries("rules", "expansion_rules").items()}
    intents = {name: list(_templates(node)) for name, node in entries("intents").items()}
    if not intents:
        raise sections.get("intents", root).expected("'intents:' with at least one intent")
    bare = Grammar(intents, {}, rules, language.with_types(entries("types")))
    reader = ListReader(bare)
    return replace(
        bare,
        lists={name: reader.read(node) for name, node in entries("slots", "lists").items()},
        frames={name: _frame(name, node, reader) for name, node in entries("frames").items()},
        pronunciations=_pronunciations(entries("pronunciations")),
    )


def _rule(node: YamlNode) -> Template:
    options = [read_template(item, "a template").part for item in node.items("a template")]
    return Template(Choice(tuple((option,) for option in options)), node.where)


def _templates(node: YamlNode) -> Iterator[Template]:
    if not node.is_mapping:
        yield from (read_template(item, "a sentence") for item in node.items("a list of sentences"))
        return
    fields = node.fields("sentences", ("data", *_BLOCK_KEYS))
    if "data" in fields:
        for block in fields["data"].items("a list of 'sentences:' blocks"):
            block.fields("'sentences:'", _BLOCK_KEYS)
            yield from _templates(block)
        return
    if "sentences" not in fields:
        raise node.expected("a list of sentences")
    stated = fields["slots"].fields("'slot: value' entries") if "slots" in fields else {}
    fixed = tuple(
        Concept(checked_name(name, value.where), value.text("a value"))
        for name, value in stated.items()
    )
    for item in fields["sentences"].items("a list of sentences"):
        yield replace(read_template(item, "a sentence"), fixed=fixed)


def _frame(name: str, node: YamlNode, reader: ListReader) -> Frame:
    fields = node.fields("'slots:' with their types", ("slots", "required", "sentences"))
    intents = reader.grammar.intents
    if name in intents and "sentences" in fields:
        raise fields["sentences"].expected(f"the sentences of '{name}' under 'intents' only")
    if name not in intents and "sentences" not in fields:
        raise node.expected(
            f"'sentences:' in a frame that nests in others, or the name of an intent, not '{name}'"
            + suggestion(name, intents)
        )
    slots: dict[str, ValueList | str] = {}
    declared = fields["slots"].fields("'slot: type' entries") if "slots" in fields else {}
    for slot, kind in declared.items():
        named = kind.is_text and ".." not in kind.text("a type, a list or a frame")
        slots[checked_name(slot, kind.where)] = kind.text("") if named else reader.read(kind)
    listed = fields["required"].items("a list of slots") if "required" in fields else []
    required = tuple(item.text("a slot's name") for item in listed)
    wording = _rule(fields["sentences"]) if "sentences" in fields else None
    return Frame(slots, required, wording, node.where)


def _pronunciations(entries: Mapping[str, YamlNode]) -> dict[str, tuple[str, ...]]:
    pronunciations = {}
    for word, node in entries.items():
        if len(tokenize(word)) != 1:
            raise node.expected(f"one word before the phones, not '{word}'")
        variants = node.items("phones, such as L AA T EY")
        pronunciations[tokenize(word)[0]] = tuple(item.text("phones") for item in variants)
    return pronunciations
