"""Whisper as a first pass. Its lattice is merged from the word strings that it has scored."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from asr.audio import Audio
from asr.audio.speech import FRAMES_PER_SECOND, Speech, find_speech
from asr.audio.truncation import is_cut_off
from asr.engines.mismatch import mismatch
from asr.engines.protocol import DomainLanguage, Recognition, Wording
from asr.engines.whisper.fusion import OpenModel
from asr.engines.whisper.hearing import LONGEST
from asr.engines.whisper.listener import FREE, Listener
from asr.engines.whisper.mels import RATE
from asr.lattice import Lattice, NBestEntry, Seconds, rescore
from asr.lattice.merge import merge_phrases
from purport_base.backoff import SENTENCE_END, NGram

# Whisper's own language model charges for each word as the domain's does, and this pays it back.
_WORD_BONUS = 1.5
# A preview costs a run of the encoder, so it waits for this many seconds of new sound.
_PREVIEW_EVERY = 1.0
# Whisper takes a lone word at the very start of its window for noise, or misses its first sound.
# So speech of under this many seconds is led by the silence that it lacks.
_LONE_WORD = 2.0


class _Window(NamedTuple):
    """The same strings under both of Whisper's scores. `sentences` are those of the domain."""

    prompted: list[NBestEntry]
    unprompted: list[NBestEntry]
    sentences: Mapping[NGram, Wording]


class _Worded:
    """The domain's model for whole strings. A sentence scores as its template's wording does."""

    start: NGram = ()

    def __init__(self, model: OpenModel, wordings: Mapping[NGram, Wording]) -> None:
        self._model, self._wordings = model, wordings

    def score(self, words: NGram) -> float:
        known, cost = self._wordings.get(words, Wording(words))
        # Only the words that the model charges for keep their bonus.
        return self._model.score(known) - cost - _WORD_BONUS * (len(words) - len(known))

    def step(self, history: NGram, word: str) -> tuple[float, NGram]:
        return (self.score(history), ()) if word == SENTENCE_END else (0.0, (*history, word))


class WhisperEngine:
    rate = RATE
    unknown_words: tuple[str, ...] = ()
    guessed = MappingProxyType[str, tuple[str, ...]]({})

    def __init__(self, model_name: str, language: DomainLanguage | None = None) -> None:
        self.decodes_with_domain = language is not None
        self._listener = Listener(model_name, language)
        self._words = (
            language.model.vocabulary.union(*language.fillers) if language else frozenset()
        )
        self._lock = threading.Lock()  # the network holds one recording at a time
        self._live: dict[int, tuple[bytes, int, NGram]] = {}

    @property
    def knows_language(self) -> bool:
        return self._listener.knows_language

    def recognise(self, audio: Audio, rivals: Sequence[NGram] = ()) -> Recognition:
        """`rivals` are word strings to score as well, such as another engine's."""
        if not (speech := find_speech(audio, self.rate)):
            return Recognition(Lattice.from_words(()))
        windows = list(_windows(speech))
        rivals = rivals if len(windows) == 1 else ()
        with self._lock:
            parts = [self._rated(*window, rivals) for window in windows]
        if not (spoken := [part for part in parts if part]):
            return Recognition(Lattice.from_words(()))
        heard = _merged([part.unprompted for part in spoken], FREE.word_bonus)
        if not (model := self._listener.model):
            return Recognition(heard, cut_off=is_cut_off(audio))
        lattice = _merged([part.prompted for part in spoken], _WORD_BONUS)
        wordings = spoken[0].sentences if len(spoken) == 1 else None
        lattice = rescore(lattice, model if wordings is None else _Worded(model, wordings))
        foreign = mismatch(heard, self._words)
        return Recognition(lattice, foreign, None, heard, is_cut_off(audio), speech.contrast)

    def follow(self, key: int, pcm: bytes, opening: Audio | None) -> tuple[str, ...]:
        before, size, words = self._live.get(key, (b"", 0, ()))
        pcm = pcm if opening else before + pcm
        if len(pcm) >= size + 2 * self.rate * _PREVIEW_EVERY:
            samples = np.frombuffer(pcm, "<i2")[: round(LONGEST * self.rate)]
            with self._lock:
                words = self._listener.preview(Audio(samples / np.float32(32768), self.rate))
            size = len(pcm)
        self._live[key] = pcm, size, words
        return words

    def release(self, key: int) -> None:
        self._live.pop(key, None)

    def close(self) -> None:
        self._listener.close()

    def _rated(self, audio: Audio, offset: Seconds, rivals: Sequence[NGram]) -> _Window | None:
        """Return None where there is no speech."""
        heard = self._listener.listen(audio, offset)
        hearing = heard.hearing
        if not heard.fused + heard.free:
            return None
        sentences = self._listener.rate(heard, rivals)
        timed = [(hearing.timed(words), score) for words, score in hearing.scores.items()]
        prompted = [NBestEntry(words, -score.prompted) for words, score in timed]
        unprompted = [NBestEntry(words, -score.unprompted) for words, score in timed]
        return _Window(prompted, unprompted, sentences)


def _merged(windows: Sequence[Sequence[NBestEntry]], word_bonus: float) -> Lattice:
    return replace(merge_phrases(windows), word_penalty=-word_bonus, separable=True)


def _windows(speech: Speech) -> Iterator[tuple[Audio, Seconds]]:
    """Cut speech that is too long for Whisper where it is least voiced, late in each window."""
    lead = round(speech.lacking[0] * RATE) if speech.audio.duration < _LONE_WORD else 0
    samples, offset = np.pad(speech.audio.samples, (lead, 0)), speech.offset - lead / RATE
    while len(samples) > LONGEST * RATE:
        first = round((offset + LONGEST / 2) * FRAMES_PER_SECOND)
        late = speech.voiced[first : first + round(0.45 * LONGEST * FRAMES_PER_SECOND)]
        voicing = np.convolve(late, np.hanning(FRAMES_PER_SECOND // 2), "valid")
        length = (first + int(voicing.argmin())) / FRAMES_PER_SECOND + 0.25 - offset
        yield Audio(samples[: round(length * RATE)], RATE), offset
        samples, offset = samples[round(length * RATE) :], offset + length
    yield Audio(samples, RATE), offset
