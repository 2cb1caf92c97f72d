"""Lists that are given beside a domain: `--lists`, and Home Assistant's description of a home."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from purport_base.errors import DataError
from slu.data.home_assistant import CALLERS_LISTS
from slu.data.slot_lists import ListReader, read_facts
from slu.domain.building import with_lists
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.template import Part, Rewritten, parse_template
from slu.domain.value_lists import ValueList, Worded
from slu.domain.yaml_nodes import YamlNode, suggestion
from slu.text.slot_values import Value
from slu.text.tokens import tokenize

ListSource = str | os.PathLike[str] | Mapping[str, object]

_SECTIONS = ("lists", "slots")
# A file of Home Assistant's tests has one of these, even if it names no device.
_TELLTALES = (*_SECTIONS, *CALLERS_LISTS, "language", "tests")
_TEMPLATE = re.compile(r"\[.*\]|\(.*\|.*\)")


class GivenLists:
    def __init__(self, source: ListSource) -> None:
        if isinstance(source, Mapping):
            self._root = YamlNode.of(source, "the lists")
        elif isinstance(source, str | os.PathLike):
            self._root = replace(YamlNode.read(Path(source)), lenient=True)
        else:
            raise DataError(
                f"the lists: expected a path or a mapping, not {type(source).__name__}."
            )
        self._sections = self._root.fields("'lists:' with each list's name and values")
        nodes = (self._sections[name] for name in _SECTIONS if name in self._sections)
        self._lists = {k: v for node in nodes for k, v in node.fields("'name:' entries").items()}
        if not self._sections.keys() & {*_TELLTALES}:  # the lists may also stand alone
            self._lists = self._sections
        self.warnings: list[str] = []

    @property
    def names(self) -> Collection[str]:
        return [*self._lists, *(n for key, n in CALLERS_LISTS.items() if key in self._sections)]

    def applied_to(self, graph: DomainGraph) -> DomainGraph:
        reader = ListReader(graph.language, later=True)
        lists = {}
        for key, name in CALLERS_LISTS.items():
            if key in self._sections and key in graph.lists and name not in graph.lists:
                lists[key] = reader.read(self._sections[key])  # a domain's own list of that name
            elif key in self._sections and name in graph.lists:
                lists[name] = ValueList(worded=tuple(_named_things(self._sections[key])))
        beside = {k: v for k, v in self._sections.items() if k in graph.lists and not v.is_text}
        for name in (*_SECTIONS, *CALLERS_LISTS):
            beside.pop(name, None)
        for name, node in (beside | self._lists).items():
            if name not in graph.lists:
                hint = suggestion(name, graph.lists)
                raise DataError(
                    f"{node.where}: the domain has no list '{name}'{hint}. "
                    f"It has: {', '.join(graph.lists) or 'none'}."
                )
            lists[name] = reader.read(node)
        self.warnings = reader.warnings
        return with_lists(graph, lists)


def _named_things(node: YamlNode) -> Iterator[Worded]:
    """Read entities, areas or floors. An entity's domain and attributes are facts about it."""
    for entry in node.items("a list of names") if node.node.value else ():
        fields = entry.fields("'name:'") if entry.is_mapping else {"name": entry}
        if "name" not in fields:
            raise entry.expected("'name:'")
        facts: dict[str, Value] = dict(read_facts(fields.get("attributes")))
        if "id" in fields and "." in (key := fields["id"].text("an id")):
            facts["domain"] = key.partition(".")[0]
        facts |= {k: fields[k].text("a name") for k in ("domain", "device_class") if k in fields}
        aliases = fields.get("aliases")
        others = aliases.items("a list of names") if aliases and aliases.node.value else []
        name = fields["name"].text("a name")
        for text in filter(tokenize, (name, *(alias.text("a name") for alias in others))):
            said = _wording(text, entry.where)
            # A name that is a template, as in languages with cases, stands for what was said.
            value = None if text == name and not isinstance(said, str) else name
            yield Worded(said, value, entry.where, tuple(facts.items()))


def _wording(name: str, where: str) -> Part:
    with suppress(DataError):
        if _TEMPLATE.search(name) and not re.search("[{<]", name):
            return Rewritten(parse_template(name, where))
    return " ".join(tokenize(name))
