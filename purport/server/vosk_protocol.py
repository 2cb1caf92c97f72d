"""The WebSocket protocol of vosk-server: a `config`, then one reply for each chunk of audio."""

import asyncio
import io
import json
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from http import HTTPStatus
from typing import Any

from starlette.types import Message
from starlette.websockets import WebSocket, WebSocketDisconnect

from asr.audio.reading import wav
from asr.audio.reading.pcm import PcmFormat
from asr.formats.utterance import Failure
from asr.lattice import Word
from integration.results import Interpretation, Json
from purport.server import jobs
from purport.server import options as read
from purport.server.acting import is_safe_to_act_on
from purport.server.errors import idle_too_long, status_of, stopping, too_large
from purport.server.live import Final, Listening, LiveAudio
from purport.server.service import Service, unless_gone
from purport_base.backoff import UNKNOWN
from purport_base.errors import PurportError, UsageError

# vosk-server's default, on which Asterisk relies: it sends no `config`.
_RATE = 8000
# The closing codes of RFC 6455 and its registry.
_NORMAL, _GOING_AWAY, _AGAINST_POLICY = 1000, 1001, 1008
_TOO_BIG, _FAILED, _TRY_LATER = 1009, 1011, 1013
_CLOSE_CODES: dict[int, int] = {
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE: _TOO_BIG,
    HTTPStatus.INTERNAL_SERVER_ERROR: _FAILED,
    HTTPStatus.GATEWAY_TIMEOUT: _FAILED,
    HTTPStatus.TOO_MANY_REQUESTS: _TRY_LATER,
    HTTPStatus.SERVICE_UNAVAILABLE: _TRY_LATER,
}
# A server that is stopping closes a stream in which nobody has spoken for this long.
_LULL_SECONDS = 2.0
_LOOK_SECONDS = 0.5


@dataclass(frozen=True)
class _Config:
    sample_rate: int = _RATE
    words: bool = True
    hide_refused: bool = False
    listening: Listening = field(default_factory=lambda: Listening(read.Options()))

    def updated(self, stated: Mapping[str, Any]) -> "_Config":
        """As vosk-server does, it passes over the keys that it does not know."""
        for name in stated:
            read.check_not_set_at_start(name)
        if stated.get("phrase_list", []) is None:
            stated = {**stated, "phrase_list": []}
        stated = {name: value for name, value in stated.items() if value is not None}
        before = self.listening
        options = {name: stated[name] for name in read.DIALOGUE if name in stated}
        count = stated.get("max_alternatives", before.alternatives)
        hidden = read.as_truth("hide_refused", stated.get("hide_refused", self.hide_refused))
        return _Config(
            read.as_count("sample_rate", stated.get("sample_rate", self.sample_rate)),
            read.as_truth("words", stated.get("words", self.words)),
            hidden,
            Listening(
                before.options.updated(options, read.DIALOGUE),
                _phrases(stated.get("phrase_list", list(before.phrases))),
                min(read.as_count("max_alternatives", count), read.MOST_HYPOTHESES),
                read.as_truth("partials", stated.get("partials", before.partials)) and not hidden,
            ),
        )


async def serve_vosk(service: Service, socket: WebSocket) -> None:
    service.pool.check_room()
    await socket.accept(next(iter(socket.scope.get("subprotocols") or ()), None))
    session = _Session(service, socket)
    with suppress(WebSocketDisconnect, TimeoutError):  # the client has left, or does not read
        try:
            await session.run()
            code = _NORMAL
        except PurportError as error:
            await session.send({"text": "", "error": str(error)})
            code = _CLOSE_CODES.get(status_of(error), _AGAINST_POLICY)
        finally:
            session.close()
        async with asyncio.timeout(service.limits.idle):
            await socket.close(_GOING_AWAY if service.stopping and code == _TRY_LATER else code)


