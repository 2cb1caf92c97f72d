"""Live audio, from a pipe or a microphone."""

import itertools
import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

from asr.audio.reading import kinds, wav
from asr.audio.reading.pcm import PcmFormat
from purport_base.errors import InputError, UsageError

_log = logging.getLogger("purport")
_USUAL_RATE = 16_000
_MARK_BYTES = 12
_PIECE_BYTES = 1 << 16
_BLOCKS_PER_SECOND = 10
_MOST_SECONDS_BEHIND = 120
_SILENT_SECONDS = 5.0
_OTHER_WAY = "Or pipe a recorder in: arecord -f S16_LE -r 16000 | purport listen - --model MODEL"


class Capture(NamedTuple):
    """The bytes of PCM as they arrive, in pieces of any size."""

    form: PcmFormat
    pieces: Iterator[bytes]


def from_pipe(stream: IO[bytes], name: str, rate: int | None, channels: int) -> Capture:
    """Read a WAV by its header, whatever length that gives, or else raw 16-bit PCM."""
    mark = stream.read(_MARK_BYTES)
    if mark.startswith(wav.MARK) and (header := wav.read_header(stream, mark)):
        return Capture(header.form, wav.sample_bytes(stream, header, name))
    if kinds.has_header(mark):
        raise InputError(
            f"{name}: live audio must be raw PCM or an uncompressed WAV. Convert it on the way, or "
            "give it to 'purport understand --cut'."
        )
    if rate is None and mark:
        raise UsageError(f"{name}: raw PCM does not say its sample rate. State it with --rate.")
    read = getattr(stream, "read1", stream.read)
    pieces = itertools.chain([mark], iter(lambda: read(_PIECE_BYTES), b""))
    return Capture(PcmFormat(rate or _USUAL_RATE, channels), pieces)


@contextmanager
def from_microphone(device: str | None, rate: int | None, channels: int) -> Iterator[Capture]:
    """Record from a device, named by its number or by part of its name, at its own rate."""
    library = _sounddevice()
    chosen = int(device) if device and device.isdecimal() else device
    blocks: queue.Queue[bytes] = queue.Queue(_MOST_SECONDS_BEHIND * _BLOCKS_PER_SECOND)
    lost = threading.Event()

    def arrived(samples: Any, _frames: int, _time: object, status: Any) -> None:
        if status.input_overflow or blocks.full():
            lost.set()
        if not blocks.full():
            blocks.put(bytes(samples))

    def pieces() -> Iterator[bytes]:
        warned = False
        while True:
            try:
                yield blocks.get(timeout=_SILENT_SECONDS)
            except queue.Empty:
                raise InputError("the microphone gives no audio. Check its connection.") from None
            if lost.is_set() and not warned:
                warned = True
                _log.warning("some audio was lost, as decoding fell behind. Try --no-partials.")

    try:
        own_rate = library.query_devices(chosen, "input")["default_samplerate"]
        form = PcmFormat(rate or round(own_rate), channels)
        size = form.rate // _BLOCKS_PER_SECOND
        recorder = library.RawInputStream(
            form.rate, size, chosen, channels, "int16", callback=arrived
        )
        recorder.start()
    except (library.PortAudioError, ValueError) as error:
        raise InputError(_why_unusable(library, error)) from None
    try:
        yield Capture(form, pieces())
    finally:
        recorder.close()


def _sounddevice() -> Any:
    try:
        import sounddevice  # type: ignore[import-untyped]
    except ImportError:
        remedy = "the sounddevice package. Install it with pip"
    except OSError:
        remedy = "the PortAudio library. Install it: on Debian and Ubuntu it is libportaudio2"
    else:
        return sounddevice
    raise InputError(f"a microphone needs {remedy}. {_OTHER_WAY}")


def _why_unusable(library: Any, error: Exception) -> str:
    inputs = [found for found in library.query_devices() if found["max_input_channels"]]
    if not inputs:
        return f"there is no microphone. Connect one. {_OTHER_WAY}"
    listed = "; ".join(f"{found['index']}: {found['name']}" for found in inputs)
    return (
        f"the microphone cannot be opened ({error}). Check --rate and --channels, or choose a "
        f"--device from these: {listed}."
    )
