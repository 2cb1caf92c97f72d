"""Wyoming, the protocol of Home Assistant's voice services: speech to text, and intents."""

import asyncio
import json
import socket
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.error import Error
from wyoming.event import Event, async_read_event, async_write_event
from wyoming.info import (
    AsrModel,
    AsrProgram,
    Attribution,
    Describe,
    Info,
    IntentModel,
    IntentProgram,
)
from wyoming.intent import Entity, Intent, NotRecognized, Recognize
from wyoming.ping import Ping, Pong

import purport
from asr.audio import Audio
from asr.audio.reading.channels import Mixer
from asr.audio.reading.pcm import PcmDecoder, PcmFormat
from integration.results import Interpretation, Json
from purport.server import jobs
from purport.server.acting import is_safe_to_act_on
from purport.server.bodies import checked_text
from purport.server.errors import (
    ClientGoneError,
    idle_too_long,
    status_of,
    too_large,
    too_long,
)
from purport.server.options import DIALOGUE, Options, as_count
from purport.server.pool import Job
from purport.server.service import Service, unless_gone
from purport_base.errors import PurportError, UsageError

# By the bytes of a sample.
_ENCODINGS = {1: "PCM_U8", 2: "PCM_16", 3: "PCM_24", 4: "PCM_32"}
_LONGEST_HEADER = 1 << 20
_LINGER_SECONDS = 2.0
_MALFORMED = "this is not a Wyoming event. Send HTTP and WebSockets to the server's other port."


async def start_wyoming(
    service: Service, listener: socket.socket, domain: Json, languages: list[str]
) -> asyncio.Server:
    info = _info(domain, languages)

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        service.wyoming_connections += 1
        try:
            with suppress(OSError, ClientGoneError, asyncio.CancelledError):
                await _Session(service, info, reader, writer).run()
        finally:
            service.wyoming_connections -= 1
            if writer.transport.get_write_buffer_size():  # the client does not read
                writer.transport.abort()
            writer.close()

    return await asyncio.get_running_loop().create_server(
        lambda: asyncio.StreamReaderProtocol(_BoundedReader(service.limits.body), serve),
        sock=listener,
    )


class _BoundedReader(asyncio.StreamReader):
    """The `wyoming` package reads as many bytes as an event's header asks for."""

    def __init__(self, most: int) -> None:
        super().__init__(_LONGEST_HEADER)
        self._most = most

    async def readexactly(self, n: int) -> bytes:
        if n > self._most:
            raise too_large(f"an event of {n:,} bytes is over --max-body. Send smaller chunks.")
        return await super().readexactly(n)


