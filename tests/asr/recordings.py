"""Longer audio, made of the examples."""

import io
import struct
import subprocess
import sys

import numpy as np
import soundfile
import soxr

from asr.audio import Audio, read_audio
from tests.conftest import ROOT

RATE = 16_000
COMMANDS = {
    "timer": "set a timer for fifteen minutes",
    "kitchen-light": "turn on the kitchen light",
}


def said(name):
    return read_audio(ROOT / "examples" / f"{name}.wav").samples


def joined(*parts, noise=0.0):
    """Join examples, by name, and silences, in seconds. Return it with each example's start."""
    pieces = [said(p) if isinstance(p, str) else np.zeros(round(p * RATE)) for p in parts]
    starts = np.cumsum([0, *map(len, pieces)]) / RATE
    samples = np.concatenate(pieces)
    samples = samples + np.random.default_rng(0).normal(0, noise, len(samples))
    named = [start for start, part in zip(starts, parts, strict=False) if isinstance(part, str)]
    return samples.astype(np.float32), named


def wav_bytes(samples, rate=RATE, subtype="PCM_16", promised=None):
    """`promised` replaces the bytes of samples in the header, as a writer to a pipe must guess."""
    soundfile.write(stream := io.BytesIO(), samples, rate, subtype, format="WAV")
    data = bytearray(stream.getvalue())
    if promised is not None:
        first = data.index(b"data") + 8
        struct.pack_into("<I", data, 4, min(first - 8 + promised, 0xFFFFFFFF))
        struct.pack_into("<I", data, first - 4, promised)
    return bytes(data)


def piped(*arguments, data, status=0):
    """Run the command with bytes on its stdin."""
    command = [sys.executable, "-m", "purport", *map(str, arguments)]
    done = subprocess.run(command, input=data, capture_output=True, timeout=300)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr and done.returncode == status, done.stderr
    return done


def _at(rate):
    return lambda samples: wav_bytes(soxr.resample(samples, RATE, rate), rate)


# Ways to save speech of 16 kHz.
UNTIDY = {
    **{f"{rate} Hz": _at(rate) for rate in (8000, 11_025, 44_100, 48_000)},
    "silent channel": lambda samples: wav_bytes(np.stack([0 * samples, samples], axis=1)),
    "inverted channel": lambda samples: wav_bytes(np.stack([samples, -samples], axis=1)),
    "quiet, 16 bits": lambda samples: wav_bytes(samples / 100),
    "very quiet, 24 bits": lambda samples: wav_bytes(samples / 10_000, subtype="PCM_24"),
    "float, not scaled": lambda samples: wav_bytes(samples * 32_768, subtype="FLOAT"),
    "DC offset, 48 kHz": lambda samples: _at(48_000)(samples / 10 + 0.4),
    "length of zero": lambda samples: wav_bytes(samples, promised=0),
}


def pcm(samples):
    return Audio(samples, RATE).to_pcm16()


def chunks(data, size):
    return (data[first : first + size] for first in range(0, len(data), size))


def printed(results):
    """Compare as JSON: what PocketSphinx decoded before can move a confidence's last digits."""
    return [result.to_json() for result in results]
