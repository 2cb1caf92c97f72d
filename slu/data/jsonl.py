"""JSONL corpora: `[slot : words]` annotation, or concepts for the sentence as a whole."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.domains.template import MAX_NESTING
from slu.example import Concept, Example, Words, leaves
from slu.tags import checked_name
from slu.text import comparable, tidy, tokenize

Record = Mapping[str, Any]

_TEXT_KEYS = ("annot_utt", "text", "utt")
_DEV_NAMES = ("dev", "valid", "validation")
_OPENING = re.compile(r"\[\s*([^][\s:]+)\s*:")


def partition_names(partition: str) -> tuple[str, ...]:
    """List the names that corpora give to a partition."""
    return _DEV_NAMES if partition in _DEV_NAMES else (partition,)


def read_records(path: Path, partition: str | None = None) -> Iterator[tuple[str, Record]]:
    """Yield the place and the object of each line, but not of lines in another `partition`."""
    for number, line in read_lines(path):
        if not line.strip() or line.lstrip().startswith(("#", "//")):
            continue
        where = f"{path}:{number}"
        try:
            record = json.loads(line)
            if "\\ud" in line.lower():
                json.dumps(record, ensure_ascii=False).encode()
        except UnicodeEncodeError:
            raise DataError(f"{where}: expected whole characters, not half a \\u pair.") from None
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it is too large")
            raise DataError(f"{where}: expected one JSON object on the line ({cause}).") from None
        if not isinstance(record, dict):
            raise DataError(f'{where}: expected an object, such as {{"text": ..., "intent": ...}}.')
        record = {key.lower(): value for key, value in record.items()}
        if partition is None or record.get("partition", partition) in partition_names(partition):
            yield where, record


def example_from_record(record: Record, where: str) -> Example:
    """Read a record's text, intent, concepts and dialogue context. Each may be absent."""
    text = next((record[key] for key in _TEXT_KEYS if record.get(key) is not None), None)
    intent = record.get("intent")
    if isinstance(intent, dict):  # as `understand --json` writes it
        intent = intent.get("name")
    context, expect = (_names(record, key, where) for key in ("context", "expect"))
    if not isinstance(text, str | None) or not isinstance(intent, str | int | None):
        raise DataError(f'{where}: expected strings for "text" and "intent".')
    words, marked = (None, ()) if text is None else parse_annotated(text, where)
    known = {(name, comparable(leaf.value)) for name, leaf in leaves(marked)}
    stated = [
        concept
        for key in ("slots", "concepts")
        for concept in _stated_concepts(record.get(key) or [], where, 0)
        if any((name, comparable(leaf.value)) not in known for name, leaf in leaves([concept]))
    ]
    name = None if intent is None else tidy(str(intent)) or None
    return Example(words, name, (*marked, *stated), context, _now(record.get("now"), where), expect)


def _names(record: Record, key: str, where: str) -> tuple[str, ...]:
    names = record.get(key) or []
    names = names.split() if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise DataError(f'{where}: expected a list of strings for "{key}".')
    return tuple(names)


def _now(stated: object, where: str) -> str | None:
    try:
        return None if stated is None else datetime.fromisoformat(str(stated)).isoformat()
    except ValueError:
        raise DataError(f'{where}: expected a time such as "2031-05-17T09:30" for "now".') from None


def parse_annotated(text: str, where: str) -> tuple[Words, tuple[Concept, ...]]:
    """Parse `fly [to : to [city : the big apple = New York]]` into words and concepts."""
    words: list[str] = []
    # The open concepts: name, first word, children. The first entry stands for the sentence.
    stack: list[tuple[str, int, list[Concept]]] = [("", 0, [])]
    pieces = re.split(r"(\[\s*[^][\s:]+\s*:|\[|\])", text)
    for plain, bracket in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        plain, _, stated = plain.partition(" = ") if bracket == "]" else (plain, "", "")
        words += tokenize(plain)
        if opening := _OPENING.fullmatch(bracket):
            stack.append((checked_name(tidy(opening[1]), where), len(words), []))
        elif bracket == "]" and len(stack) > 1 and len(words) > stack[-1][1]:
            name, first, children = stack.pop()
            value = None if children else tidy(stated or plain)
            span = (first, len(words))
            concept = Concept(name, value, " ".join(words[first:]), span, children=tuple(children))
            stack[-1][2].append(concept)
        elif bracket or len(stack) > 1:
            raise DataError(f"{where}: expected brackets of the form [slot : words] in {text!r}.")
        if len(stack) > MAX_NESTING:
            raise DataError(f"{where}: expected at most {MAX_NESTING} levels of brackets.")
    return tuple(words), tuple(stack[0][2])


def _stated_concepts(stated: object, where: str, depth: int) -> Iterator[Concept]:
    """Read `{"name": value}`, or a list of objects with `name`, `value` and `children`."""
    pairs: list[tuple[object, object]]
    if depth > MAX_NESTING:
        raise DataError(f"{where}: expected at most {MAX_NESTING} levels of concepts.")
    if isinstance(stated, dict):
        pairs = [
            (name, value)
            for name, values in stated.items()
            for value in (values if isinstance(values, list) else [values])
        ]
    elif isinstance(stated, list) and all(isinstance(item, dict) for item in stated):
        pairs = [(item.get("name"), item.get("children") or item.get("value")) for item in stated]
    else:
        raise DataError(f'{where}: expected slots such as {{"size": "large"}}.')
    for name, value in pairs:
        if not isinstance(name, str):
            raise DataError(f'{where}: expected a "name" in each concept.')
        name = checked_name(tidy(name), where)
        if isinstance(value, dict | list):
            yield Concept(name, children=tuple(_stated_concepts(value, where, depth + 1)))
        elif isinstance(value, str):
            yield Concept(name, tidy(value))
        elif isinstance(value, float) and value.is_integer():  # as data frames export 2
            yield Concept(name, str(int(value)))
        else:
            yield Concept(name, None if value is None else json.dumps(value))
