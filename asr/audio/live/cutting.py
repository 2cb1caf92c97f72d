"""Cut audio into utterances at its pauses, as it arrives. Files and live streams both come here."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.audio import Audio
from asr.audio.live.voicing import STEPS_PER_SECOND, Spectra, VoiceMeter, Voicing
from asr.audio.reading.channels import Frames, Mixer
from asr.lattice import Seconds
from purport_base.defaults import PAUSE
from purport_base.errors import UsageError

_PAUSES = (0.2, 10.0)
# Lengths are in steps. The margins hold weak consonants, and show the engine the background.
_MARGIN, _LEAST_TAIL, _LONGEST = 10, 2, 250
_GROWTH = 2
# A step this clear goes on with an utterance, unless it is this many decibels under its loudest.
_VOICED, _RANGE = 0.25, 25.0
# An utterance needs one step that is surely a voice. Clatter rings, and is as clear as a voice in
# noise or a low, short "yes". So a less clear step must be about as loud as the last sure voice,
# whose memory fades by some decibels with each step, and a faint one must stand out as well.
_SURE, _LIKELY, _FAINT = 0.55, 0.45, 0.3
_AS_LOUD, _FADING, _PROMINENT = 14.0, 0.02, 14.0
_NOTHING = np.zeros(0, np.float32)
_LULL = np.hanning(8)[1:-1]


@dataclass(frozen=True)
class Piece:
    """An utterance from `offset` seconds into the audio. Until it is `whole`, more will follow."""

    audio: Audio
    offset: Seconds
    whole: bool = True


class _Step(NamedTuple):
    first_sample: int
    samples: NDArray[np.float32]
    spectra: Spectra
    voicing: Voicing


def check_pause(pause: Seconds) -> None:
    if not _PAUSES[0] <= pause <= _PAUSES[1]:
        raise UsageError(f"a pause is from {_PAUSES[0]:g} to {_PAUSES[1]:g} seconds, not {pause}.")


class Cutter:
    """Works in steps of its own, so the sizes of the blocks that it is fed change nothing.

    With `growing`, it also yields the utterance under way, five times for each second of it, and
    an empty piece where a sound has proved to be no speech.
    """

    def __init__(
        self, rate: int, mixer: Mixer, pause: Seconds = PAUSE, growing: bool = False
    ) -> None:
        check_pause(pause)
        self._rate, self._mixer, self._growing = rate, mixer, growing
        self._pause = round(pause * STEPS_PER_SECOND)
        self._meter = VoiceMeter(rate)
        self._waiting: Frames | None = None
        self._position = 0
        self._steps: list[_Step] = []
        self._voiced: list[int] = []  # indices into `_steps`; none between utterances
        self._voice_loudness = -np.inf

    def feed(self, frames: Frames) -> Iterator[Piece]:
        self._mixer.checked(frames)  # a bad block is refused whole, and changes nothing
        if self._waiting is not None and len(self._waiting):
            frames = np.concatenate([self._waiting, frames])
        size = self._meter.step
        whole = len(frames) - len(frames) % size
        self._waiting = frames[whole:]
        for first in range(0, whole, size):
            self._add(frames[first : first + size])
            yield from self._decide()

    def flush(self) -> Iterator[Piece]:
        """End the utterance under way. More audio may follow."""
        waiting, self._waiting = self._waiting, None
        if waiting is not None and len(waiting):
            self._add(waiting)
        if self._voiced:
            yield from self._close(len(self._steps), len(self._steps))

    def _add(self, frames: Frames) -> None:
        samples = np.array(self._mixer.mono(frames))  # a view would keep its whole block alive
        lacking = self._meter.step - len(samples)
        spectra = self._meter.spectra(np.pad(samples, (0, lacking), "edge") if lacking else samples)
        step = _Step(self._position, samples, spectra, self._meter.voicing(spectra))
        self._position += len(samples)
        self._voice_loudness -= _FADING
        if step.voicing.clarity > _VOICED:
            loudest = max((self._steps[i].voicing.level for i in self._voiced), default=-np.inf)
            if step.voicing.level > loudest - _RANGE:
                self._voiced.append(len(self._steps))
        self._steps.append(step)

    def _decide(self) -> Iterator[Piece]:
        count = len(self._steps)
        if not self._voiced:
            del self._steps[:-_MARGIN]
        elif count - (spoken := self._voiced[-1] + 1) >= self._pause:
            end = min(count, spoken + _MARGIN)
            yield from self._close(end, max(spoken + _LEAST_TAIL, count - _MARGIN))
        elif count >= _LONGEST:
            lull = self._quietest()
            yield from self._close(lull, lull)
        elif (
            self._growing
            and count % _GROWTH == 0
            and self._is_speech(self._steps[i].voicing for i in self._voiced)
        ):
            yield self._piece(count, whole=False)

    def _close(self, end: int, kept: int) -> Iterator[Piece]:
        """Give the steps before `end` if they hold speech, and go on with those from `kept`."""
        # A hum that set in looked like a voice, until it was known for the new background.
        again = [self._meter.voicing(self._steps[i].spectra) for i in self._voiced if i < end]
        speech = self._is_speech(again)
        piece = self._piece(end if speech else 0, whole=True)
        if any(voicing.clarity >= _SURE for voicing in again):
            self._voice_loudness = max(voicing.loudness for voicing in again)
        del self._steps[:kept]
        self._voiced = [i - kept for i in self._voiced if i >= kept]
        if speech or self._growing:
            yield piece

    def _is_speech(self, voicings: Iterable[Voicing]) -> bool:
        least = self._voice_loudness - _AS_LOUD
        return any(
            clarity >= _SURE
            or (loudness > least and clarity >= (_FAINT if prominence > _PROMINENT else _LIKELY))
            for clarity, _, loudness, prominence in voicings
        )

    def _quietest(self) -> int:
        """Return the step in the later half before which speech that never pauses is weakest."""
        half = len(self._steps) // 2
        levels = np.log([step.samples.var(dtype=np.float64) + 1e-30 for step in self._steps[half:]])
        return half + int(np.convolve(levels, _LULL, "valid").argmin()) + len(_LULL) // 2

    def _piece(self, end: int, whole: bool) -> Piece:
        samples = np.concatenate([_NOTHING, *(step.samples for step in self._steps[:end])])
        return Piece(Audio(samples, self._rate), self._steps[0].first_sample / self._rate, whole)
