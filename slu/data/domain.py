"""Domain files in YAML: Purport's own form, which takes in Home Assistant's."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from slu.corpus.tags import checked_name
from slu.data.home_assistant import (
    BLOCK_KEYS,
    CALLERS_LISTS,
    Combination,
    DomainFile,
    block_meaning,
)
from slu.data.slot_lists import ListReader
from slu.domain.grammar import Frame, Grammar, Scope
from slu.domain.language import DEFAULT_LANGUAGE, Language
from slu.domain.template import Choice, Template, parse_home_assistant_template, parse_template
from slu.domain.value_lists import ValueList
from slu.domain.yaml_nodes import YamlNode, suggestion
from slu.text.tokens import Words, tokenize

_SECTIONS = (
    *("intents", "slots", "rules", "frames", "types", "language", "pronunciations"),
    *("reject", "fillers"),
    *("lists", "expansion_rules", "responses", "skip_words", "settings"),  # Home Assistant's
)
_RANGE_SLIP = re.compile(r"[({]\s*(\d+)\s*(?:[-\u2013\u2026]|\.{3,})\s*(\d+)\s*[):]")
_CUT_SLIP = re.compile(r"#\S|#.*[]})]$")


def read_domain(files: Sequence[DomainFile], language: Language | None) -> Grammar:
    """Read files that make one domain. `language` replaces the one that they state."""
    return _DomainReader(files).grammar(language)


class _DomainReader:
    def __init__(self, files: Sequence[DomainFile]) -> None:
        self._files = files
        self._sections = [
            root.fields("sections", (*_SECTIONS, "data") if combination else _SECTIONS)
            for root, combination in files
        ]
        self._warnings: list[str] = []
        self._scopes: dict[Template, Scope] = {}
        self._home_assistant = any(combination for _, combination in files) or any(
            node.is_mapping and "data" in node.fields("") for _, node in self._entries("intents")
        )

    def grammar(self, language: Language | None) -> Grammar:
        language = (language or self._language()).with_types(dict(self._entries("types")))
        self._reader = ListReader(language, later=self._home_assistant)
        self._lists: dict[str, ValueList] = {}
        for name, node in self._entries("slots", "lists"):
            self._lists[name] = _joined(self._lists.get(name), self._reader.read(node))
        rules = {name: self._rule(node) for name, node in self._entries("rules", "expansion_rules")}
        intents = self._intents()
        if not intents:
            root = self._sections[0].get("intents", self._files[0].root)
            raise root.expected("'intents:' with at least one intent")
        frames = {name: self._frame(name, node, intents) for name, node in self._entries("frames")}
        rejects = [self._template(node, "a sentence") for node in self._items("reject")]
        return Grammar(
            intents,
            self._lists,
            rules,
            language,
            frames,
            _pronunciations(dict(self._entries("pronunciations"))),
            (*self._warnings, *self._reader.warnings),
            exact=True,
            scopes=self._scopes,
            rejects=rejects,
            skip_words=self._phrases("skip_words"),
            fillers=self._phrases("fillers"),
            home_assistant=self._home_assistant,
        )

    def _nodes(self, *names: str) -> list[YamlNode]:
        return [found[name] for found in self._sections for name in names if name in found]

    def _entries(self, *names: str) -> list[tuple[str, YamlNode]]:
        return [entry for node in self._nodes(*names) for entry in _named(node).items()]

    def _items(self, name: str) -> list[YamlNode]:
        return [item for n in self._nodes(name) if n.node.value for item in n.items("a list")]

    def _phrases(self, name: str) -> tuple[Words, ...]:
        texts = (item.text("words") for item in self._items(name) if item.node.value)
        return tuple(dict.fromkeys(filter(None, map(tokenize, texts))))

    def _language(self) -> Language:
        first, *others = self._nodes("language") or [YamlNode.of(DEFAULT_LANGUAGE, "")]
        code = first.text("a code such as en")
        for other in others:
            if _base(other.text("a code such as en")) != _base(code):
                raise other.expected(f"the language '{code}', as in {first.path}")
        return Language.named(code, first.path.parent)

    def _intents(self) -> dict[str, list[Template]]:
        intents: defaultdict[str, list[Template]] = defaultdict(list)
        for (_, combination), sections in zip(self._files, self._sections, strict=True):
            for name, node in _named(sections.get("intents")).items():
                intents[name] += self._templates(node)
            if combination and "data" in sections:
                intents[combination.intent] += self._blocks(sections["data"], combination)
        return {name: templates for name, templates in intents.items() if templates}

    def _templates(self, node: YamlNode) -> Iterator[Template]:
        if not node.is_mapping:
            yield from (self._template(i, "a sentence") for i in node.items("a list of sentences"))
        elif "data" in (fields := node.fields("sentences", ("data", *BLOCK_KEYS))):
            yield from self._blocks(fields["data"], None)
        else:
            yield from self._block(node, None)

    def _blocks(self, node: YamlNode, combination: Combination | None) -> Iterator[Template]:
        """Home Assistant's unfinished translations have intents with nothing in them."""
        for block in node.items("a list of 'sentences:' blocks") if node.node.value else ():
            yield from self._block(block, combination)

    def _block(self, node: YamlNode, combination: Combination | None) -> Iterator[Template]:
        fields = node.fields("'sentences:'", None if node.lenient else BLOCK_KEYS)
        self._warnings += (
            f"{value.where}: '{key}' is not known{suggestion(key, BLOCK_KEYS)}, and is left out."
            for key, value in fields.items()
            if key not in BLOCK_KEYS
        )
        if "sentences" not in fields:
            raise node.expected("a list of sentences")
        lists = {name: self._reader.read(n) for name, n in _named(fields.get("lists")).items()}
        rules = {n: self._rule(r, lists) for n, r in _named(fields.get("expansion_rules")).items()}
        scope = Scope(rules, lists)
        mean = partial(replace, **block_meaning(fields, combination, self._warnings))
        listed = fields["sentences"]
        empty = self._home_assistant and not listed.node.value
        for item in () if empty else listed.items("a list of sentences"):
            if self._home_assistant and not item.node.value:
                continue
            yield (template := mean(self._template(item, "a sentence", lists)))
            if lists or rules:
                self._scopes[template] = scope

    def _template(
        self, node: YamlNode, what: str, own: Mapping[str, ValueList] | None = None
    ) -> Template:
        text, where = node.text(what), node.where
        if slip := _RANGE_SLIP.search(text):
            self._warnings.append(
                f"{where}: '{slip[0]}' is read as words. For a range, write {slip[1]}..{slip[2]}."
            )
        if _CUT_SLIP.match(node.comment):
            self._warnings.append(
                f"{where}: YAML cuts the template at '#', and takes the rest for a comment. "
                "Put quotes around the template."
            )
        if not self._home_assistant:
            return Template(parse_template(text, where), where)
        lists = {*self._lists, *CALLERS_LISTS.values(), *(own or ())}
        return Template(parse_home_assistant_template(text, where, lists), where)

    def _rule(self, node: YamlNode, own: Mapping[str, ValueList] | None = None) -> Template:
        options = [self._template(i, "a template", own).part for i in node.items("a template")]
        return Template(Choice(tuple((option,) for option in options)), node.where)

    def _frame(self, name: str, node: YamlNode, intents: Mapping[str, object]) -> Frame:
        fields = node.fields("'slots:' with their types", ("slots", "required", "sentences"))
        if name in intents and "sentences" in fields:
            raise fields["sentences"].expected(f"the sentences of '{name}' under 'intents' only")
        if name not in intents and "sentences" not in fields:
            raise node.expected(
                "'sentences:' in a frame that nests in others, or the name of an intent, "
                f"not '{name}'{suggestion(name, intents)}"
            )
        slots: dict[str, ValueList | str] = {}
        declared = fields["slots"].fields("'slot: type' entries") if "slots" in fields else {}
        for slot, kind in declared.items():
            named = kind.is_text and ".." not in kind.text("a type, a list or a frame")
            slots[checked_name(slot, kind.where)] = (
                kind.text("") if named else self._reader.read(kind)
            )
        listed = fields["required"].items("a list of slots") if "required" in fields else []
        required = tuple(item.text("a slot's name") for item in listed)
        wording = self._rule(fields["sentences"]) if "sentences" in fields else None
        return Frame(slots, required, wording, node.where)


def _named(node: YamlNode | None) -> dict[str, YamlNode]:
    return node.fields("'name:' entries") if node else {}


def _base(code: str) -> str:
    return re.split("[-_]", code.lower())[0]


def _joined(earlier: ValueList | None, later: ValueList) -> ValueList:
    """Two files may add values to one list. A range or a wildcard replaces what came before."""
    if not earlier or any(one.types or one.unlisted for one in (earlier, later)):
        return later
    return ValueList(earlier.fillers + later.fillers, worded=earlier.worded + later.worded)


def _pronunciations(entries: Mapping[str, YamlNode]) -> dict[str, tuple[str, ...]]:
    pronunciations = {}
    for word, node in entries.items():
        if len(tokenize(word)) != 1:
            raise node.expected(f"one word before the phones, not '{word}'")
        variants = node.items("phones, such as L AA T EY")
        pronunciations[tokenize(word)[0]] = tuple(item.text("phones") for item in variants)
    return pronunciations
