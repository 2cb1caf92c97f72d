"""The results of Amazon Transcribe."""

import math
from collections import defaultdict
from collections.abc import Iterable

from asr.formats.jsons.values import Json, Phrase, confidence, number, objects, string
from asr.formats.jsons.written import phrase
from asr.lattice import LatticeError, TimedWord


def parse_aws(record: Json) -> list[Phrase]:
    results = record["results"]
    channels = _items_by_channel(results)
    segments = objects(results, "segments")
    # Only segments have alternatives, but they may not say whose speech they are.
    if segments and (len(channels) < 2 or all(map(_channel_of, segments))):
        return [
            phrase(
                [
                    (_words(objects(one, "items")), math.nan)
                    for one in objects(part, "alternatives")
                ],
                _channel_of(part) if len(channels) > 1 else None,
            )
            for part in segments
        ]
    if channels or "items" in results:
        return [phrase([(_words(items), math.nan)], name) for name, items in channels.items()]
    if "transcripts" not in results:
        raise LatticeError('"results" has neither "items" nor "transcripts"')
    texts = [TimedWord(string(one, "transcript")) for one in objects(results, "transcripts")]
    return [phrase([(texts, math.nan)])]


def _items_by_channel(results: Json) -> dict[str, list[Json]]:
    labels = results.get("channel_labels")
    if isinstance(labels, dict) and (listed := objects(labels, "channels")):
        return {string(one, "channel_label"): objects(one, "items") for one in listed}
    channels = defaultdict(list)
    for item in filter(_is_word, objects(results, "items")):
        channels[str(item.get("channel_label", ""))].append(item)
    return channels


def _channel_of(segment: Json) -> object:
    items = (item for one in objects(segment, "alternatives") for item in objects(one, "items"))
    return segment.get("channel_label") or next(items, {}).get("channel_label")


def _is_word(item: Json) -> bool:
    return item.get("type") != "punctuation"


def _words(items: Iterable[Json]) -> list[TimedWord]:
    words = []
    for item in filter(_is_word, items):
        best = (objects(item, "alternatives") or [item])[0]
        times = number(item, "start_time"), number(item, "end_time")
        words.append(TimedWord(string(best, "content"), *times, confidence(best, "confidence")))
    return words
