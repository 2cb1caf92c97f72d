"""The results of Google's Speech-to-Text, versions 1 and 2, in either spelling of their keys."""

import math
import re
from collections import Counter
from pathlib import PurePosixPath
from typing import Any

from asr.formats.jsons.values import (
    Json,
    Phrase,
    check_no_error,
    confidence,
    first_of,
    number,
    objects,
    string,
)
from asr.formats.jsons.written import phrase
from asr.lattice import LatticeError, Seconds, TimedWord


def is_google(record: Json) -> bool:
    """A reply to silence has no results, only what was billed."""
    results = record.get("results")
    return (
        isinstance(results, list)
        or (isinstance(results, dict) and any("://" in name for name in results))
        or isinstance(record.get("response"), dict)
        or (_is_operation(record) and "text" not in record)
        or any(_is_bill(part) for part in (record, _part(record, "metadata")))
    )


def parse_google(record: Json) -> list[Phrase]:
    if isinstance(record.get("response"), dict):
        record = record["response"]
    elif _is_operation(record):
        raise LatticeError('the operation has no result yet. Fetch it again, once it is "done".')
    files = record.get("results")
    return _batch(files) if isinstance(files, dict) else _results(record)


def _is_operation(record: Json) -> bool:
    return "name" in record and "google.cloud.speech" in str(_part(record, "metadata").get("@type"))


def _is_bill(record: Json) -> bool:
    return any(_get(record, f"totalBilled{unit}") is not None for unit in ("Time", "Duration"))


def _batch(files: Json) -> list[Phrase]:
    """Keep each file of a batch apart, as a channel is kept. One may fail alone."""
    stems = Counter(PurePosixPath(address).stem for address in files)
    phrases = []
    for address in files:
        stem = PurePosixPath(address).stem
        name = stem if stems[stem] == 1 else address.partition("://")[2]
        try:
            found = _batch_file(_part(files, address)) or [phrase([])]
        except LatticeError as error:
            found = [Phrase((), problem=str(error))]
        several = len({one.channel for one in found}) > 1
        for one in found:
            labels = [name] * (len(files) > 1) + [one.channel] * several
            phrases.append(one._replace(channel="-".join(labels)))
    return phrases


def _batch_file(file: Json) -> list[Phrase]:
    check_no_error(file)
    transcript = _part(_part(file, "inlineResult"), "transcript") or _part(file, "transcript")
    stored = _part(file, "cloudStorageResult").get("uri") or file.get("uri")
    if stored and not transcript:
        raise LatticeError(f"its result is in {str(stored)[:200]}. Download that file.")
    return _results(transcript)


def _results(reply: Json) -> list[Phrase]:
    phrases: list[Phrase] = []
    reached: dict[str, Seconds] = {}
    for result in objects(reply, "results"):
        known = ("alternatives", "resultEndTime", "resultEndOffset", "languageCode")
        if all(_get(result, name) is None for name in known):
            raise LatticeError('an entry of "results" has no "alternatives"')
        channel = str(_get(result, "channelTag") or "")
        # With diarisation, a last result with no transcript repeats all the words.
        alternatives = [
            # Google writes 0 for a confidence that it did not compute.
            (_new_words(one, reached.get(channel)), confidence(one, "confidence") or math.nan)
            for one in objects(result, "alternatives")
            if one.get("transcript") or (one.get("words") and not phrases)
        ]
        if alternatives and (best := alternatives[0][0]) and _get(result, "isFinal") is not False:
            phrases.append(phrase(alternatives, channel))
            reached[channel] = best[-1].end
    return phrases


def _new_words(alternative: Json, reached: Seconds | None) -> list[TimedWord]:
    """A list with speakers may start again from the first word of the recording."""
    listed = objects(alternative, "words")
    if not listed:
        return [TimedWord(string(alternative, "transcript"))]
    words = [*map(_word, listed)]
    if reached is None or not (_get(listed[0], "speakerTag") or _get(listed[0], "speakerLabel")):
        return words
    if reached > 0 and words[-1].end > 0:
        again = words[0].end <= reached
        return [word for word in words if not (again and word.end <= reached)]
    own = len(string(alternative, "transcript").split())
    return words[max(len(words) - own, 0) :]


def _word(word: Json) -> TimedWord:
    start, end = (_time(word, edge) for edge in ("start", "end"))
    if math.isnan(start) and not math.isnan(end):
        start = 0.0  # protocol buffers leave a zero out
    return TimedWord(string(word, "word"), start, end, confidence(word, "confidence") or math.nan)


def _time(word: Json, edge: str) -> Seconds:
    value = _get(word, f"{edge}Time", f"{edge}Offset")
    if isinstance(value, dict):
        parts = {"seconds": 0, "nanos": 0} | value
        return number(parts, "seconds") + number(parts, "nanos") / 1e9
    return number({edge: value.removesuffix("s") if isinstance(value, str) else value}, edge)


def _get(record: Json, *names: str) -> Any:
    """The client libraries write `end_time` for the REST API's `endTime`."""
    return first_of(record, *names, *(re.sub("([A-Z])", r"_\1", name).lower() for name in names))


def _part(record: Json, name: str) -> Json:
    value = _get(record, name)
    return value if isinstance(value, dict) else {}
