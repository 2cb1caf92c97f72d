"""YAML as nodes, which keep their line and the text as written: `on` and `007` stay words."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

import yaml

from purport_base.errors import DataError
from purport_base.textfile import read_text
from slu.text.tokens import tidy

_QUOTE_ADVICE = "Put quotes around a line that starts with '[' or '{', or that holds ': '."
_TAB_WIDTHS = (8, 4, 2)
# Text pasted from a page or typed in an input method holds spaces that only look the same.
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f\u3000", " "))
_BRACKETS = re.compile(r"[][{}]")
_DEEPEST = 200
_REAL_ESCAPE = "a \\u escape that stands for a character"


@dataclass(frozen=True)
class YamlNode:
    """A node of a YAML file. Asking it for a shape that it lacks raises `DataError`.

    `lines` are the file's. If it is `lenient`, the last of two equal keys counts.
    """

    path: Path
    node: yaml.Node
    lines: Sequence[str] = field(default=(), repr=False, compare=False)
    lenient: bool = False

    @classmethod
    def of(cls, content: object, name: str) -> "YamlNode":
        """Take Python's lists, mappings and plain values as if a file of that name held them."""
        try:
            return cls(Path(name), _node(content))
        except RecursionError:
            raise DataError(f"{name}: this nests too deeply. Flatten it.") from None

    @classmethod
    def read(cls, path: Path) -> "YamlNode":
        first, *others = cls.read_all(path)
        if others:
            raise others[0].expected("one YAML document. Take out the '---' before this line")
        return first

    @classmethod
    def read_all(cls, path: Path) -> list["YamlNode"]:
        """Return the documents of a file that are not empty. There is at least one."""
        text = read_text(path).translate(_SPACES)
        refusals = []
        # YAML forbids tabs where editors put them, and only the editor knew their width.
        for width in _TAB_WIDTHS if "\t" in text else _TAB_WIDTHS[:1]:
            lines = [line.expandtabs(width) for line in text.split("\n")]
            try:
                roots = _compose(path, "\n".join(lines))
            except DataError as error:
                refusals.append(error)
                continue
            if documents := [cls(path, root, lines) for root in roots if root.value]:
                return documents
            raise DataError(f"{path}:1: the file is empty. Expected 'intents:' with sentences.")
        raise refusals[0]

    @property
    def where(self) -> str:
        mark = self.node.start_mark
        return f"{self.path}:{mark.line + 1}" if mark else str(self.path)

    @property
    def is_bare(self) -> bool:
        """Whether this is text without quotes, which may be meant as a number."""
        return isinstance(self.node, yaml.ScalarNode) and not self.node.style

    @property
    def comment(self) -> str:
        """What follows bare text on its line."""
        mark = self.node.end_mark
        known = self.is_bare and mark and mark.line < len(self.lines)
        return self.lines[mark.line][mark.column :].strip() if known else ""

    @property
    def is_text(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    def expected(self, what: str) -> DataError:
        return DataError(f"{self.where}: expected {what}.")

    def text(self, what: str) -> str:
        if not self.is_text:
            raise DataError(f"{self.where}: expected {what}. {_QUOTE_ADVICE}")
        if not self.node.value.strip():
            raise self.expected(f"{what}, but there is nothing")
        try:
            # JSON writes a rare character as two escapes, which YAML leaves apart.
            text: str = self.node.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            raise self.expected(_REAL_ESCAPE) from None
        return tidy(text)

    def items(self, what: str) -> list["YamlNode"]:
        """Return the entries of a list that is not empty. A lone text is a list of one."""
        if self.is_mapping or not self.node.value:
            raise self.expected(what)
        return [self] if self.is_text else [self._child(item) for item in self.node.value]

    def fields(self, what: str, known: Collection[str] | None = None) -> dict[str, "YamlNode"]:
        """Return the entries of a mapping, whose keys must be among `known` if that is given."""
        if self.is_text and not self.node.value:
            return {}
        if not self.is_mapping:
            raise self.expected(what)
        fields, merged = {}, {}
        for key_node, value in self.node.value:
            key = self._child(key_node)
            name = key.text("a name")
            if known is not None and name.lower() in known:
                name = name.lower()
            if name == "<<" and isinstance(value, yaml.MappingNode):
                merged = self._child(value).fields(what, known)
                continue
            if name in fields and not self.lenient:
                raise key.expected(f"each name once, but '{name}' comes again")
            if known is not None and name not in known:
                raise key.expected(
                    f"one of {', '.join(known)}, not '{name}'{suggestion(name, known)}"
                )
            fields[name] = self._child(value)
        return merged | fields

    def _child(self, node: yaml.Node) -> "YamlNode":
        return YamlNode(self.path, node, self.lines, self.lenient)


def suggestion(name: str, known: Collection[str], likeness: float = 0.6) -> str:
    """Point to the known name that was probably meant, if there is one."""
    close = difflib.get_close_matches(name, list(known), n=1, cutoff=likeness)
    return f" (did you mean '{close[0]}'?)" if close else ""


def _node(content: object) -> yaml.Node:
    if isinstance(content, str):
        return yaml.ScalarNode("", content, style='"')
    if isinstance(content, Mapping):
        return yaml.MappingNode("", [(_node(key), _node(value)) for key, value in content.items()])
    if isinstance(content, Collection) and not isinstance(content, bytes):
        return yaml.SequenceNode("", [_node(item) for item in content])
    return yaml.ScalarNode("", "" if content is None else str(content))


def _compose(path: Path, text: str) -> list[yaml.Node]:
    """LibYAML is ten times as quick. But it explains less, and deep nesting would crash it."""
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _BRACKETS.findall(text))
    shallow = max(depths, default=0) < _DEEPEST and not re.search(r"[-?: ]{400}", text)
    with suppress(yaml.YAMLError, ValueError):
        if yaml.__with_libyaml__ and shallow:
            return list(yaml.compose_all(text, yaml.CBaseLoader))
    try:
        loader = yaml.BaseLoader(text)
        roots = []
        while loader.check_node():
            roots.append(loader.get_node())
        return [root for root in roots if root]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise DataError(
            f"{path}:{line}: this is not valid YAML ({error.problem}). "
            f"Check the indentation. {_QUOTE_ADVICE}"
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise DataError(f"{path}:{line}: expected text, not a control character.") from None
    except (ValueError, OverflowError):
        raise DataError(f"{path}:{loader.line + 1}: expected {_REAL_ESCAPE}.") from None
    except RecursionError:
        raise DataError(f"{path}: the YAML nests too deeply. Flatten it.") from None
