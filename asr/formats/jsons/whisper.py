"""The results of Whisper: OpenAI's, faster-whisper's, whisper.cpp's and those of Transformers."""

import math
import re

from asr.formats.jsons.nbest import LIST_NAMES
from asr.formats.jsons.values import Json, Phrase, confidence, number, objects, string, timed_word
from asr.formats.jsons.written import phrase, timed_text
from asr.lattice import TimedWord

_SEGMENT_NAMES = {"avg_logprob", "no_speech_prob", "seek"}
# Before version 1.1, faster-whisper's words were tuples, which JSON saves as lists.
_WORD_FIELDS = ("start", "end", "word", "probability")
_CONTROL_TOKEN = re.compile(r"\[_\w+\]|<\|[^|]*\|>")


def is_segment(record: Json) -> bool:
    """Tell a segment, whose `id` only counts the parts of one recording, from an utterance."""
    named = isinstance(key := record.get("id"), str) and not (key.isdecimal() and "seek" in record)
    if named or record.keys() & {"result", *LIST_NAMES}:
        return False
    text = record.get("text")
    timed = isinstance(text, str) and record.keys() >= {"start", "end"}
    spaced = isinstance(text, str) and text.startswith(" ")
    return bool(record.keys() & _SEGMENT_NAMES) or (timed and (spaced or "id" not in record))


def is_whisper(record: Json) -> bool:
    words = record.get("words")
    first = words[0] if isinstance(words, list) and words else None
    return (
        bool(record.keys() & {"segments", "chunks", *_SEGMENT_NAMES})
        or record.keys() >= {"text", "language"}
        or (isinstance(first, dict) and str(first.get("word")).startswith(" "))
        or is_segment(record)
    )


def parse_whisper(record: Json) -> list[Phrase]:
    whole = record.get("words") or not record.get("segments")
    phrases = []
    for segment in [record] if whole else objects(record, "segments"):
        average = number(segment, "avg_logprob")
        chance = 1.0 if average > 0 else math.exp(average)
        phrases.append(phrase([(_words(segment), chance)]))
    return phrases


def parse_whisper_cpp(record: Json) -> list[Phrase]:
    """Read it as one phrase, since with `--max-len` a segment may end within a word."""
    segments = objects(record, "transcription")
    pieces = [
        _cpp_piece(part)
        for segment in segments
        for part in objects(segment, "tokens") or [segment]
        if not _CONTROL_TOKEN.fullmatch(string(part, "text"))
    ]
    text = _CONTROL_TOKEN.sub("", "".join(string(segment, "text") for segment in segments))
    return [phrase([(timed_text(text, pieces), math.nan)])]


def _words(segment: Json) -> list[TimedWord]:
    if isinstance(listed := segment.get("words"), list):
        named = [dict(zip(_WORD_FIELDS, w, strict=False)) if type(w) is list else w for w in listed]
        segment = segment | {"words": named}
    words = objects(segment, "words")
    pieces = [*map(timed_word, words)] or [*map(_chunk, objects(segment, "chunks"))]
    if segment.get("text") or not words:
        return timed_text(string(segment, "text"), pieces)
    # Only a missing space shows that a piece goes on from the one before.
    texts = [string(word, "word", "text") for word in words]
    spaced = any(text.startswith(" ") for text in texts)
    return timed_text(("" if spaced else " ").join(texts), pieces)


def _chunk(chunk: Json) -> TimedWord:
    stamp = chunk.get("timestamp")
    times = dict(zip(("start", "end"), stamp, strict=False)) if isinstance(stamp, list) else {}
    return _piece(string(chunk, "text"), number(times, "start"), number(times, "end"), math.nan)


def _cpp_piece(part: Json) -> TimedWord:
    offsets = part["offsets"] if isinstance(part.get("offsets"), dict) else {}
    start, end = (number(offsets, edge) / 1000 for edge in ("from", "to"))
    return _piece(string(part, "text"), start, end, confidence(part, "p"))


def _piece(text: str, start: float, end: float, stated: float) -> TimedWord:
    """The times of a whole sentence say little about those of its words."""
    return TimedWord(text) if len(text.split()) > 1 else TimedWord(text, start, end, stated)
