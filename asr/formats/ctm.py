"""NIST's CTM: one timed word a line, with or without a confidence."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from asr.formats.kaldi.words import WordLookup
from asr.formats.limits import LIMITS, check_size
from asr.formats.options import ReadOptions
from asr.formats.records import (
    Record,
    as_field,
    attempt,
    failure,
    fields_of,
    is_index,
    one_path,
    parse_number,
    probability,
)
from asr.formats.source import Source
from asr.lattice import Lattice, LatticeError, TimedWord, Word

_Row = tuple[int, list[str]]


def read_ctm(source: Source, options: ReadOptions) -> Iterator[Record]:
    """Read one utterance for each recording, or for each channel where it has several."""
    # Numerals are words too, so they count as ids only if the user names a table.
    lookup = WordLookup(None, options) if options.words else None
    rows = ((number, fields_of(line)) for number, line in source.lines())
    words = (row for row in rows if row[1] and not row[1][0].startswith((";;", "#")))
    seen = set()
    for key, group in groupby(words, lambda row: row[1][0]):
        if key in seen:
            cause = f"line {next(group)[0]}: more of its words follow another's. Sort the file."
            yield failure(source.name, key, cause)
            continue
        seen.add(key)
        channels: defaultdict[str, list[_Row]] = defaultdict(list)
        for row in group:
            if len(lines := channels["".join(row[1][1:2])]) <= LIMITS["arcs"]:
                lines.append(row)
        for channel, lines in channels.items():
            name = key if len(channels) == 1 else f"{key}-{channel}"
            yield attempt(source.name, name, _lattice, lines, lookup)


def format_ctm(key: str, words: Iterable[Word]) -> str:
    lines = []
    for word in words:
        if word.start is None or word.end is None:
            raise LatticeError("it has no word times, which CTM needs. Choose another format.")
        lines.append(
            f"{as_field(key)} 1 {word.start:.3f} {word.end - word.start:.3f} "
            f"{as_field(word.word)} {word.confidence:.4f}\n"
        )
    return "".join(lines)


def _lattice(rows: Sequence[_Row], lookup: WordLookup | None) -> Lattice:
    check_size(len(rows), "arcs")
    words = []
    for number, fields in rows:
        if not 5 <= len(fields) <= 8:
            raise LatticeError(f"line {number}: expected 'id channel start duration word'")
        start, length = (parse_number(field, "a time", number) for field in fields[2:4])
        if start < 0 or length < 0:
            raise LatticeError(f"line {number}: a time is negative")
        confidence = math.nan
        if fields[5:] and fields[5] != "NA":
            confidence = probability(parse_number(fields[5], "the confidence", number))
        words.append(TimedWord(fields[4], start, round(start + length, 6), confidence))
    if lookup and all(is_index(word.word) for word in words):
        words = [word._replace(word=lookup(int(word.word))) for word in words]
    spoken = [word for word in words if word.word not in ("", "<eps>")]
    return one_path(sorted(spoken, key=lambda word: word.start))
