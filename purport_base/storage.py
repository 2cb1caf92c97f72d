"""The JSON, `.npz` and other files of a model. Reading them never runs code."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from purport_base.errors import ModelError


def save_json(path: Path, content: object, indent: int | None = 1) -> None:
    text = json.dumps(content, ensure_ascii=False, indent=indent) + "\n"
    path.write_text(text, encoding="utf-8", newline="\n")


def load_json(path: Path) -> Any:
    with _reading(path):
        return json.loads(path.read_text(encoding="utf-8"))


def load_bytes(path: Path) -> bytes:
    with _reading(path):
        return path.read_bytes()


def save_arrays(path: Path, **arrays: NDArray[Any]) -> None:
    np.savez_compressed(path, **arrays)  # type: ignore[arg-type]


def load_arrays(path: Path) -> dict[str, NDArray[Any]]:
    with _reading(path), path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
        return dict(archive)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Name the file. The parsers have errors of a dozen kinds for damage, and none of them does."""
    try:
        yield
    except FileNotFoundError:
        raise ModelError(f"{path} is missing") from None
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror or error}") from None
    except Exception:
        raise ModelError(f"{path} is cut off or garbled") from None
