"""Snips NLU's datasets in YAML, a document for each intent and each entity, and what they mean."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from purport_base.errors import DataError
from slu.corpus.dataset import Filler
from slu.corpus.tags import checked_name
from slu.data.slot_lists import is_true
from slu.domain.grammar import Frame, Grammar
from slu.domain.language import Language
from slu.domain.template import Choice, ListSlot, Marked, Part, Template
from slu.domain.value_lists import USUAL_UNLISTED, ValueList
from slu.domain.yaml_nodes import YamlNode
from slu.grammars import ValueType
from slu.grammars.written_values import NUMBER, readings
from slu.text.tokens import Words, tidy, tokenize

_INTENT_KEYS = ("type", "name", "slots", "utterances")
_ENTITY_KEYS = (
    *("type", "name", "values"),
    *("automatically_extensible", "use_synonyms", "matching_strictness"),
)
_BUILT_IN = "snips/"
_TYPES = {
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


class Mention(NamedTuple):
    """A slot in an utterance. Its entity and its words may be left out."""

    slot: str
    entity: str
    text: str


class SnipsDataset:
    """Gathers intents and entities, from either notation."""

    def __init__(self, language: Language) -> None:
        self._language = language
        self._warnings: list[str] = []
        self._lists: dict[str, ValueList] = {}
        self._utterances: dict[str, list[tuple[str, Sequence[str | Mention]]]] = {}
        # The entity of each intent's slots, and the line that first names each entity.
        self._slots: dict[str, dict[str, str]] = {}
        self._places: dict[str, str] = {}

    def add_entity(
        self, name: str, entries: Iterable[Sequence[YamlNode]], options: Mapping[str, YamlNode]
    ) -> None:
        """Each entry is a value and then its synonyms."""
        extensible, by_synonym = (
            key not in options or is_true(options[key])
            for key in ("automatically_extensible", "use_synonyms")
        )
        strictness = options.get("matching_strictness")
        if strictness and readings(strictness.text("a number"), NUMBER)[:1] != [1]:
            self._warnings.append(
                f"{strictness.where}: matching_strictness is left out. List a value's shorter "
                "forms as its synonyms."
            )
        entries = list(entries)
        # As in Snips, a value's own name comes before another value's synonym.
        named = [(entry[0], entry[0]) for entry in entries]
        named += [(node, e[0] if by_synonym else node) for e in entries for node in e[1:]]
        values: dict[Words, str] = {}
        for node, meant in named:
            text, value = node.text("a value"), meant.text("a value")
            if (kept := values.setdefault(tokenize(text), value)).lower() != value.lower():
                self._warnings.append(
                    f"{node.where}: '{text}' already stands for '{kept}', so it cannot stand for "
                    f"'{value}'. Take one out."
                )
        if fillers := tuple(Filler(words, value) for words, value in values.items() if words):
            self._lists[name] = ValueList(fillers, (), USUAL_UNLISTED * extensible)
        elif not name.startswith(_BUILT_IN):
            self._lists[name] = ValueList(unlisted=USUAL_UNLISTED * extensible)

    def declare(self, intent: str, slot: str, entity: str, where: str) -> None:
        slots = self._slots.setdefault(intent, {})
        if slots.setdefault(checked_name(slot, where), entity) != entity:
            raise DataError(f"{where}: expected one entity for the slot '{slot}'.")
        self._places.setdefault(entity, where)

    def add_utterance(self, intent: str, chunks: Sequence[str | Mention], where: str) -> None:
        self._slots.setdefault(intent, {})
        self._utterances.setdefault(intent, []).append((where, chunks))
        for chunk in chunks:
            if isinstance(chunk, Mention) and chunk.entity:
                self.declare(intent, chunk.slot, chunk.entity, where)

    def warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def grammar(self) -> Grammar:
        said: dict[str, dict[Words, str]] = {}
        intents = {
            intent: [
                Template(Choice((tuple(self._parts(intent, chunks, where, said)),)), where)
                for where, chunks in utterances
            ]
            for intent, utterances in self._utterances.items()
        }
        lists = {entity: self._list(entity, said.get(entity, {})) for entity in self._places}
        frames = {
            intent: Frame({slot: lists[entity] for slot, entity in slots.items()})
            for intent, slots in self._slots.items()
        }
        return Grammar(intents, {}, {}, self._language, frames, warnings=tuple(self._warnings))

    def _parts(
        self,
        intent: str,
        chunks: Sequence[str | Mention],
        where: str,
        said: dict[str, dict[Words, str]],
    ) -> Iterator[Part]:
        """Yield an utterance's parts, and add the values of its untyped entities to `said`."""
        for chunk in chunks:
            if isinstance(chunk, str):
                yield chunk
                continue
            slot, words = checked_name(chunk.slot, where), tokenize(chunk.text)
            entity = self._slots[intent].setdefault(slot, slot)
            self._places.setdefault(entity, where)
            kind = self._type(entity)
            if words and not kind:
                said.setdefault(entity, {}).setdefault(words, chunk.text)
            elif words and kind and not kind.parse(self._language.speller.sentence(words)):
                self._warnings.append(
                    f"{where}: the grammar for {entity} cannot read '{chunk.text}', so other "
                    "phrases take its place. Such words will not be understood."
                )
                words = ()
            yield Marked(slot, chunk.text) if words else ListSlot(slot, slot)

    def _type(self, entity: str) -> ValueType | None:
        name = _TYPES.get(entity, "")
        return self._language.type_named(name, "") if name in self._language.types else None

    def _list(self, entity: str, said: Mapping[Words, str]) -> ValueList:
        """An entity takes in the values of the utterances."""
        known = self._lists.get(entity, ValueList(unlisted=USUAL_UNLISTED))
        if kind := self._type(entity):
            return ValueList(known.fillers, (kind,))
        where, values = self._places[entity], {**said, **dict(known.fillers)}
        if entity.startswith(_BUILT_IN) and entity not in self._lists:
            self._warnings.append(
                f"{where}: there is no grammar or list for {entity}, so it takes any words, and "
                "its values are text."
            )
        elif not values:
            raise DataError(
                f"{where}: the entity '{entity}' has no values. List some, or write one in an "
                "utterance, as in [room](kitchen)."
            )
        return replace(known, fillers=tuple(map(Filler, values, values.values())))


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
    dataset = SnipsDataset(language)
    for name, document in named["entity"].items():
        fields = document.fields("an entity", _ENTITY_KEYS)
        entries = listed(fields, "values", "a list of values")
        dataset.add_entity(name, (e.items("a value and its synonyms") for e in entries), fields)
    for name, document in named["intent"].items():
        _add_intent(dataset, name, document)
    return dataset.grammar()


