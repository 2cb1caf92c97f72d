"""The page to try a domain, and the OpenAPI document with its page. None needs another host."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import PurePosixPath

import jinja2
import yaml
from starlette.responses import Response
from starlette.routing import Route

import purport
from purport.server.gate import json_response

_FOLDER = files("purport.server")
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def routes() -> Iterator[Route]:
    """Every file is read now, so no request leads to the disk."""
    document = yaml.safe_load((_FOLDER / "openapi.yaml").read_text("utf-8"))
    document["info"]["version"] = purport.__version__
    template = jinja2.Template((_FOLDER / "page/docs.html.j2").read_text("utf-8"), autoescape=True)
    yield _fixed("/", (_FOLDER / "page/index.html").read_bytes(), "text/html")
    yield _fixed("/docs", template.render(api=document).encode(), "text/html")
    yield _fixed("/openapi.json", bytes(json_response(document).body), "application/json")
    for file in (_FOLDER / "page").iterdir():
        if media_type := _MEDIA_TYPES.get(PurePosixPath(file.name).suffix):
            yield _fixed(f"/page/{file.name}", file.read_bytes(), media_type)


def _fixed(path: str, content: bytes, media_type: str) -> Route:
    async def respond(_: object) -> Response:
        return Response(content, media_type=media_type)

    return Route(path, respond)
