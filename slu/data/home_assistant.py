"""Home Assistant's folders of sentences, and what the keys of its blocks mean.

In its earlier layout, which `custom_sentences` keeps, each file has `intents:`. In the current one,
`sentences/en/Intent/combination.yaml` has `data:`, and the lists and rules are in folders apart.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.corpus.example import Concept
from slu.corpus.tags import checked_name
from slu.data.slot_lists import is_true, stated_value
from slu.domain.graph.meanings import Condition
from slu.domain.yaml_nodes import YamlNode
from slu.text.slot_values import Value
from slu.text.tokens import tokenize

BLOCK_KEYS = (
    *("sentences", "slots", "lists", "expansion_rules", "required_keywords"),
    *("requires_context", "excludes_context", "inferred_domain", "name_domains", "context_area"),
    # These do not bear on what was said.
    *("response", "metadata", "example", "speech_to_phrase", "settings"),
)
# The keys of a home's description, and the lists that they fill.
CALLERS_LISTS = {"entities": "name", "areas": "area", "floors": "floor"}

_LANGUAGE_CODE = re.compile(r"[a-z]{2,3}(?:[-_][A-Za-z]{2,4})?")
_BESIDE = ("lists", "rules")
_SUFFIXES = (".yaml", ".yml")


class Combination(NamedTuple):
    """The intent of a file in the current layout, with its entry in `intents.yaml`."""

    intent: str
    described: Mapping[str, YamlNode]


class DomainFile(NamedTuple):
    root: YamlNode
    combination: Combination | None = None


def domain_files(paths: Sequence[Path], language: str | None) -> list[DomainFile]:
    """Read files and folders of one domain, with the lists and rules that stand beside them."""
    intents_beside = cache(_intents_beside)
    files: dict[Path, DomainFile] = {}
    folders: dict[Path, None] = {}
    for path in paths:
        folder = _language_folder(path, language) if path.is_dir() else None
        for file in _yaml_files(folder, "**/*") if folder else [path]:
            root = replace(YamlNode.read(file), lenient=bool(folder))
            home, combination = file.resolve().parent.parent, None
            if _has_blocks(root) and (folder or _is_language(home)):
                intent = file.resolve().parent.name
                described = _under(intents_beside(home), intent, "slot_combinations", file.stem)
                combination, folders[home] = Combination(intent, described), None
            files[file.resolve()] = DomainFile(root, combination)
        if folder and _is_language(folder.resolve()):
            folders[folder.resolve()] = None
    beside = {
        file: DomainFile(replace(YamlNode.read(file), lenient=True))
        for folder in folders
        for name in _BESIDE
        for place in (_root(folder) / name, _root(folder) / name / folder.name)
        for file in _yaml_files(place, "*")
        if file not in files
    }
    return [*beside.values(), *files.values()]


def holds_domain_files(folder: Path) -> bool:
    patterns = ("*", "*/*", "*/*/*", "sentences/*/*/*")
    return any(file.suffix in _SUFFIXES for pattern in patterns for file in folder.glob(pattern))


def block_meaning(
    fields: Mapping[str, YamlNode], combination: Combination | None, warnings: list[str]
) -> dict[str, Any]:
    """Return the fields of a `Template` that a block's keys set."""
    described = combination.described if combination else {}
    stated = fields["slots"].fields("'slot: value' entries") if "slots" in fields else {}
    if "inferred_domain" in fields:
        stated.setdefault("domain", fields["inferred_domain"])
    requires = list(_conditions(fields.get("requires_context")))
    if "name_domains" in fields:
        requires += _name_domains(fields["name_domains"], described, warnings)
    if (flag := fields.get("context_area") or described.get("context_area")) and is_true(flag):
        requires.append(Condition("area", (), "area"))
    keywords = fields["required_keywords"].items("words") if "required_keywords" in fields else []
    return {
        "fixed": tuple(
            Concept(checked_name(name, node.where), value)
            for name, node in stated.items()
            for value in _values(node)
        ),
        "requires": tuple(requires),
        "excludes": tuple(_conditions(fields.get("excludes_context"))),
        "keywords": tuple(word for item in keywords for word in tokenize(item.text("a word"))),
    }


def _has_blocks(root: YamlNode) -> bool:
    data = root.fields("sections").get("data")
    return bool(data and (not data.node.value or data.items("blocks")[0].is_mapping))


def _conditions(node: YamlNode | None) -> Iterator[Condition]:
    for key, wanted in (node.fields("'name: value' entries") if node else {}).items():
        if not wanted.is_mapping:
            yield Condition(key, _values(wanted))
            continue
        parts, slot = wanted.fields("'value:' or 'slot:'", ("value", "slot")), None
        if "slot" in parts and (named := stated_value(parts["slot"])):
            slot = checked_name(key if named is True else str(named), parts["slot"].where)
        yield Condition(key, _values(parts["value"]) if "value" in parts else (), slot)


def _values(node: YamlNode) -> tuple[Value, ...]:
    if not node.node.value or (node.is_bare and node.node.value in ("null", "~")):
        return ()
    return tuple(map(stated_value, node.items("a value, or a list of values")))


def _name_domains(
    node: YamlNode, described: Mapping[str, YamlNode], warnings: list[str]
) -> list[Condition]:
    """A list names domains, and a lone word names a group of them in `intents.yaml`."""
    if node.is_text:
        if not (group := _under(described, "name_domain_groups").get(node.text("a name"))):
            warnings.append(
                f"{node.where}: intents.yaml has no group '{node.text('')}' for this file, so any "
                "name fits. Put intents.yaml beside sentences/, or list the domains here."
            )
            return []
        node = group
    return [Condition("domain", _values(node))]


def _under(fields: Mapping[str, YamlNode], *keys: str) -> Mapping[str, YamlNode]:
    for key in keys:
        fields = fields[key].fields("'name:' entries") if key in fields else {}
    return fields


def _intents_beside(folder: Path) -> Mapping[str, YamlNode]:
    path = _root(folder) / "intents.yaml"
    return replace(YamlNode.read(path), lenient=True).fields("intents") if path.is_file() else {}


def _root(folder: Path) -> Path:
    """Return where `lists/`, `rules/` and `intents.yaml` stand, given a language's folder."""
    return folder.parent.parent if folder.parent.name == "sentences" else folder.parent


def _is_language(folder: Path) -> bool:
    return bool(_LANGUAGE_CODE.fullmatch(folder.name)) and folder.is_dir()


def _language_folder(folder: Path, language: str | None) -> Path:
    """Go down from a checkout, `sentences/` or `custom_sentences/` to one language."""
    folder = next(
        (f for n in ("sentences", "custom_sentences") if (f := folder / n).is_dir()), folder
    )
    offered = {one.name: one for one in sorted(folder.iterdir()) if _is_language(one)}
    if not offered or _is_language(folder.resolve()) or _yaml_files(folder, "*"):
        return folder
    if language in offered or len(offered) == 1:
        return offered.get(language or "") or next(iter(offered.values()))
    raise DataError(
        f"{folder}: this holds several languages: {', '.join(offered)}. Name the folder of one."
    )


def _yaml_files(folder: Path, pattern: str) -> list[Path]:
    """Hidden files, and those that hold only comments, are passed over."""
    return [
        file
        for file in sorted(folder.glob(pattern))
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
        if file.suffix.lower() in _SUFFIXES and file.is_file() and _has_content(file)
    ]


def _has_content(file: Path) -> bool:
    lines = (line.strip() for _, line in read_lines(file))
    return any(line not in ("", "---", "{}") and not line.startswith("#") for line in lines)
