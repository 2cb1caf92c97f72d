"""Whisper's tokens: byte pairs (Sennrich et al. 2016), and the marks that set its task."""

import itertools
import json
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

# GPT-2 writes each byte as a printable character. The others go from 256 up, in their order.
_PRINTABLE = [*range(33, 127), *range(161, 173), *range(174, 256)]
_BYTES = dict(enumerate(sorted(set(range(256)) - set(_PRINTABLE)), 256))
_PIECE = re.compile(r"'(?:[stmd]|re|ve|ll)| ?[^\W\d_]+| ?\d+| ?(?:[^\s\w]|_)+|\s+")
_LANGUAGE = re.compile(r"<\|([a-z]{2,3})\|>")
# The models for English alone have one text token fewer.
_ENGLISH_END = 50256
# Whisper describes sounds and speakers with these, as in "[Music]" and ">> Hello".
_ANNOTATION = re.compile(r'["#()*<=>@\[\\\]^_`{|}~「」『』♩-♯]|--|\.\.|…')
_MUSICAL_NOTE = "♪".encode()[:2]


class Tokens:
    """`pieces` has the bytes of each text token. `end` is the number after the last of them."""

    def __init__(self, folder: Path) -> None:
        names: list[str] = json.loads((folder / "tokens.json").read_bytes())
        self.end = names.index("<|startoftranscript|>") - 1
        self.pieces = [name.translate(_BYTES).encode("latin-1") for name in names[: self.end]]
        self._numbers = {piece: number for number, piece in enumerate(self.pieces)}
        self._marks = {name: number for number, name in enumerate(names[self.end :], self.end)}
        self.english_only = self.end == _ENGLISH_END
        codes = (found[1] for name in self._marks if (found := _LANGUAGE.fullmatch(name)))
        self.languages = ("en",) if self.english_only else tuple(codes)
        self.no_speech = self._marks.get("<|nospeech|>") or self.mark("nocaptions")
        self._merged = lru_cache(1 << 14)(self._merge)
        self.is_speech = lru_cache(None)(self._is_speech)

    def mark(self, name: str) -> int:
        return self._marks[f"<|{name}|>"]

    def task(self, language: str) -> list[int]:
        """Return what follows the start of a transcript, to ask for plain text in a language."""
        names = [] if self.english_only else [language, "transcribe"]
        return [self.mark(name) for name in (*names, "notimestamps")]

    def encode(self, text: str) -> list[int]:
        return [token for piece in _PIECE.findall(text) for token in self._merged(piece.encode())]

    def decode(self, tokens: Iterable[int]) -> str:
        text = b"".join(self.pieces[token] for token in tokens).decode(errors="ignore")
        return unicodedata.normalize("NFC", text)

    def _is_speech(self, token: int) -> bool:
        """Tell whether a transcript may hold a token, or end with it."""
        if token >= self.end:
            return token == self.end
        piece = self.pieces[token]
        return _MUSICAL_NOTE not in piece and not _ANNOTATION.search(piece.decode(errors="ignore"))

    def _merge(self, piece: bytes) -> list[int]:
        """A token's number is the rank of the merge that made it."""
        parts = [bytes([byte]) for byte in piece]
        while len(parts) > 1:
            ranks = [self._numbers.get(a + b, self.end) for a, b in itertools.pairwise(parts)]
            if (best := min(ranks)) == self.end:
                break
            at = ranks.index(best)
            parts[at : at + 2] = [self.pieces[best]]
        return [self._numbers[part] for part in parts]
