"""IOB corpora: `seq.in`, `seq.out` and `label` files, and CoNLL columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.corpus.example import NESTING, Example
from slu.corpus.tags import OUTSIDE, to_concepts
from slu.data.cells import is_yes
from slu.data.transcripts import without_tags
from slu.text.tokens import tidy, tokenize

_PREFIXED = re.compile(r"([BIESULbi])-([^|>]+)")
_SUFFIXED = re.compile(r"([^|>]+)-([BI])")  # as in the MEDIA corpus
_OUTSIDE_TAGS = frozenset({"O", "o", "null", "null-B", "null-I"})
_INTENT_COMMENT = re.compile(r"#\s*intent\s*[:=]\s*(.+)", re.IGNORECASE)
_REJECT_COMMENT = re.compile(r"#\s*reject(?:\s*[:=]\s*(.+))?", re.IGNORECASE)
_KEYED_COMMENT = re.compile(r"#\s*\w[\w.-]*\s*[:=]\s")


def read_sequence_folder(folder: Path) -> Iterator[Example]:
    """Read line-aligned words, tags and, if there is a `label` file, intents.

    A file `reject` says, with true or false on each line, which sentences must be refused.
    """
    names = ["seq.in", "seq.out", *(n for n in ("label", "reject") if (folder / n).exists())]
    for rows in zip_longest(*(read_lines(folder / name) for name in names)):
        number = next(row[0] for row in rows if row)
        lines = [tidy(row[1]) if row else "" for row in rows]
        if not any(lines):
            continue
        for name, line in zip(names, lines, strict=True):
            if not line:
                raise DataError(
                    f"{folder / name}:{number}: expected a line to match the other files. "
                    f"{', '.join(names)} must hold the same sentences in the same order."
                )
        words, tags = lines[0].split(), lines[1].split()
        where = f"{folder / 'seq.out'}:{number}"
        if len(words) != len(tags):
            raise DataError(f"{where}: expected {len(words)} tags, one a word, not {len(tags)}.")
        stated = dict(zip(names, lines, strict=True))
        reject = is_yes(stated.get("reject"), "the sentence", f"{folder / 'reject'}:{number}")
        standard = [_standard_tag(tag, where) for tag in tags]
        yield _example(
            words, standard, stated.get("label"), reject, f"{folder / 'seq.in'}:{number}"
        )


def read_conll(path: Path) -> Iterator[Example]:
    """Read a word and its tag on each line, with a blank line after each sentence.

    The tag is the last column. A comment `# intent: name` gives the sentence's intent, and
    `# reject: true` marks a sentence that must be refused.
    """
    tags: list[str] = []
    intent, reject, first = None, False, ""
    rows: list[list[str]] = []
    for number, line in (*read_lines(path), (0, "")):
        columns = tidy(line).split()
        if not columns:
            if rows:
                # Some corpora number the words in a first column.
                numbered = all(len(r) > 2 and r[0] == str(i) for i, r in enumerate(rows, 1))
                yield _example([row[numbered] for row in rows], tags, intent, reject, first)
                rows, tags, intent, reject = [], [], None, False
        elif comment := _REJECT_COMMENT.fullmatch(line.strip()):
            reject = is_yes(comment[1] or True, "'reject'", f"{path}:{number}")
        elif comment := _INTENT_COMMENT.fullmatch(line.strip()):
            intent = tidy(comment[1])
        elif columns[0] != "-DOCSTART-" and not _is_comment(line.strip()):
            if len(columns) < 2:
                raise DataError(f"{path}:{number}: expected a word and its tag, such as 'to O'.")
            first = first if rows else f"{path}:{number}"
            rows.append(columns)
            tags.append(_standard_tag(columns[-1], f"{path}:{number}"))


def is_conll_row(line: str) -> bool:
    columns = line.split()
    return len(columns) > 1 and _parse_tag(columns[-1]) is not None


def _is_comment(line: str) -> bool:
    """Tell `# id = S-12` and `# a note` from the word `#` with its tag."""
    return line.startswith("#") and bool(_KEYED_COMMENT.match(line) or not is_conll_row(line))


def _parse_tag(tag: str) -> str | None:
    if tag in _OUTSIDE_TAGS:
        return OUTSIDE
    parts = []
    for part in tag.split(NESTING):
        if match := _PREFIXED.fullmatch(part):
            parts.append(f"{'B' if match[1] in 'BSUb' else 'I'}-{match[2]}")
        elif match := _SUFFIXED.fullmatch(part):
            parts.append(f"{match[2]}-{match[1]}")
        else:
            return None
    return NESTING.join(parts)


def _standard_tag(tag: str, where: str) -> str:
    if standard := _parse_tag(tag):
        return standard
    raise DataError(f"{where}: expected a tag such as O, B-city or I-city, not {tag!r}.")


def _example(
    tokens: Sequence[str], tags: Sequence[str], intent: str | None, reject: bool, where: str
) -> Example:
    """Normalise the tokens. One may vanish or split, and its tag has to follow."""
    words: list[str] = []
    kept: list[str] = []
    unopened = None
    for token, tag in zip(tokens, tags, strict=True):
        inside = NESTING.join(re.sub("^B-", "I-", part) for part in tag.split(NESTING))
        opening = unopened[0] if unopened and unopened[1] == tag else tag
        pieces = tokenize(without_tags(token) if tag == OUTSIDE else token)
        unopened = None if pieces else (opening, inside)
        words += pieces
        kept += [opening, *[inside] * len(pieces)][: len(pieces)]
    if reject:
        return Example(tuple(words), reject=True, where=where)
    return Example(tuple(words), intent, to_concepts(tuple(words), tuple(kept)), where=where)
