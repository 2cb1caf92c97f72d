"""The calls into Vosk. They run in a child process only: see `purport_base.openfst` for why."""

import json
from functools import cache
from typing import Any

# Each live search's recogniser, and the words of the phrases that it has finished.
_following: dict[int, tuple[Any, list[str]]] = {}


def decode(folder: str, pcm: bytes, rate: int, alternatives: int) -> list[dict[str, Any]]:
    import vosk

    # A new recogniser has not adapted to the speakers that came before.
    recogniser = vosk.KaldiRecognizer(_model(folder), rate)
    recogniser.SetWords(True)
    recogniser.SetMaxAlternatives(alternatives)
    recogniser.AcceptWaveform(pcm)
    return list(json.loads(recogniser.FinalResult(), strict=False).get("alternatives", []))


def follow(folder: str, key: int, pcm: bytes, rate: int, afresh: bool) -> list[str]:
    """Add samples to the live search `key`, and return its best words so far."""
    import vosk

    if afresh or key not in _following:
        _following[key] = vosk.KaldiRecognizer(_model(folder), rate), []
    recogniser, finished = _following[key]
    if recogniser.AcceptWaveform(pcm):
        finished += json.loads(recogniser.Result(), strict=False)["text"].split()
    return [*finished, *json.loads(recogniser.PartialResult(), strict=False)["partial"].split()]


def release(key: int) -> None:
    _following.pop(key, None)


@cache
def _model(folder: str) -> Any:
    import vosk

    vosk.SetLogLevel(-1)
    return vosk.Model(folder)
