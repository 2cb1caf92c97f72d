"""`purport listen`."""

import os
import signal
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import purport
from purport.cli.display import (
    LiveLine,
    describe_interpretation,
    note_uncalibrated,
    print_json,
    print_result,
)
from purport.cli.options import (
    Channel,
    DialogueFlags,
    Json,
    ModelOption,
    open_model,
    panel_option,
    with_group,
)
from purport_base.errors import InputError, UsageError

if TYPE_CHECKING:
    from asr.audio.live.capture import Capture
    from purport.stream import Chunk, Event, Stream

_SOURCE = "- for stdin, or a named pipe. Default: stdin if it is piped, else the microphone."
_INTERRUPTED = 128 + signal.SIGINT


@with_group(DialogueFlags)
def listen(
    flags: DialogueFlags,
    model: ModelOption,
    source: Annotated[str | None, typer.Argument(metavar="[SOURCE]", help=_SOURCE)] = None,
    partials: Annotated[
        bool | None,
        typer.Option(help="Show the words as they come. Default: on a terminal, and not in JSON."),
    ] = None,
    as_json: Json = False,
    device: Annotated[
        str | None, panel_option("A microphone, by number or by part of its name.")
    ] = None,
    rate: Annotated[
        int | None, panel_option("Sample rate of raw 16-bit PCM or of the microphone, in hertz.")
    ] = None,
    channels: Annotated[int, panel_option("Channels of raw PCM or of the microphone.")] = 1,
    channel: Channel = None,
) -> None:
    """Understand live speech, from a microphone or from raw PCM or WAV on stdin.

    A WAV states its own rate and channels, and may state any length. The microphone runs in mono at
    its own rate unless told otherwise, and a wrong --device lists the devices. If decoding falls
    two minutes behind a microphone, audio is dropped with a warning.

    Partial words go to stderr. With --json --partials they are lines on stdout, with the keys id
    and partial. Ctrl-C finishes the utterance under way, prints it, and exits with status 130. A
    second Ctrl-C stops at once.
    """
    from asr.audio.reading.pcm import PcmDecoder

    if source is not None and device is not None:
        raise UsageError("give either SOURCE or --device.")
    with ExitStack() as stack:
        loaded = stack.enter_context(open_model(model, flags.lists))
        name, capture = _open(source, device, rate, channels, stack)
        stream = loaded.stream(
            capture.form.rate,
            channels=capture.form.channels,
            channel=channel,
            **flags.options().for_audio(),
            pause=flags.pause,
            partials=sys.stderr.isatty() and not as_json if partials is None else partials,
            name=name,
        )
        if sys.stderr.isatty():
            print("Listening. Ctrl-C ends it.", file=sys.stderr)
        interrupt = stack.enter_context(_Interrupt.caught())
        chunks = map(PcmDecoder(capture.form).frames, interrupt.until_it_comes(capture.pieces))
        succeeded = _print_all(_heard(stream, chunks), as_json)
    raise typer.Exit(_INTERRUPTED if interrupt.came else 0 if succeeded else 1)


def _open(
    source: str | None, device: str | None, rate: int | None, channels: int, stack: ExitStack
) -> "tuple[str, Capture]":
    from asr.audio.live.capture import from_microphone, from_pipe
    from purport_base.textfile import open_bytes

    # A service is started with /dev/null for its stdin, which like a terminal is no pipe.
    piped = not sys.stdin.isatty() and not stat.S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)
    if source == "-" or (source is None and device is None and piped):
        return "stdin", from_pipe(sys.stdin.buffer, "standard input", rate, channels)
    if source is None:
        return "microphone", stack.enter_context(from_microphone(device, rate, channels))
    file = stack.enter_context(open_bytes(Path(source)))
    return Path(source).stem, from_pipe(file, source, rate, channels)


def _heard(stream: "Stream", chunks: "Iterable[Chunk]") -> "Iterator[Event]":
    try:
        yield from stream.run(chunks)
    except InputError:  # what was said before the source failed still counts
        yield from stream.finish()
        raise


def _print_all(events: "Iterable[Event]", as_json: bool) -> bool:
    """Return True if no utterance failed."""
    succeeded = calibrated = True
    line = LiveLine()
    for event in events:
        if not isinstance(event, purport.Partial):
            line.show("")
            print_result(event, None if as_json else describe_interpretation)
            if isinstance(event, purport.Failure):
                succeeded = False
            else:
                calibrated &= event.calibrated
        elif as_json:
            print_json(event.to_json())
        else:
            line.show(event.text)
    if not calibrated and not as_json:
        note_uncalibrated()
    return succeeded


class _Interrupt:
    """The first Ctrl-C ends the audio, and lets the decoding finish. A second stops at once."""

    def __init__(self) -> None:
        self.came = self._waiting = False

    @classmethod
    @contextmanager
    def caught(cls) -> "Iterator[_Interrupt]":
        interrupt, before = cls(), signal.getsignal(signal.SIGINT)
        if before != signal.SIG_IGN:  # as it is for a shell's background job
            signal.signal(signal.SIGINT, interrupt._handle)
        try:
            yield interrupt
        finally:
            signal.signal(signal.SIGINT, before)

    def until_it_comes(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        while piece := self._next(pieces):
            yield piece

    def _next(self, pieces: Iterator[bytes]) -> bytes:
        try:
            self._waiting = True
            piece = b"" if self.came else next(pieces, b"")
            self._waiting = False
        except KeyboardInterrupt:
            return b""
        return piece

    def _handle(self, *_: object) -> None:
        stops = self.came or self._waiting
        self.came, self._waiting = True, False
        if stops:
            raise KeyboardInterrupt
