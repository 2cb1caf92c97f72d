"""Stream JSON values from a file, and gather them into utterances."""

import io
import itertools
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from asr.formats.jsons.recognisers import parse_result
from asr.formats.jsons.values import Json, Phrase, string
from asr.formats.jsons.whisper import is_segment
from asr.formats.limits import TooLargeError, check_nesting, check_size, too_large
from asr.formats.records import Line, Record, attempt, failure
from asr.formats.source import Source
from asr.lattice import Lattice, LatticeError
from asr.lattice.merge import merge_phrases

_OWN_LINE_NAMES = {"id", "nbest", "hypotheses"}
_BLANKS = re.compile(r"\s*")
_ID = re.compile(r'"id"\s*:\s*"([^"\\]+)"')


def read_json(source: Source) -> Iterator[Record]:
    """Read a record with an `id` as one utterance, and the others as phrases of one recording."""
    phrases: list[Phrase] = []
    problem = None
    anonymous = named = False
    for line, value in _values(source.lines()):
        key = f"{source.stem}-{line}"
        if isinstance(value, _BrokenLine):
            if value.key or named or not anonymous:
                named = True
                yield failure(
                    source.name, value.key or (key if line > 1 else source.stem), value.cause
                )
            else:
                problem = problem or value.cause
        elif isinstance(value, dict) and value.keys() & _OWN_LINE_NAMES and not is_segment(value):
            named = True
            yield from _utterances(source.name, key, value)
        else:
            anonymous = True
            try:
                phrases += parse_result(value)
            except LatticeError as error:
                problem = problem or f"line {line}: {error}"
    if problem:
        yield failure(source.name, source.stem, problem)
    elif anonymous:
        yield from _by_channel(source.name, source.stem, phrases)
    elif not named:
        yield failure(source.name, source.stem, "the file holds no result")


class _BrokenLine:
    """Text that is not JSON, with the id that it shows, if any."""

    def __init__(self, text: str, line: int, error: Exception) -> None:
        match = _ID.search(text)
        self.key = match[1] if match else None
        reason = "a number is too long"
        if isinstance(error, json.JSONDecodeError):
            line, reason = line + error.lineno - 1, f"{error.msg}: column {error.colno}"
        self.cause = f"line {line} is not valid JSON ({reason})"
        if isinstance(error, RecursionError):
            error = too_large("levels of nested JSON")
        if isinstance(error, TooLargeError):
            self.cause = f"line {line}: {error}"


def _values(lines: Iterable[Line]) -> Iterator[tuple[int, Any]]:
    """Yield each value with its line. JSONL is streamed, and a list counts as its items."""
    lines = iter(lines)
    opening = list(itertools.islice((line for line in lines if line[1].strip()), 2))
    chunks: Iterable[Line] = itertools.chain(opening, lines)
    filled = [text.rstrip() for _, text in opening]
    one_a_line = all(text.startswith("{") for text in filled) and any(
        text.endswith("}") for text in filled
    )
    if not one_a_line:
        try:
            chunks = [(1, _whole(chunks))]
        except TooLargeError as error:
            yield 1, _BrokenLine("", 1, error)
            return
    for number, text in chunks:
        yield from _decode(text, number)


def _whole(lines: Iterable[Line]) -> str:
    """Join lines again. Blank ones that were skipped are put back, to keep the line numbers."""
    whole, previous = io.StringIO(), 1
    for number, text in lines:
        whole.write("\n" * (number - previous) + text)
        check_size(whole.tell(), "bytes")
        previous = number
    return whole.getvalue()


def _decode(text: str, first_line: int) -> Iterator[tuple[int, Any]]:
    decoder = json.JSONDecoder()
    position, counted, line = 0, 0, first_line
    while (blanks := _BLANKS.match(text, position)) and (start := blanks.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, position = decoder.raw_decode(text, start)
            check_nesting(value)
        except (ValueError, RecursionError, TooLargeError) as error:
            yield line, _BrokenLine(text, first_line, error)
            return
        for item in value if isinstance(value, list) else [value]:
            yield line, item


def _utterances(name: str, key: str, record: Json) -> Iterator[Record]:
    try:
        if type(record.get("id")) is int:
            key = str(record["id"])
        elif "id" in record:
            key = string(record, "id").strip()
        phrases = parse_result(record)
    except LatticeError as error:
        yield failure(name, key, str(error))
    else:
        yield from _by_channel(name, key, phrases)


def _by_channel(name: str, key: str, phrases: Sequence[Phrase]) -> Iterator[Record]:
    channels: defaultdict[str, list[Phrase]] = defaultdict(list)
    for phrase in phrases:
        channels[phrase.channel].append(phrase)
    for channel, own in sorted(channels.items()) or [("", [])]:
        yield attempt(name, f"{key}-{channel}" if len(channels) > 1 else key, _merged, own)


def _merged(phrases: Sequence[Phrase]) -> Lattice:
    if problem := next((phrase.problem for phrase in phrases if phrase.problem), None):
        raise LatticeError(problem)
    lists = [phrase.entries for phrase in phrases]
    check_size(max(map(len, lists), default=0), "N-best entries")
    check_size(sum(len(entry.words) for entries in lists for entry in entries), "arcs")
    return merge_phrases(lists)
