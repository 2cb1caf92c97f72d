"""Pronunciations for PocketSphinx: its own dictionary, and the user's additions."""

import itertools
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from purport_base.errors import DataError
from purport_base.textfile import read_lines

Pronunciations = Mapping[str, tuple[str, ...]]

_PHONE_LIST = (
    "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW "
    "V W Y Z ZH"
)
PHONES = tuple(_PHONE_LIST.split())
_MAX_VARIANTS = 4
# For more words than this, it is quicker to index the dictionary, by the first letters of each.
_MOST_SEARCHES, _KEY_BYTES = 1000, 16
_KEY = re.compile(r"[!-~]{1,15}")
_COMMENT = re.compile(r"(?:^|\s)(?:#|;;;).*")
_ENTRY = re.compile(rb"([^ (]+)\S* ([^\r\n]*)\r?(?:\n|$)")


def dictionary_entries() -> Iterator[tuple[str, str]]:
    """Yield each word of PocketSphinx's dictionary with its phones, the usual ones first."""
    for line in _dictionary().decode().splitlines():
        entry, _, phones = line.partition(" ")
        yield entry.partition("(")[0], phones


def checked_phones(phones: str, where: str) -> str:
    """Return phones in the dictionary's form: upper case, without stress digits."""
    plain = [phone.rstrip("012") for phone in phones.upper().split()]
    if not plain or set(plain) - set(PHONES):
        raise DataError(f"{where}: expected phones from {_PHONE_LIST}, not {phones!r}.")
    return " ".join(plain)


def read_pronunciations(path: Path) -> Pronunciations:
    """Read a file in CMUdict's form: a word and its phones on each line."""
    found: dict[str, tuple[str, ...]] = {}
    for number, line in read_lines(path):
        if entry := _COMMENT.sub("", line).split():
            word, *phones = entry
            word = unicodedata.normalize("NFC", re.sub(r"\(\d+\)$", "", word).lower())
            checked = checked_phones(" ".join(phones), f"{path}:{number}")
            found[word] = (*found.get(word, ()), checked)
    return found


def pronounce(words: Iterable[str], extra: Pronunciations) -> dict[str, tuple[str, ...]]:
    """Return each word's pronunciations, which are none for a word that cannot be looked up.

    A word with accents, points or hyphens is also sought without them, and by its parts.
    """
    parts = {word: plain_parts(word) for word in words}
    known = look_up({*parts, *itertools.chain(*parts.values())}, extra)
    return {word: known[word] or join_parts([known[p] for p in parts[word]]) for word in parts}


def look_up(words: Collection[str], extra: Pronunciations) -> dict[str, tuple[str, ...]]:
    """Return the entries of these very words, with the user's before the dictionary's."""
    dictionary = _dictionary()
    many = _search_all(dictionary, words) if len(words) > _MOST_SEARCHES else {}
    known = {word: many[word] if word in many else _search(dictionary, word) for word in words}
    for word in known.keys() & extra.keys():
        known[word] = tuple(dict.fromkeys((*extra[word], *known[word])))
    return known


def plain_parts(word: str) -> list[str]:
    decomposed = unicodedata.normalize("NFD", word.lower())
    plain = "".join(character for character in decomposed if not unicodedata.combining(character))
    return [part for part in re.split(r"[-_./]", plain) if part]


def join_parts(parts: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    joined = map(" ".join, itertools.product(*parts))
    return tuple(filter(None, itertools.islice(joined, _MAX_VARIANTS)))


def _dictionary() -> bytes:
    from pocketsphinx import get_model_path

    return Path(get_model_path("en-us/cmudict-en-us.dict")).read_bytes()


def _search(dictionary: bytes, word: str) -> tuple[str, ...]:
    """Search by halves, as the lines are sorted by word. Reading them all would slow each start."""
    wanted = word.encode(errors="replace")

    def entry_at(position: int) -> re.Match[bytes] | None:
        return _ENTRY.match(dictionary, dictionary.rfind(b"\n", 0, position) + 1)

    def reached(position: int) -> bool:
        return not (entry := entry_at(position)) or entry[1] >= wanted

    position = bisect_left(range(len(dictionary)), True, key=reached)
    found = []
    while (entry := entry_at(position)) and entry[1] == wanted:
        found.append(entry[2].decode())
        position = entry.end()
    return tuple(found)


def _search_all(dictionary: bytes, words: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """Look up those of many words that are short and plain enough to be a key."""
    plain = sorted(filter(_KEY.fullmatch, words))
    # Without the bracket of `word(2)`, the lines of a word are those that start with `word `.
    content = dictionary.replace(b"(", b" ") + bytes(_KEY_BYTES)
    ends = np.flatnonzero(np.frombuffer(content, np.uint8, len(dictionary) - 1) == ord("\n"))
    starts = np.concatenate([[0], ends + 1, [len(dictionary)]])
    keys = np.ndarray(len(dictionary), f"S{_KEY_BYTES}", content, strides=1)[starts[:-1]]
    firsts, stops = (
        starts[keys.searchsorted(np.array([word + mark for word in plain], keys.dtype))].tolist()
        for mark in " !"
    )
    return {
        word: tuple([line.partition(" ")[2] for line in dictionary[a:b].decode().splitlines()])
        for word, a, b in zip(plain, firsts, stops, strict=True)
    }
