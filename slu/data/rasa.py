"""Rasa's NLU training data in YAML, and what its examples mean."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from purport_base.errors import DataError
from slu.corpus.dataset import Filler
from slu.corpus.tags import checked_name
from slu.domain.grammar import Frame, Grammar
from slu.domain.language import Language
from slu.domain.template import Choice, Marked, Part, Template
from slu.domain.value_lists import ValueList, unlisted_share
from slu.domain.yaml_nodes import YamlNode
from slu.text.tokens import tidy, tokenize

KINDS = ("intent", "synonym", "lookup", "regex")
_ENTITY = re.compile(r"\[([^][]+)\](?:\(([^()]+)\)|(\{.*?\})|(\[\s*\{.*?\}\s*\]))")
_HALF_ENTITY = re.compile(r"\][({[]")


class _Mention(NamedTuple):
    entity: str
    slot: str
    text: str
    value: str | None


@dataclass
class RasaData:
    """What a file lists, in either notation: by kind and name, each entry's place and text."""

    blocks: dict[str, defaultdict[str, list[tuple[str, str]]]] = field(
        default_factory=lambda: {kind: defaultdict(list) for kind in KINDS}
    )
    warnings: list[str] = field(default_factory=list)

    def open(self, kind: str, name: str, where: str) -> list[tuple[str, str]]:
        """Return the entries of a block, to add to."""
        if kind == "regex":
            self.warnings.append(
                f"{where}: the regex is left out, as speech has no spelling to match. "
                "A domain can give the slot a type, such as digits."
            )
        return self.blocks[kind][name]


def read_rasa(root: YamlNode, language: Language) -> Grammar:
    sections = {name.lower(): node for name, node in root.fields("'nlu:'").items()}
    data = RasaData()
    data.warnings += (
        f"{node.where}: '{name}' is left out, as it does not say what the words mean."
        for name, node in sections.items()
        if name not in ("nlu", "version")
    )
    for block in sections["nlu"].items("a list of '- intent:' blocks"):
        fields = block.fields("'intent:' and 'examples:'", (*KINDS, "examples", "metadata"))
        kinds = [kind for kind in KINDS if kind in fields]
        if len(kinds) != 1 or "examples" not in fields:
            raise block.expected(f"one of {', '.join(KINDS)}, with 'examples:'")
        entries = data.open(kinds[0], fields[kinds[0]].text("a name"), block.where)
        entries += _examples(fields["examples"])
    if not data.blocks["intent"]:
        raise sections["nlu"].expected("at least one '- intent:' block")
    return rasa_grammar(data, language)


def rasa_grammar(data: RasaData, language: Language) -> Grammar:
    """Every entity is an open list of the values in examples, lookup tables and synonyms."""
    blocks, warnings = data.blocks, list(data.warnings)
    synonyms = {
        tokenize(text): value for value, listed in blocks["synonym"].items() for _, text in listed
    }
    mentions: list[_Mention] = []
    intents = {
        name: [_template(text, where, mentions, warnings) for where, text in listed]
        for name, listed in blocks["intent"].items()
    }
    for entity, listed in blocks["lookup"].items():
        if not any(mention.entity == entity for mention in mentions):
            warnings.append(f"{listed[0][0]}: no example marks '{entity}', so its table is unused.")
    lists = {}
    for entity in dict.fromkeys(mention.entity for mention in mentions):
        own = [mention for mention in mentions if mention.entity == entity]
        written = [*(m.text for m in own), *(text for _, text in blocks["lookup"].get(entity, ()))]
        values = {tokenize(text): text for text in reversed(written)}
        values |= {tokenize(mention.text): mention.value for mention in own if mention.value}
        values |= {words: synonyms[words] for words in values if words in synonyms}
        meant = {tokenize(value) for value in values.values()}
        values |= {words: value for words, value in synonyms.items() if tokenize(value) in meant}
        fillers = tuple(Filler(words, value) for words, value in values.items() if words)
        lists[entity] = ValueList(fillers, (), unlisted_share([tokenize(m.text) for m in own]))
    frame = Frame({mention.slot: lists[mention.entity] for mention in mentions})
    frames = dict.fromkeys(intents, frame)
    return Grammar(intents, {}, {}, language, frames, warnings=tuple(warnings))


def _examples(node: YamlNode) -> Iterator[tuple[str, str]]:
    """Yield the place and the text of each example, from a block of text or from a list."""
    if not node.is_text:
        for item in node.items("examples"):
            fields = item.fields("'text:'", ("text", "metadata")) if item.is_mapping else {}
            yield item.where, fields.get("text", item).text("an example")
        return
    node.text("examples")
    # The lines of a `|` block start below its mark.
    for number, line in enumerate(node.node.value.split("\n"), node.node.start_mark.line + 2):
        if line := tidy(line):
            if not line.startswith("-") or not line[1:]:
                raise DataError(f"{node.path}:{number}: expected '- ' and then an example.")
            yield f"{node.path}:{number}", line[1:].strip()


def _template(text: str, where: str, mentions: list[_Mention], warnings: list[str]) -> Template:
    if _HALF_ENTITY.search(_ENTITY.sub(" ", text)):
        raise DataError(f"{where}: expected an entity such as [Berlin](city) in {text!r}.")
    parts: list[Part] = []
    position = 0
    for match in _ENTITY.finditer(text):
        mentions.append(mention := _mention(match, where, warnings))
        parts += (text[position : match.start()], Marked(mention.slot, mention.text, mention.value))
        position = match.end()
    return Template(Choice(((*parts, text[position:]),)), where)


def _mention(match: re.Match[str], where: str, warnings: list[str]) -> _Mention:
    if match[2]:
        entity, _, value = (piece.strip() for piece in match[2].partition(":"))
        return _Mention(entity, checked_name(entity, where), tidy(match[1]), value or None)
    try:
        stated, *others = [json.loads(match[3])] if match[3] else json.loads(match[4])
        entity, role = stated["entity"].strip(), stated.get("role")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise DataError(f'{where}: expected {{"entity": "name"}} after [{match[1]}].') from None
    if others:
        warnings.append(f"{where}: words can be one slot only, so [{match[1]}] is '{entity}'.")
    if "group" in stated:
        warnings.append(f"{where}: the group is left out. Frames in a domain can group slots.")
    slot = checked_name(f"{entity}.{role}" if role else entity, where)
    value = "" if stated.get("value") is None else tidy(str(stated["value"]))
    return _Mention(entity, slot, tidy(match[1]), value or None)
