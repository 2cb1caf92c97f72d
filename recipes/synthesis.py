"""Speak sentences with the voices of flite and of Piper."""

import itertools
import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from asr.audio import Audio, read_audio
from asr.formats.utterance import Recording
from integration.evaluation.labelled import Labelled
from purport_base.errors import EngineError, UsageError
from recipes.runner.keys import digest
from recipes.runner.store import Store, pack

VOICES = ("slt", "rms", "awb")
PIPER_VOICES = ("en_US-john-medium", "en_US-ljspeech-medium", "en_GB-cori-high")
_GROUPS = {"flite": VOICES, "piper": PIPER_VOICES}
_PIPER_NAME = re.compile(r"(([a-z]{2,3})_[A-Z]{2})-(\w+)-(x_low|low|medium|high)")
_PIPER_REPOSITORY = "rhasspy/piper-voices"
# Piper starts on the first sample, as no recording does.
_PIPER_MARGIN = 0.25
_NO_FLITE = "--speak needs the flite program. Install it (on Debian: apt install flite)."


def chosen_voices(names: Sequence[str]) -> tuple[str, ...]:
    """Check the names of voices. `flite`, the default, and `piper` each stand for three."""
    voices = tuple(voice for name in names or ["flite"] for voice in _GROUPS.get(name, [name]))
    for voice in voices:
        if voice not in VOICES and not _PIPER_NAME.fullmatch(voice):
            raise UsageError(
                f"there is no voice '{voice}'. Give flite, piper, one of {', '.join(VOICES)}, "
                f"or a Piper voice such as {PIPER_VOICES[0]}."
            )
    return voices


def voice_language(voice: str) -> str:
    found = _PIPER_NAME.fullmatch(voice)
    return found[2] if found else "en"


def spoken(
    items: Sequence[Labelled], cache: Path, voices: Sequence[str] = VOICES
) -> list[Labelled]:
    """Turn sentences into recordings that are made on first use, by each voice in turn."""
    if any(voice in VOICES for voice in voices) and not shutil.which("flite"):
        raise EngineError(_NO_FLITE)
    return [
        replace(item, utterance=Recording(item.id, partial(speak_cached, words, voice, cache)))
        for item, voice in zip(items, itertools.cycle(voices))
        for words in [" ".join(item.reference.words or ())]
    ]


def speak(text: str, voice: str) -> Audio:
    """Piper samples its timing and timbre at random, so no two of its calls sound quite alike."""
    return _piper(text, voice) if _PIPER_NAME.fullmatch(voice) else _flite(text, voice)


def speak_cached(text: str, voice: str, cache: Path) -> Audio:
    store, key = Store(cache), digest(text, voice)
    if stored := store.get(voice, key):
        return Audio(*stored)
    audio = speak(text, voice)
    store.put(voice, key, pack([audio.samples, audio.rate]))
    return audio


def _flite(text: str, voice: str) -> Audio:
    with tempfile.TemporaryDirectory(prefix="purport-") as scratch:
        wave = Path(scratch) / "speech.wav"
        command = ["flite", "-voice", voice, "-t", text, "-o", str(wave)]
        try:
            done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
        except OSError:
            raise EngineError(_NO_FLITE) from None
        if done.returncode or not wave.exists():
            cause = done.stderr.decode(errors="replace").strip() or f"status {done.returncode}"
            raise EngineError(f"flite cannot speak {text!r} ({cause}). Check its voice {voice}.")
        return read_audio(wave)


def _piper(text: str, name: str) -> Audio:
    voice = _piper_voice(name)
    rate = voice.config.sample_rate
    margin = np.zeros(round(_PIPER_MARGIN * rate), np.float32)
    # Without a stop, a voice trails off or babbles on.
    sentence = text + "." if text[-1:].isalnum() else text
    parts = [part.audio_float_array for part in voice.synthesize(sentence)]
    return Audio(np.concatenate([margin, *parts, margin], dtype=np.float32), rate)


@cache
def _piper_voice(name: str) -> Any:
    try:
        import onnxruntime
        from huggingface_hub import hf_hub_download
        from piper import PiperConfig, PiperVoice
    except ImportError:
        raise UsageError(
            f"the voice {name} needs Piper. Install it with: pip install 'purport[piper]'"
        ) from None
    found = _PIPER_NAME.fullmatch(name)
    assert found
    locale, language, speaker, quality = found.groups()
    stem = f"{language}/{locale}/{speaker}/{quality}/{name}.onnx"

    def fetch(file: str) -> str:
        try:
            return str(hf_hub_download(_PIPER_REPOSITORY, file, local_files_only=True))
        except OSError:
            return str(hf_hub_download(_PIPER_REPOSITORY, file))

    try:
        weights, settings = fetch(stem), Path(fetch(f"{stem}.json"))
    except Exception as error:  # the hub's client has no common base class
        raise EngineError(
            f"{name}: this voice cannot be fetched from huggingface.co/{_PIPER_REPOSITORY} "
            f"({type(error).__name__}). Check its name, and that you are online."
        ) from None
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # workers run side by side
    return PiperVoice(
        session=onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"]),
        config=PiperConfig.from_dict(json.loads(settings.read_bytes())),
    )