class _Session:
    """One connection. Any error is reported and ends it, so that no client is left waiting."""

    def __init__(
        self,
        service: Service,
        info: Info,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        self._service, self._info, self._reader, self._writer = service, info, reader, writer
        self._context: Any = None
        self._form: PcmFormat | None = None
        self._samples = bytearray()
        self._speech: ExitStack | None = None
        self._coming = asyncio.ensure_future(self._read())

    async def run(self) -> None:
        try:
            self._service.check_connections()
            while event := await self._next():
                if reply := await self._answer(event):
                    await self._send(reply)
        except PurportError as error:
            self._end_speech()
            await self._send(Error(str(error), status_of(error).name.lower()).event())
            await self._linger()
        finally:
            self._end_speech()
            if not self._coming.cancel() and not self._coming.cancelled():
                self._coming.exception()

    async def _answer(self, event: Event) -> Event | None:
        """The protocol has a server drop the events that it does not know."""
        kind, data = event.type, event.data
        if Describe.is_type(kind):
            return self._info.event()
        if Ping.is_type(kind):
            return Pong(Ping.from_event(event).text).event()
        if Transcribe.is_type(kind):
            self._context = data.get("context")
        elif AudioStart.is_type(kind):
            self._end_speech()
            self._begin_speech()
        elif AudioChunk.is_type(kind):
            self._add(_format(data), event.payload or b"")
        elif AudioStop.is_type(kind):
            return await self._transcribe()
        elif Recognize.is_type(kind) or Transcript.is_type(kind):  # Home Assistant sends the latter
            return await self._recognise(checked_text(data.get("text")), data.get("context"))
        return None

    def _begin_speech(self) -> None:
        if self._speech is None:
            self._speech = ExitStack()
            self._speech.enter_context(self._service.request())

    def _end_speech(self) -> None:
        if self._speech:
            self._speech.close()
        self._speech, self._form, self._samples = None, None, bytearray()

    def _add(self, form: PcmFormat, samples: bytes) -> None:
        self._begin_speech()
        if self._form not in (None, form):
            raise UsageError("the audio's format changed within an utterance. Keep to one.")
        self._form, limits = form, self._service.limits
        self._samples += samples
        if len(self._samples) > limits.audio * form.rate * form.frame_bytes:
            raise too_long("audio", limits.audio)
        if len(self._samples) > limits.body:
            raise too_large("the audio is over --max-body. Send less, or raise that limit.")

    async def _transcribe(self) -> Event:
        self._begin_speech()
        form, context = self._form or PcmFormat(16_000), self._context
        frames = PcmDecoder(form).frames(bytes(self._samples))
        audio = Audio(Mixer(None, "audio").mono(frames), form.rate)
        result = await self._run(partial(jobs.understand_audio, audio, self._ask(context)))
        self._end_speech()
        self._context = None
        text = result.text if is_safe_to_act_on(result) else ""
        return _with_meaning(Transcript(text, context).event(), result)

    async def _recognise(self, text: str, context: Any) -> Event:
        with self._service.request():
            result = await self._run(partial(jobs.understand_text, text, self._ask(context)))
        # A client would take an entity with no value for one that was not said.
        is_whole = None not in result.slots.values()
        if result.intent is None or not (is_whole and is_safe_to_act_on(result)):
            return _with_meaning(NotRecognized(context=context).event(), result)
        entities = [Entity(name, value) for name, value in result.frame.items()]
        return _with_meaning(Intent(result.intent.name, entities, context=context).event(), result)

    def _ask(self, context: object) -> jobs.Ask:
        """The context is the client's own, so only the keys that are options are read."""
        stated = context if isinstance(context, dict) else {}
        options = {name: stated[name] for name in DIALOGUE if name in stated}
        return self._service.ask(Options().updated(options, DIALOGUE))

    async def _run(self, job: Job[Interpretation]) -> Interpretation:
        return await unless_gone(self._service.pool.run(job), self._coming, lambda e: e is None)

    async def _next(self) -> Event | None:
        idle = self._service.limits.idle
        if not (await asyncio.wait([self._coming], timeout=idle))[0]:
            raise idle_too_long(idle)
        if event := self._coming.result():
            self._coming = asyncio.ensure_future(self._read())
        return event

    async def _read(self) -> Event | None:
        """Return None once the client has left."""
        try:
            event = await async_read_event(self._reader)
        except (OSError, EOFError):
            return None
        except (AttributeError, KeyError, TypeError, RecursionError):
            raise UsageError(_MALFORMED) from None
        if event is None and self._reader.at_eof():
            return None
        if event is None or not isinstance(event.data, dict):
            raise UsageError(_MALFORMED)
        try:
            json.dumps(event.data, ensure_ascii=False).encode()
        except (UnicodeError, RecursionError):
            raise UsageError("the event is not whole Unicode text. Send it as UTF-8.") from None
        return event

    async def _send(self, event: Event) -> None:
        async with asyncio.timeout(self._service.limits.idle):
            await async_write_event(event, self._writer)

    async def _linger(self) -> None:
        """To hang up on a client that is still sending would lose it the error."""
        self._writer.write_eof()
        self._coming.cancel()
        await asyncio.wait([self._coming])
        async with asyncio.timeout(_LINGER_SECONDS):
            while await self._reader.read(_LONGEST_HEADER):
                pass


def _format(data: Json) -> PcmFormat:
    rate, width, channels = (as_count(key, data.get(key)) for key in ("rate", "width", "channels"))
    if width not in _ENCODINGS:
        raise UsageError(f"expected samples of 1 to 4 bytes, not a width of {width}.")
    return PcmFormat(rate, channels, _ENCODINGS[width])


def _with_meaning(event: Event, result: Interpretation) -> Event:
    return Event(event.type, event.data | {"meaning": result.to_json()})


def _info(domain: Json, languages: list[str]) -> Info:
    credit = Attribution("Purport", "")
    program = ("purport", credit, True, "Spoken language understanding", purport.__version__)
    model = (domain["name"], credit, True, f"The domain '{domain['name']}'", None)
    intents = [IntentProgram(*program, [IntentModel(*model, languages)])]
    return Info(
        asr=[AsrProgram(*program, [AsrModel(*model, languages)])],
        intent=intents if domain["intents"] else [],
    )