def listed(fields: Mapping[str, YamlNode], key: str, what: str) -> list[YamlNode]:
    """Return the entries of a list that may be empty or left out."""
    return fields[key].items(what) if key in fields and fields[key].node.value else []


def _add_intent(dataset: SnipsDataset, name: str, document: YamlNode) -> None:
    fields = document.fields("an intent", _INTENT_KEYS)
    if "utterances" not in fields:
        raise document.expected("'utterances:'")
    for slot in listed(fields, "slots", "a list of slots"):
        keys = slot.fields("'name:' and 'entity:'", ("name", "entity"))
        if len(keys) < 2:
            raise slot.expected("'name:' and 'entity:'")
        dataset.declare(
            name, keys["name"].text("a name"), keys["entity"].text("a name"), slot.where
        )
    for node in fields["utterances"].items("utterances"):
        dataset.add_utterance(name, list(_chunks(node)), node.where)


def _chunks(node: YamlNode) -> Iterator[str | Mention]:
    text = node.text("an utterance")
    if set(_SLOT.sub("", text)) & set("[]"):
        raise node.expected(f"a slot such as [room](kitchen) in {text!r}")
    position = 0
    for match in _SLOT.finditer(text):
        yield text[position : match.start()]
        yield Mention(*(tidy(piece) for piece in match.groups("")))
        position = match.end()
    yield text[position:]
