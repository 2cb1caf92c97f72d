"""The lists that clients send. They reach the model as a mapping, and never as a path."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import yaml

from purport.server.errors import too_large
from purport_base.errors import DataError, InputError
from purport_base.textfile import detect_encoding
from slu.data.given_lists import GivenLists
from slu.data.home_assistant import CALLERS_LISTS
from slu.domain.yaml_nodes import YamlNode

_NAME = "the lists"
_SECTIONS = {"lists", "slots", *CALLERS_LISTS}
# YAML's aliases can make a short text stand for any number of values.
_MOST_VALUES = 1_000_000


@dataclass(frozen=True)
class Lists:
    """Documents in JSON or YAML, of which a later one wins. `own` is one request's."""

    running: tuple[bytes, ...] = ()
    own: bytes | None = None

    def with_own(self, own: Mapping[str, object] | None) -> Self:
        return replace(self, own=json.dumps(own).encode()) if own else self

    def with_running(self, document: bytes) -> Self:
        """Add a document, and drop those of which nothing is left."""
        if not (covered := set(names_in(document))):
            raise DataError(f'{_NAME}: expected a list, as in {{"lists": {{"room": ["hall"]}}}}.')
        kept = [document]
        for older in reversed(self.running):
            if not (names := set(names_in(older))) <= covered:
                kept.insert(0, older)
                covered |= names
        return replace(self, running=tuple(kept))


@dataclass(frozen=True)
class _Bare:
    """YAML text without quotes, which may be meant as a number."""

    text: str

    def __str__(self) -> str:
        return self.text


def names_in(document: bytes) -> list[str]:
    return list(GivenLists(as_mapping(document)).names)


def as_mapping(document: bytes) -> Mapping[str, object]:
    try:
        content = json.loads(document)
    except (ValueError, RecursionError):
        content = _from_yaml(document)
    if not isinstance(content, dict):
        raise DataError(f"{_NAME}: expected 'lists:' with each list's name and values.")
    return content if content.keys() & _SECTIONS else {"lists": content}


def _from_yaml(document: bytes) -> object:
    """Read it as a `--lists` file is read: with tabs, and with `on` as a word."""
    try:
        document = document.decode(detect_encoding(document[:64])).encode()
    except UnicodeError:  # a guess at its code page would be logged where the client cannot see it
        raise DataError(f"{_NAME}: this is not Unicode text. Send it as UTF-8.") from None
    if not document.strip():
        raise DataError(f"{_NAME}: expected JSON or YAML as the body.")
    left = _MOST_VALUES

    def plain(node: yaml.Node) -> object:
        nonlocal left
        if (left := left - 1) < 0:
            raise too_large(f"{_NAME}: there are over {_MOST_VALUES:,} values. Send fewer.")
        if isinstance(node, yaml.MappingNode):
            return {str(plain(key)): plain(value) for key, value in node.value}
        if isinstance(node, yaml.SequenceNode):
            return [plain(item) for item in node.value]
        return node.value if getattr(node, "style", None) else _Bare(node.value)

    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write(document)
        try:
            return plain(YamlNode.read(Path(file.name)).node)
        except InputError as error:
            raise DataError(str(error).replace(file.name, _NAME)) from None
        except RecursionError:
            raise DataError(f"{_NAME}: this nests too deeply. Flatten it.") from None