class _Session:
    def __init__(self, service: Service, socket: WebSocket) -> None:
        self._service, self._socket = service, socket
        self._config = _Config()
        self._audio: LiveAudio | None = None
        self._seconds = 0.0
        self._opened = self._last_speech = time.monotonic()
        self._coming = asyncio.ensure_future(socket.receive())

    async def run(self) -> None:
        await self._configure(read.from_fields(self._socket.query_params.multi_items()))
        while True:
            message = await self._next()
            if (chunk := message.get("bytes")) is not None:
                await self.send(await unless_gone(self._hear(chunk), self._coming, _is_farewell))
                continue
            command = read.json_object(message.get("text") or "", "a text message")
            if not command.keys() & {"config", "eof", "reset"}:
                raise UsageError('expected audio, {"config": ...}, {"eof": 1} or {"reset": 1}.')
            if "config" in command:
                await self._configure(command["config"])
            if command.get("eof") or command.get("reset"):
                await self.send(await unless_gone(self._finish(), self._coming, _is_farewell))
            if command.get("eof"):
                return

    async def send(self, reply: Json) -> None:
        # Some clients search the reply for '"partial" : ""' and the like, as Vosk writes them.
        text = json.dumps(reply, ensure_ascii=False, separators=(", ", " : "))
        async with asyncio.timeout(self._service.limits.idle):
            await self._socket.send_text(text)

    def close(self) -> None:
        self._coming.cancel()
        if self._audio:
            self._audio.close()

    async def _next(self) -> Message:
        limits, began = self._service.limits, time.monotonic()
        while not (await asyncio.wait([self._coming], timeout=_LOOK_SECONDS))[0]:
            self._check_not_stopping()
            if time.monotonic() - began > limits.idle:
                raise idle_too_long(limits.idle)
        if _is_farewell(message := self._coming.result()):
            raise WebSocketDisconnect
        self._check_length(time.monotonic() - self._opened)
        self._coming = asyncio.ensure_future(self._socket.receive())
        return message

    async def _configure(self, stated: object) -> None:
        if not isinstance(stated, dict):
            raise UsageError("expected an object as 'config', such as {\"sample_rate\": 16000}.")
        before, config = self._config, self._config.updated(stated)
        form = PcmFormat(config.sample_rate)
        if self._audio and config.sample_rate not in (before.sample_rate, self._audio.form.rate):
            if self._audio.in_speech:
                raise UsageError("the rate cannot change within an utterance. Send 'reset' first.")
            self._audio.close()
            self._audio = LiveAudio(self._service, form)
        self._config, wanted = config, config.listening
        if (wanted.options, wanted.phrases) != (before.listening.options, before.listening.phrases):
            job = partial(jobs.check, wanted.phrases, self._service.ask(wanted.options))
            checked = self._service.pool.run(job, admitted=True)
            await unless_gone(checked, self._coming, _is_farewell)

    async def _hear(self, chunk: bytes) -> Json:
        if self._audio is None:  # some clients send a WAV file as it is
            header = wav.read_header(rest := io.BytesIO(chunk))
            chunk = rest.read() if header else chunk
            form = header.form if header else PcmFormat(self._config.sample_rate)
            self._audio = LiveAudio(self._service, form)
        form = self._audio.form
        self._seconds += len(chunk) / form.frame_bytes / form.rate
        self._check_length(self._seconds)
        self._check_not_stopping()
        finals = await self._audio.feed(chunk, self._config.listening)
        if finals or self._audio.in_speech:
            self._last_speech = time.monotonic()
        if finals:
            return _final_reply(finals, self._config)
        return {"partial": _text(self._audio.partial)}

    async def _finish(self) -> Json:
        finals = await self._audio.finish(self._config.listening) if self._audio else []
        return _final_reply(finals, self._config)

    def _check_not_stopping(self) -> None:
        """An utterance is left to end by itself: cut short, it could mean something else."""
        in_speech = self._audio is not None and self._audio.in_speech
        is_quiet = not in_speech and time.monotonic() - self._last_speech > _LULL_SECONDS
        if self._service.pool.closed or (self._service.stopping and is_quiet):
            raise stopping()

    def _check_length(self, seconds: float) -> None:
        if seconds > (longest := self._service.limits.stream):
            raise too_large(
                f"the stream is longer than the limit of {longest:g} seconds. Open another, or "
                "raise --max-stream."
            )


def _final_reply(finals: Sequence[Final], config: _Config) -> Json:
    """A chunk has one reply, even if it is long enough to end several utterances."""
    shown = [f for f in finals if f.hypotheses and (not config.hide_refused or _is_accepted(f))]
    before = tuple(word for final in shown[:-1] for word in final.hypotheses[0].words)
    last = shown[-1].hypotheses if shown else (jobs.Hypothesis((), 1.0),)
    reply = _transcript(before + last[0].words, config.words, confidences=True)
    if config.listening.alternatives:
        reply["alternatives"] = [
            {"confidence": round(posterior, 6), **_transcript(before + words, config.words, False)}
            for words, posterior in (last[:1] if config.hide_refused else last)
        ]
    meanings = [_meaning(f.meaning) for f in finals if isinstance(f.meaning, Interpretation)]
    reply["meaning"] = meanings[-1] if meanings else None
    if meanings[1:]:
        reply["earlier"] = meanings[:-1]
    if errors := [f.meaning.error for f in finals if isinstance(f.meaning, Failure)]:
        reply["error"] = errors[0]
    return reply


def _meaning(result: Interpretation) -> Json:
    """FreeSWITCH's mod_vosk ignores a reply with `""` in it, so an empty `heard` is left out."""
    return {key: value for key, value in result.to_json().items() if (key, value) != ("heard", "")}


def _transcript(words: Sequence[Word], listed: bool, confidences: bool) -> Json:
    result = [
        ({"conf": round(word.confidence, 6)} if confidences else {})
        | {"end": round(word.end or 0.0, 3), "start": round(word.start or 0.0, 3)}
        | {"word": _text([word.word])}
        for word in words
    ]
    text = {"text": _text(word.word for word in words)}
    return {"result": result, **text} if listed and result else text


def _text(words: Iterable[str]) -> str:
    return " ".join("[unk]" if word == UNKNOWN else word for word in words)


def _is_accepted(final: Final) -> bool:
    return isinstance(final.meaning, Interpretation) and is_safe_to_act_on(final.meaning)


def _phrases(stated: object) -> tuple[str, ...]:
    if not isinstance(stated, list):
        raise UsageError('expected a list as \'phrase_list\', such as ["yes", "no", "[unk]"].')
    return read.as_names("phrase_list", stated)


def _is_farewell(message: Message) -> bool:
    return bool(message["type"] == "websocket.disconnect")
