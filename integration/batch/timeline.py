"""Give the results for the utterances of one recording their numbers, and its times."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from asr.audio import Audio
from asr.audio.live.cutting import Piece
from asr.formats.utterance import Failure, Recording
from asr.lattice import Seconds, Word
from integration.results import Interpretation, Transcript
from slu.corpus.example import Concept

Result = TypeVar("Result", Interpretation, Transcript)
_Timed = TypeVar("_Timed", Word, Concept)


class Timeline:
    def __init__(self, recording: str) -> None:
        self.recording = recording
        self.count = 0

    @property
    def next_id(self) -> str:
        return f"{self.recording}-{self.count + 1:04}"

    def utterance(self, piece: Piece) -> Recording:
        """Its id says where it is, for an error's message. Only a result gets a number."""
        place = f"{self.recording} at {piece.offset:.1f} s"
        return Recording(place, partial(Audio, piece.audio.samples, piece.audio.rate))

    def placed(self, result: Result | Failure, offset: Seconds) -> Result | Failure | None:
        """Return None for a sound in which no word was heard."""
        if not isinstance(result, Failure):
            if not result.words:
                return None
            result = replace(_later(result, offset), recording=self.recording)
        result = replace(result, id=self.next_id)
        self.count += 1
        return result


def _later(result: Result, offset: Seconds) -> Result:
    words = tuple(_moved(word, offset) for word in result.words)
    if isinstance(result, Transcript):
        lattice = result.lattice
        lattice = replace(lattice, start=lattice.start + offset, end=lattice.end + offset)
        return replace(result, words=words, lattice=lattice)
    others = (replace(a, concepts=_concepts(a.concepts, offset)) for a in result.alternatives)
    concepts = _concepts(result.concepts, offset)
    return replace(result, words=words, concepts=concepts, alternatives=tuple(others))


def _concepts(concepts: Iterable[Concept], offset: Seconds) -> tuple[Concept, ...]:
    return tuple(
        replace(_moved(concept, offset), children=_concepts(concept.children, offset))
        for concept in concepts
    )


def _moved(item: _Timed, offset: Seconds) -> _Timed:
    if item.start is None or item.end is None:
        return item
    return replace(item, start=item.start + offset, end=item.end + offset)
