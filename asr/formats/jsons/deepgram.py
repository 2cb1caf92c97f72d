"""The results of Deepgram, for a file and for a stream."""

from asr.formats.jsons.values import Json, Phrase, confidence, objects, string, timed_word
from asr.formats.jsons.written import phrase, timed_text
from asr.lattice import LatticeError

STREAM_EVENTS = ("Results", "Metadata", "SpeechStarted", "UtteranceEnd")


def parse_deepgram(record: Json) -> list[Phrase]:
    channels = objects(record["results"], "channels")
    return [_phrase(channel, index) for index, channel in enumerate(channels)]


def parse_deepgram_event(record: Json) -> list[Phrase]:
    if record["type"] != "Results" or record.get("is_final") is False:
        return []
    if not isinstance(record.get("channel"), dict):
        raise LatticeError('"channel" is missing, or is not an object')
    place = record.get("channel_index")  # this channel, and the number of channels
    return [_phrase(record["channel"], place[0] if isinstance(place, list) and place else None)]


def _phrase(channel: Json, index: object) -> Phrase:
    alternatives = [
        (
            timed_text(string(one, "transcript"), [*map(timed_word, objects(one, "words"))]),
            confidence(one, "confidence"),
        )
        for one in objects(channel, "alternatives")
    ]
    return phrase(alternatives, index)
