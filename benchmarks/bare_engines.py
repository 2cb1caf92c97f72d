"""The peers of the audio lines: each engine alone, from a WAV file to its best words.

As a script it is the bare PocketSphinx program: `bare_engines.py WAV [OPTION=VALUE]...`. After
a `+` come the options of a further search of the same file.
"""

import sys
import wave
from functools import cache
from itertools import groupby
from typing import Any


def pocketsphinx_words(path: str, options: tuple[tuple[str, str], ...]) -> str:
    decoder = _decoder(options)
    decoder.start_utt()
    decoder.process_raw(_samples(path), full_utt=True)
    decoder.end_utt()
    return str(best.hypstr) if (best := decoder.hyp()) else ""


def vosk_words(path: str, folder: str) -> str:
    import vosk

    recogniser = vosk.KaldiRecognizer(_model(folder), 16_000)
    recogniser.AcceptWaveform(_samples(path))
    return str(recogniser.FinalResult())


def _samples(path: str) -> bytes:
    with wave.open(path) as file:
        return bytes(file.readframes(file.getnframes()))


@cache
def _decoder(options: tuple[tuple[str, str], ...]) -> Any:
    from pocketsphinx import Decoder

    return Decoder(loglevel="FATAL", **dict(options))


@cache
def _model(folder: str) -> Any:
    import vosk

    vosk.SetLogLevel(-1)
    return vosk.Model(folder)


if __name__ == "__main__":
    for separator, arguments in groupby(sys.argv[2:] or ["samprate=16000"], "+".__eq__):
        if not separator:
            pairs = (argument.partition("=") for argument in arguments)
            print(pocketsphinx_words(sys.argv[1], tuple((name, value) for name, _, value in pairs)))
