"""Rasa's NLU training data in Markdown, the notation of its versions 1 and 2."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from purport_base.errors import DataError
from purport_base.textfile import read_lines, read_text
from slu.data.rasa import KINDS, RasaData, rasa_grammar
from slu.domain.grammar import Grammar
from slu.domain.language import Language
from slu.text.tokens import tidy

_HEADING = re.compile(rf"##\s*({'|'.join(KINDS)})\s*:\s*(.*)", re.IGNORECASE)
_ITEM = re.compile(r"(?!---)[-*+]\s*(.*)")
_COMMENT = re.compile(r"<!--.*?--!*>", re.DOTALL)
# Rasa writes the line breaks and tabs of an example as escapes.
_ESCAPED_SPACE = re.compile(r"\\[nrt]")
_HEAD_LINES = 200


def is_rasa_markdown(path: Path) -> bool:
    """Look for a heading with an item under it. YAML may have such a heading as a comment."""
    head = "\n".join(line for _, line in islice(read_lines(path), _HEAD_LINES))
    headed = False
    for _, line in _content(head):
        if _HEADING.fullmatch(line):
            headed = True
        elif headed and _ITEM.fullmatch(line):
            return True
        elif ":" in line and not line.startswith("#") and path.suffix.lower() != ".md":
            return False
    return headed and path.suffix.lower() == ".md"


def read_rasa_markdown(path: Path, language: Language) -> Grammar:
    data = RasaData()
    kind = ""
    entries: list[tuple[str, str]] = []
    headings: dict[tuple[str, str], str] = {}
    for number, line in _content(read_text(path)):
        where = f"{path}:{number}"
        if (heading := _HEADING.fullmatch(line)) and heading[2]:
            kind = heading[1].lower()
            entries = data.open(kind, heading[2], where)
            headings.setdefault((kind, heading[2]), where)
        elif line.startswith("##"):
            raise DataError(
                f"{where}: expected a heading such as '## intent:greet', with one of "
                f"{', '.join(KINDS)} and a name."
            )
        elif item := _ITEM.fullmatch(line):
            if not kind:
                raise DataError(f"{where}: expected a heading such as '## intent:greet' above.")
            if text := tidy(_ESCAPED_SPACE.sub(" ", item[1])):
                entries.append((where, text))
        elif line.startswith(("#", "---")):
            continue
        elif kind == "lookup":
            entries += _lookup_file(path, line, where)
        elif kind:
            data.warnings.append(f"{where}: the line is left out. Start an example with '- '.")
    for (kind, name), where in headings.items():
        if not data.blocks[kind][name]:
            del data.blocks[kind][name]
            data.warnings.append(f"{where}: the {kind} '{name}' lists nothing, so it is left out.")
    if not data.blocks["intent"]:
        raise DataError(f"{path}:1: expected at least one '## intent:' heading with examples.")
    return rasa_grammar(data, language)


def _content(text: str) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines that hold something other than comments."""
    bare = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    return ((n, line) for n, line in enumerate(map(tidy, bare.split("\n")), 1) if line)


def _lookup_file(path: Path, name: str, where: str) -> list[tuple[str, str]]:
    """Rasa counts the name from the project's folder, which is the file's own or one above."""
    for folder in path.absolute().parents:
        if (table := folder / name.replace("\\", "/")).is_file():
            return [(f"{table}:{n}", tidy(line)) for n, line in read_lines(table) if line.strip()]
    raise DataError(
        f"{where}: the lookup file '{name}' is not in this file's folder or one above it. "
        "Mend the path, or list the values here, each after '- '."
    )
