"""The sentences of a domain that sound most like what an engine heard."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from slu.example import Words
from slu.model import TextModel

if TYPE_CHECKING:
    from asr.engines.whisper.mapping import Mapper

_SENTENCES = 2


class Proposer:
    def __init__(self, text: TextModel, value_words: frozenset[str]) -> None:
        self._text, self._value_words = text, value_words

    def nearest(self, heard: Sequence[Words]) -> list[Words]:
        known = self._text.word_lm.vocabulary
        strange = (words for words in dict.fromkeys(heard) if not known.issuperset(words))
        return [near for words in strange for near in self._mapper.sentences(words, _SENTENCES, {})]

    @cached_property
    def _mapper(self) -> "Mapper":
        from asr.engines.whisper.mapping import Mapper
        from asr.engines.whisper.sounds import Speller

        return Mapper(self._text.word_lm, Speller(self._text.pronunciations), self._value_words)
