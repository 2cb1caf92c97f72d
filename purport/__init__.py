"""Spoken language understanding on Kaldi, Vosk and PocketSphinx.

model = purport.train("home.yaml")
result = model.understand("kitchen-light.wav")
"""

import importlib
from typing import TYPE_CHECKING

from purport_base.errors import (
    DataError,
    EngineError,
    InputError,
    ModelError,
    OutputError,
    PurportError,
    UsageError,
)

if TYPE_CHECKING:
    from asr.formats.options import ReadOptions
    from asr.formats.utterance import Failure
    from asr.lattice import Lattice, Word
    from integration.results import (
        Alternative,
        Intent,
        Interpretation,
        Partial,
        Reading,
        Transcript,
    )
    from purport.api import train, transcribe
    from purport.model import Model, load
    from purport.stream import Stream
    from slu.corpus.example import Concept
    from slu.corpus.options import TrainingOptions

__version__ = "0.1.0"
__all__ = [
    "Alternative",
    "Concept",
    "DataError",
    "EngineError",
    "Failure",
    "InputError",
    "Intent",
    "Interpretation",
    "Lattice",
    "Model",
    "ModelError",
    "OutputError",
    "Partial",
    "PurportError",
    "ReadOptions",
    "Reading",
    "Stream",
    "TrainingOptions",
    "Transcript",
    "UsageError",
    "Word",
    "load",
    "train",
    "transcribe",
]

# These load numpy, so they wait until they are used.
_MODULES = {
    "asr.formats.options": ("ReadOptions",),
    "asr.lattice": ("Lattice", "Word"),
    "asr.formats.utterance": ("Failure",),
    "integration.results": (
        "Alternative",
        "Intent",
        "Interpretation",
        "Partial",
        "Reading",
        "Transcript",
    ),
    "purport.api": ("train", "transcribe"),
    "purport.model": ("Model", "load"),
    "purport.stream": ("Stream",),
    "slu.corpus.example": ("Concept",),
    "slu.corpus.options": ("TrainingOptions",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'purport' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
