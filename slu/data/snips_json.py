"""Snips NLU's datasets in JSON, as `snips-nlu generate-dataset` and its console wrote them."""

from collections.abc import Iterator, Mapping

from slu.data.snips import Mention, SnipsDataset, listed
from slu.domain.grammar import Grammar
from slu.domain.language import DEFAULT_LANGUAGE, Language
from slu.domain.yaml_nodes import YamlNode


def is_snips_json(sections: Mapping[str, YamlNode]) -> bool:
    if "intents" not in sections or not sections["intents"].is_mapping:
        return False
    intents = sections["intents"].fields("intents").values()
    return "entities" in sections and any(
        node.is_mapping and "utterances" in _fields(node, "an intent") for node in intents
    )


def read_snips_json(root: YamlNode, language: Language | None) -> Grammar:
    """`language` replaces the one that the file states."""
    sections = _fields(root, '"intents" and "entities"')
    stated = sections["language"].text("a code such as en") if "language" in sections else None
    dataset = SnipsDataset(language or Language.named(stated or DEFAULT_LANGUAGE))
    for name, node in sections["entities"].fields("entities by name").items():
        fields = _fields(node, 'an entity with "data"')
        entries = map(_value_and_synonyms, listed(fields, "data", "a list of values"))
        dataset.add_entity(name, filter(None, entries), fields)
    spoken = False
    for name, node in sections["intents"].fields("intents by name").items():
        fields = _fields(node, 'an intent with "utterances"')
        if not (utterances := listed(fields, "utterances", "a list of utterances")):
            dataset.warn(f"{node.where}: the intent '{name}' has no utterances, so it is left out.")
        for utterance in utterances:
            dataset.add_utterance(name, list(_chunks(utterance)), utterance.where)
            spoken = True
    if not spoken:
        raise sections["intents"].expected("an intent with at least one utterance")
    return dataset.grammar()


def _fields(node: YamlNode, what: str) -> dict[str, YamlNode]:
    """Keys that Purport has no use for are passed over, as Snips does, and so are nulls."""
    return {
        name.lower(): value
        for name, value in node.fields(what).items()
        if not (value.is_bare and value.node.value == "null")
    }


def _value_and_synonyms(entry: YamlNode) -> list[YamlNode]:
    fields = _fields(entry, '{"value": ..., "synonyms": [...]}')
    if "value" not in fields:
        raise entry.expected('a "value"')
    if _is_blank(fields["value"]):
        return []
    synonyms = listed(fields, "synonyms", "a list of synonyms")
    return [fields["value"], *(node for node in synonyms if not _is_blank(node))]


def _chunks(utterance: YamlNode) -> Iterator[str | Mention]:
    what = '"data" with the pieces of the utterance'
    fields = _fields(utterance, what)
    for chunk in fields["data"].items(what) if "data" in fields else utterance.items(what):
        keys = _fields(chunk, '{"text": ...}')
        slot, entity = (
            keys[k].text("a name") if k in keys else "" for k in ("slot_name", "entity")
        )
        if "text" not in keys and not (slot or entity):
            raise chunk.expected('"text"')
        text = "" if "text" not in keys or _is_blank(keys["text"]) else keys["text"].text("words")
        if slot or entity:
            yield Mention(slot or entity, entity, text)
        else:
            # Only the spaces at its ends part a piece from the next one.
            written: str = keys["text"].node.value
            yield " " * written[:1].isspace() + text + " " * written[-1:].isspace()


def _is_blank(node: YamlNode) -> bool:
    return node.is_text and not node.node.value.strip()
