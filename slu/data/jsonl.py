"""JSONL corpora: `[slot : words]` annotation, or concepts for the sentence as a whole."""

import json
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.corpus.example import Concept, Example, leaves
from slu.corpus.tags import checked_name
from slu.data.cells import is_absent, is_yes
from slu.data.transcripts import parse_annotated
from slu.domain.template import MAX_NESTING
from slu.text.names import name_key
from slu.text.slot_values import comparable
from slu.text.tokens import Words, tidy

Record = Mapping[str, Any]

_TEXT_KEYS = ("annot_utt", "text", "utt", "transcript", "transcription", "utterance", "sentence")
KEYS = (
    *_TEXT_KEYS,
    *("intent", "slots", "concepts", "reject", "context", "expect", "now", "partition", "locale"),
    *("id", "audio", "lattice", "nbest", "hypotheses", "alternatives"),
)
_DEV_NAMES = ("dev", "valid", "validation")
_PARTITIONS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys((*_DEV_NAMES, "val", "devel", "development"), "dev"),
    **dict.fromkeys(("test", "testing", "eval", "evaluation"), "test"),
}


class Entry(NamedTuple):
    """A record while it is read: `slots` are yet to be added, and `loose` values may be slots."""

    where: str
    record: dict[str, Any]
    slots: list[tuple[str, Any]]
    loose: list[tuple[str, Any]]


def partition_names(partition: str) -> tuple[str, ...]:
    """List the names that corpora give to a partition."""
    return _DEV_NAMES if partition in _DEV_NAMES else (partition,)


def partition_of(name: object) -> str | None:
    """Return train, dev or test for any usual name of them."""
    return _PARTITIONS.get(str(name).strip().lower())


def in_partition(record: Record, partition: str | None) -> bool:
    """A record that names no partition is in all."""
    if partition is None or (stated := record.get("partition", partition)) == partition:
        return True
    return partition_of(stated) == (partition_of(partition) or partition)


def with_plain_keys(record: Record) -> Record:
    return {tidy(key).lower(): value for key, value in record.items()}


def read_records(path: Path, partition: str | None = None) -> Iterator[tuple[str, Record]]:
    """Yield the place and the object of each line, but not of lines in another `partition`."""
    return parse_records(read_lines(path), str(path), partition)


def parse_records(
    lines: Iterable[tuple[int, str]], name: str, partition: str | None = None
) -> Iterator[tuple[str, Record]]:
    for number, line in lines:
        if not line.strip() or line.lstrip().startswith(("#", "//")):
            continue
        where = f"{name}:{number}"
        try:
            record = json.loads(line.replace("\u00a0", " "))
            if "\\ud" in line.lower():
                json.dumps(record, ensure_ascii=False).encode()
        except UnicodeEncodeError:
            raise DataError(f"{where}: expected whole characters, not half a \\u pair.") from None
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it is too large")
            raise DataError(f"{where}: expected one JSON object on the line ({cause}).") from None
        if not isinstance(record, dict):
            raise DataError(f'{where}: expected an object, such as {{"text": ..., "intent": ...}}.')
        if in_partition(record := with_plain_keys(record), partition):
            yield where, record


def example_from_record(record: Record, where: str) -> Example:
    """Read a record's text, intent, concepts and dialogue context. Each may be absent."""
    texts = (record.get(key) for key in _TEXT_KEYS)
    text = next((text for text in texts if isinstance(text, str) or not is_absent(text)), None)
    intent = record.get("intent")
    if isinstance(intent, dict):  # as `understand --json` writes it
        intent = intent.get("name")
    if isinstance(intent, float) and intent.is_integer():  # as data frames export 2
        intent = int(intent)
    intent = None if is_absent(intent) else intent
    context, expect = (_names(record, key, where) for key in ("context", "expect"))
    if not isinstance(text, str | None) or not isinstance(intent, str | int | None):
        raise DataError(f'{where}: expected strings for "text" and "intent".')
    words, marked = (None, ()) if text is None else parse_annotated(text, where)
    now = _now(_present(record, "now"), where)
    if is_yes(record.get("reject"), '"reject"', where):
        return Example(words, None, (), context, now, expect, reject=True)
    known = {(name_key(name), comparable(leaf.value)) for name, leaf in leaves(marked)}
    stated = [
        concept
        for key in ("slots", "concepts")
        for concept in _stated_concepts(_present(record, key) or [], key, words or (), where)
        if any((name_key(n), comparable(leaf.value)) not in known for n, leaf in leaves([concept]))
    ]
    name = None if intent is None else tidy(str(intent))
    return Example(words, name, (*marked, *stated), context, now, expect)


def _present(record: Record, key: str) -> Any:
    return None if is_absent(value := record.get(key)) else value


def _names(record: Record, key: str, where: str) -> tuple[str, ...]:
    names = _present(record, key) or []
    names = names.split() if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise DataError(f'{where}: expected a list of strings for "{key}".')
    return tuple(names)


def _now(stated: object, where: str) -> str | None:
    try:
        return None if stated is None else datetime.fromisoformat(str(stated)).isoformat()
    except ValueError:
        raise DataError(f'{where}: expected a time such as "2031-05-17T09:30" for "now".') from None


def _stated_concepts(
    stated: object, key: str, words: Words, where: str, depth: int = 0
) -> Iterator[Concept]:
    """Read `{"name": value}`, or a list of objects with `name`, `value` and `children`.

    A slot with no value is absent. Under "concepts", null is a concept such as `bye`.
    """
    pairs: list[tuple[object, object, bool]]
    if depth > MAX_NESTING:
        raise DataError(f"{where}: expected at most {MAX_NESTING} levels of concepts.")
    if isinstance(stated, dict):
        pairs = [
            (name, value, key == "concepts")
            for name, values in stated.items()
            for value in (values if isinstance(values, list) else [values])
        ]
    elif isinstance(stated, list) and all(isinstance(item, dict) for item in stated):
        pairs = [
            (
                i.get("name"),
                i.get("children") or i.get("value"),
                key == "concepts" or "value" not in i,
            )
            for i in map(with_plain_keys, stated)
        ]
    else:
        raise DataError(f'{where}: expected slots such as {{"size": "large"}}.')
    for name, value, may_be_bare in pairs:
        if not isinstance(name, str):
            raise DataError(f'{where}: expected a "name" in each concept.')
        name = checked_name(tidy(name), where)
        if isinstance(value, dict | list):
            children = tuple(_stated_concepts(value, key, words, where, depth + 1))
            if children or (may_be_bare and not value):
                yield Concept(name, children=children)
        elif value is None and may_be_bare:
            yield Concept(name)
        elif is_absent(value) and not (isinstance(value, str) and value.lower() in words):
            continue
        elif isinstance(value, str):
            yield Concept(name, tidy(value))
        elif isinstance(value, float) and value.is_integer():  # as data frames export 2
            yield Concept(name, str(int(value)))
        else:
            yield Concept(name, json.dumps(value))
