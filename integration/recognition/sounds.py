"""The spellings and sounds of a model's words, by which two strings are compared."""

from functools import lru_cache
from typing import TYPE_CHECKING

from slu.model import TextModel

if TYPE_CHECKING:
    from asr.engines.whisper.sounds import Speller


@lru_cache(maxsize=1)
def speller_of(model: TextModel) -> "Speller":
    from asr.engines.whisper.sounds import Speller

    return Speller(model.pronunciations)
