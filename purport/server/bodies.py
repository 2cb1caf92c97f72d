"""Read a request's body within the limits, and tell audio from text, JSON and forms.

All of it stays in memory, as audio is never stored.
"""

import asyncio
import re
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header
from starlette.requests import Request

from purport.server.errors import RequestError, idle_too_long, too_large
from purport.server.jobs import Upload
from purport.server.options import as_text, from_fields, json_object
from purport.server.settings import MEGABYTE, Limits
from purport_base.errors import UsageError

_LONGEST_TEXT = 100_000
_MOST_FIELDS = 200
_JSON_OPENING = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*["\'}\w]|\xff\xfe\{\0')  # UTF-8 or UTF-16
_URL_ENCODED = re.compile(rb"(\w+=[^&\0-\x1f]*&)*text=[^\0-\x1f]*")
_WHAT_TO_SEND = 'Send audio as the body or as a form\'s file, or JSON such as {"text": "hello"}.'


@dataclass(frozen=True)
class Submission:
    """One utterance, as text or as audio, and the options that came with it."""

    utterance: str | Upload
    stated: dict[str, Any]


async def read_body(request: Request, limits: Limits) -> bytes:
    """A body may come as slowly as the longest audio is spoken, and no slower."""
    refusal = too_large(
        f"the body is over the limit of {limits.body / MEGABYTE:g} MB. Send less or compress the "
        "audio, or raise --max-body."
    )
    if int(request.headers.get("content-length", 0)) > limits.body:
        raise refusal
    if request.headers.get("content-encoding", "identity") != "identity":
        raise RequestError(
            HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
            "a body with a Content-Encoding cannot be read. Send it as it is, or audio as FLAC.",
        )
    body, now = bytearray(), asyncio.get_running_loop().time
    deadline = now() + limits.audio + limits.idle
    try:
        async with asyncio.timeout(limits.idle) as timer:
            async for chunk in request.stream():
                if len(body) + len(chunk) > limits.body:
                    raise refusal
                body += chunk
                timer.reschedule(min(deadline, now() + limits.idle))
    except TimeoutError:
        if timer.when() != deadline:
            raise idle_too_long(limits.idle) from None
        raise RequestError(
            HTTPStatus.REQUEST_TIMEOUT,
            f"the body took over {limits.audio + limits.idle:g} seconds to come. Send it faster.",
        ) from None
    return bytes(body)


def submission(request: Request, body: bytes) -> Submission:
    """curl and urllib call any body a form unless told otherwise, so the content has a say."""
    header, parameters = parse_options_header(request.headers.get("content-type"))
    kind = header.decode("latin-1").lower()
    stated: dict[str, Any] = from_fields(request.query_params.multi_items())
    upload = None
    if kind == "multipart/form-data":
        upload, fields = _read_form(body, parameters.get(b"boundary"))
        stated |= from_fields(fields)
    elif kind.endswith("json") or ("rate" not in stated and _JSON_OPENING.match(body)):
        stated |= json_object(body, "the body")
    elif kind == "application/x-www-form-urlencoded" and _URL_ENCODED.fullmatch(body[:4096]):
        stated |= from_fields(_url_fields(body))
    elif kind == "text/plain" and body:
        stated["text"] = _decoded(body, parameters.get(b"charset", b"utf-8-sig").decode("latin-1"))
    elif body:
        upload = Upload(body, "audio")
    text = stated.pop("text", None)
    if upload and text:
        raise UsageError("the request has both audio and text. Send one of them.")
    if upload:
        return Submission(upload, stated)
    if text is None:
        raise UsageError(f"the request has neither audio nor text. {_WHAT_TO_SEND}")
    return Submission(checked_text(text), stated)


def checked_text(text: object) -> str:
    if len(text := as_text("text", text)) > _LONGEST_TEXT:
        raise too_large(
            f"the text has {len(text):,} characters, over the limit of {_LONGEST_TEXT:,}. "
            "Cut it into sentences."
        )
    return text


def _read_form(body: bytes, boundary: bytes | None) -> tuple[Upload | None, list[tuple[str, str]]]:
    uploads: list[Upload] = []
    fields: list[tuple[str, str]] = []

    def on_field(field: Field) -> None:
        if len(fields) == _MOST_FIELDS:
            raise too_large(f"the form has over {_MOST_FIELDS} fields. Send fewer.")
        fields.append((_decoded(field.field_name or b""), _decoded(field.value or b"")))

    def on_file(file: File) -> None:
        file.file_object.seek(0)
        name = re.split(r"[/\\]", (file.file_name or b"").decode(errors="replace"))[-1]
        if not (data := file.file_object.read()) and not name:  # an input that nobody filled
            return
        if uploads:
            raise UsageError("the form has several files. Send one recording in each request.")
        uploads.append(Upload(data, name or "audio"))

    ended: list[bool] = []
    try:
        parser = FormParser(
            "multipart/form-data",
            on_field,
            on_file,
            lambda: ended.append(True),
            boundary,
            config={"MAX_MEMORY_FILE_SIZE": len(body)},
        )
        parser.write(body)
    except FormParserError:
        ended.clear()
    if not ended:
        raise UsageError(
            "the form is malformed or cut short. Let the client library write the body and its "
            "Content-Type."
        )
    return next(iter(uploads), None), fields


def _url_fields(body: bytes) -> list[tuple[str, str]]:
    try:
        return parse_qsl(_decoded(body), True, errors="strict", max_num_fields=_MOST_FIELDS)
    except ValueError:
        raise UsageError("the form is not UTF-8, or has too many fields. Send JSON.") from None


def _decoded(data: bytes, encoding: str = "utf-8") -> str:
    try:
        return data.decode(encoding)
    except (ValueError, LookupError):
        raise UsageError(f"the text is not UTF-8. {_WHAT_TO_SEND}") from None
