"""The cache's values as JSON. Reading builds only the types listed here, and runs no code."""

import base64
import dataclasses
import json
from typing import Any

import numpy as np

from asr.lattice import Lattice, Word
from integration.evaluation import Trial
from integration.pipeline import AsrOutput
from integration.recognition.evidence import Evidence
from integration.recognition.rescoring import Rating, Rescoring
from integration.results import Alternative, Intent, Interpretation
from slu.corpus.example import Concept, Example

_TYPE = "@type"
_ARRAY = "@array"
# The stored names of the classes and fields that the code calls otherwise.
_STORED = {"AsrOutput": "Heard", "Rescoring": "SecondOpinion", "rescoring": "opinion"}
_FIELDS = {stored: name for name, stored in _STORED.items()}
_TYPES: dict[str, type] = {
    _STORED.get(kind.__name__, kind.__name__): kind
    for kind in (
        *(AsrOutput, Evidence, Lattice, Rescoring, Rating),
        *(Trial, Example, Concept, Interpretation, Intent, Alternative, Word),
    )
}


def encode(value: object) -> bytes:
    return json.dumps(value, default=_to_json, separators=(",", ":")).encode()


def decode(data: bytes) -> Any:
    return json.loads(data, object_hook=_from_json)


def _to_json(value: object) -> object:
    if isinstance(value, np.ndarray):
        return {_ARRAY: value.dtype.str, "data": base64.b64encode(value.tobytes()).decode()}
    if isinstance(value, np.generic):
        return value.item()
    if dataclasses.is_dataclass(value):
        kind, names = type(value).__name__, (field.name for field in dataclasses.fields(value))
        fields = {_STORED.get(name, name): getattr(value, name) for name in names}
        return {_TYPE: _STORED.get(kind, kind), **fields}
    raise TypeError(f"a {type(value).__name__} has no stored form")


def _from_json(stored: dict[str, Any]) -> object:
    if _ARRAY in stored:
        return np.frombuffer(base64.b64decode(stored["data"]), stored[_ARRAY]).copy()
    if _TYPE in stored:
        kind = _TYPES[stored.pop(_TYPE)]
        return kind(**{_FIELDS.get(name, name): _frozen(one) for name, one in stored.items()})
    return stored


def _frozen(value: object) -> object:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
