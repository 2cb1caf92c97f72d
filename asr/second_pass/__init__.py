"""A neural second pass, whose free transcripts are mapped onto a domain."""

import importlib
from typing import TYPE_CHECKING

from asr.second_pass.spec import lasting_second_pass, second_pass_key, whisper_model

__all__ = [
    "Rehearing",
    "SecondPass",
    "Verdict",
    "lasting_second_pass",
    "second_pass_key",
    "whisper_model",
]

if TYPE_CHECKING:
    from asr.second_pass.listener import Rehearing, SecondPass, Verdict
else:

    def __getattr__(name: str) -> object:
        """Import the pass itself only where one is asked for, as every start would pay for it."""
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module("asr.second_pass.listener"), name)
