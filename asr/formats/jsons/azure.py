"""The results of Azure's real-time, batch and fast transcription."""

import math

from asr.formats.jsons.values import Json, Phrase, confidence, first_of, number, objects, string
from asr.formats.jsons.written import phrase, timed_text
from asr.lattice import LatticeError, TimedWord

_TICKS_PER_SECOND = 1e7
_SILENCE = ("NoMatch", "InitialSilenceTimeout", "BabbleTimeout", "EndOfDictation")


def parse_azure(record: Json) -> list[Phrase]:
    batch = "recognizedPhrases" in record
    phrases = []
    for part in objects(record, "recognizedPhrases") if batch else [record]:
        status = first_of(part, "RecognitionStatus", "recognitionStatus")
        if status in _SILENCE:
            continue
        if status not in ("Success", 0, None):
            raise LatticeError(f"Azure reports {str(status)[:40]!r}. Recognise the audio again.")
        alternatives = [
            (_lexical_words(one), confidence(one, "Confidence", "confidence"))
            for one in objects(part, "NBest", "nBest") or [part]
        ]
        phrases.append(phrase(alternatives, first_of(part, "channel", "Channel")))
    return phrases


def parse_azure_fast(record: Json) -> list[Phrase]:
    phrases = []
    for part in objects(record, "phrases") or objects(record, "combinedPhrases"):
        words = timed_text(string(part, "text"), [*map(_display_word, objects(part, "words"))])
        # A model that computes no confidence writes 0.
        stated = confidence(part, "confidence") or math.nan
        phrases.append(phrase([(words, stated)], part.get("channel")))
    return phrases


def _lexical_words(alternative: Json) -> list[TimedWord]:
    words = []
    for word in objects(alternative, "Words", "words"):
        start = number(word, "Offset", "offsetInTicks") / _TICKS_PER_SECOND
        end = start + number(word, "Duration", "durationInTicks") / _TICKS_PER_SECOND
        stated = confidence(word, "Confidence", "confidence")
        words.append(TimedWord(string(word, "Word", "word"), start, round(end, 7), stated))
    return words or [TimedWord(string(alternative, "Lexical", "lexical", "DisplayText"))]


def _display_word(word: Json) -> TimedWord:
    start, length = (
        number(word, f"{name}Milliseconds", f"{name}InMs", name) / 1000
        for name in ("offset", "duration")
    )
    return TimedWord(string(word, "text"), start, start + length)
