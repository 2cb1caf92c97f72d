"""Whisper as a second pass: its name, and how word strings agree with its transcripts."""

import importlib
from typing import TYPE_CHECKING

from asr.engines.whisper.second_pass.spec import lasting_second_pass, second_pass_key, whisper_model

__all__ = [
    "Rehearing",
    "Rescorer",
    "SecondPass",
    "Verdict",
    "lasting_second_pass",
    "second_pass_key",
    "whisper_model",
]

if TYPE_CHECKING:
    from asr.engines.whisper.second_pass.agreement import Verdict
    from asr.engines.whisper.second_pass.listener import Rescorer, SecondPass
else:

    def __getattr__(name: str) -> object:
        """Import the pass itself only where one is asked for, as every start would pay for it."""
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module("asr.engines.whisper.second_pass.listener"), name)
