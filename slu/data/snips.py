"""Snips NLU's datasets in YAML: a document for each intent and each entity."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from purport_base.errors import DataError
from slu.data.slot_lists import is_true
from slu.dataset import Filler
from slu.domains.grammar import Frame, Grammar
from slu.domains.language import Language
from slu.domains.template import Choice, ListSlot, Marked, Part, Template
from slu.domains.value_lists import USUAL_UNLISTED, ValueList
from slu.domains.yaml_nodes import YamlNode
from slu.tags import checked_name
from slu.text import number_or_text, tidy, tokenize

_INTENT_KEYS = ("type", "name", "slots", "utterances")
_ENTITY_KEYS = (
    *("type", "name", "values"),
    *("automatically_extensible", "use_synonyms", "matching_strictness"),
)
_BUILT_IN = {
    "snips/number": "decimal",
    "snips/ordinal": "ordinal",
    "snips/percentage": "percentage",
    "snips/temperature": "temperature",
    "snips/amountOfMoney": "money",
    "snips/duration": "duration",
    "snips/datetime": "datetime",
    "snips/date": "date",
    "snips/time": "time",
}
_SLOT = re.compile(r"\[([^][:]+)(?::([^][]+))?\](?:\(([^()]*)\))?")


def read_snips(documents: Sequence[YamlNode], language: Language) -> Grammar:
    named: dict[str, dict[str, YamlNode]] = {"intent": {}, "entity": {}}
    for document in documents:
        fields = document.fields("'type:' and 'name:'", dict.fromkeys(_INTENT_KEYS + _ENTITY_KEYS))
        kind = fields["type"].text("intent or entity").lower() if "type" in fields else None
        if kind not in named or "name" not in fields:
            raise document.expected("'type: intent' or 'type: entity', and a 'name:'")
        if named[kind].setdefault(name := fields["name"].text("a name"), document) is not document:
            raise fields["name"].expected(f"each {kind} once, but '{name}' comes again")
    if not named["intent"]:
        raise documents[0].expected("a document with 'type: intent'")
    reader = _Reader(named["entity"], language)
    intents = {name: reader.intent(name, document) for name, document in named["intent"].items()}
    frames = reader.frames()
    return Grammar(intents, {}, {}, language, frames, warnings=tuple(reader.warnings))


class _Reader:
    def __init__(self, entities: Mapping[str, YamlNode], language: Language) -> None:
        self.warnings: list[str] = []
        self._language = language
        self._lists = {name: self._entity(document) for name, document in entities.items()}
        # The entity of each intent's slots, and the line that first names each entity.
        self._slots: dict[str, dict[str, str]] = {}
        self._places: dict[str, str] = {}
        self._mentions: list[tuple[str, str, str, str]] = []

    def intent(self, name: str, document: YamlNode) -> list[Template]:
        fields = document.fields("an intent", _INTENT_KEYS)
        if "utterances" not in fields:
            raise document.expected("'utterances:'")
        self._slots[name] = {}
        declared = fields.get("slots")
        for slot in declared.items("a list of slots") if declared and declared.node.value else ():
            keys = slot.fields("'name:' and 'entity:'", ("name", "entity"))
            if len(keys) < 2:
                raise slot.expected("'name:' and 'entity:'")
            self._declare(name, keys["name"].text("a name"), keys["entity"].text("a name"), slot)
        utterances = fields["utterances"].items("utterances")
        for node in utterances:
            for slot, entity, _ in _SLOT.findall(node.text("an utterance")):
                if entity:
                    self._declare(name, slot.strip(), entity.strip(), node)
        return [self._template(name, node) for node in utterances]

    def frames(self) -> dict[str, Frame]:
        """Give each entity its list. One of the user's takes in the values of the utterances."""
        said: dict[str, dict[tuple[str, ...], str]] = {entity: {} for entity in self._places}
        for intent, slot, text, where in self._mentions:
            entity = self._slots[intent].setdefault(slot, slot)
            self._places.setdefault(entity, where)
            said.setdefault(entity, {})
            if entity not in _BUILT_IN and tokenize(text):
                said[entity].setdefault(tokenize(text), text)
        lists = {}
        for entity, where in self._places.items():
            known = self._lists.get(entity) or self._undeclared(entity, where)
            values = {**said[entity], **dict(known.fillers)}
            if not values and not known.types:
                raise DataError(
                    f"{where}: the entity '{entity}' has no values. List some, or write one in an "
                    "utterance, as in [room](kitchen)."
                )
            lists[entity] = replace(known, fillers=tuple(map(Filler, values, values.values())))
        return {
            intent: Frame({slot: lists[entity] for slot, entity in slots.items()})
            for intent, slots in self._slots.items()
        }

    def _declare(self, intent: str, slot: str, entity: str, node: YamlNode) -> None:
        if self._slots[intent].setdefault(checked_name(slot, node.where), entity) != entity:
            raise node.expected(f"one entity for the slot '{slot}'")
        self._places.setdefault(entity, node.where)

    def _template(self, intent: str, node: YamlNode) -> Template:
        text = node.text("an utterance")
        if set(_SLOT.sub("", text)) & set("[]"):
            raise node.expected(f"a slot such as [room](kitchen) in {text!r}")
        parts: list[Part] = []
        position = 0
        for match in _SLOT.finditer(text):
            slot, words = checked_name(match[1].strip(), node.where), tidy(match[3] or "")
            self._mentions.append((intent, slot, words, node.where))
            readable = words and self._is_readable(self._slots[intent].get(slot), words, node.where)
            filler = Marked(slot, words) if readable else ListSlot(slot, slot)
            parts += (text[position : match.start()], filler)
            position = match.end()
        return Template(Choice(((*parts, text[position:]),)), node.where)

    def _entity(self, document: YamlNode) -> ValueList:
        fields = document.fields("an entity", _ENTITY_KEYS)
        extensible, by_synonym = (
            key not in fields or is_true(fields[key])
            for key in ("automatically_extensible", "use_synonyms")
        )
        strictness = fields.get("matching_strictness")
        if strictness and number_or_text(strictness.text("a number")) != 1:
            self.warnings.append(
                f"{strictness.where}: matching_strictness is left out. List a value's shorter "
                "forms as its synonyms."
            )
        values: dict[tuple[str, ...], str] = {}
        listed = fields.get("values")
        for entry in listed.items("a list of values") if listed and listed.node.value else ():
            names = [item.text("a value") for item in entry.items("a value and its synonyms")]
            for name in names:
                value = names[0] if by_synonym else name
                if values.setdefault(tokenize(name), value).lower() != value.lower():
                    raise entry.expected(f"one value for '{name}'")
        fillers = tuple(Filler(words, value) for words, value in values.items() if words)
        return ValueList(fillers, (), USUAL_UNLISTED * extensible)

    def _undeclared(self, entity: str, where: str) -> ValueList:
        if entity in _BUILT_IN:
            return ValueList(types=(self._language.type_named(_BUILT_IN[entity], where),))
        if entity.startswith("snips/"):
            self.warnings.append(
                f"{where}: there is no grammar or list for {entity}, so it takes any words, and "
                "its values are text."
            )
        return ValueList(unlisted=USUAL_UNLISTED)

    def _is_readable(self, entity: str | None, words: str, where: str) -> bool:
        if entity not in _BUILT_IN:
            return True
        kind = self._language.type_named(_BUILT_IN[entity], where)
        if not (found := kind.parse(self._language.speller.sentence(tokenize(words)))):
            self.warnings.append(
                f"{where}: the grammar for {entity} cannot read '{words}', so other phrases take "
                "its place. Such words will not be understood."
            )
        return found is not None
