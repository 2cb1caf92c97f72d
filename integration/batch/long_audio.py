"""Run a batch in which a long recording is cut at its pauses, and gives a result for each part."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from asr.audio import Audio
from asr.audio.live.cutting import Cutter, check_pause
from asr.audio.reading import Sound
from asr.formats.utterance import Failure, Recognised, Recording, Utterance
from asr.lattice import Seconds
from integration.batch.timeline import Result, Timeline
from integration.batch.workers import run_batch
from integration.pipeline import Pipeline
from purport_base.defaults import PAUSE
from purport_base.errors import InputError

# Unless the user says otherwise, a recording up to this long is one utterance.
_LONGEST_UNCUT: Seconds = 30.0
_LONGEST_HOURS = 24
_TOO_LONG = (
    f"this is longer than the limit of {_LONGEST_HOURS} hours. Split it, or pipe it to "
    "'purport listen'."
)


class _Place(NamedTuple):
    """Where an utterance was cut from. One without an offset closes its recording."""

    timeline: Timeline
    offset: Seconds | None


_Work = Iterator[tuple[Utterance, _Place | None]]


def run_cutting(
    pipeline: Pipeline,
    task: Callable[[Pipeline, Recording | Recognised], Result],
    inputs: Iterable[Utterance],
    jobs: int = 1,
    cut: bool | None = None,
    pause: Seconds = PAUSE,
) -> Iterator[Result | Failure]:
    """As `run_batch`. `cut` forces or forbids cutting, and `pause` is what ends an utterance."""
    check_pause(pause)
    places: deque[_Place | None] = deque()

    def utterances() -> Iterator[Utterance]:
        for given in inputs:
            for utterance, place in _parts(given, cut, pause):
                places.append(place)
                yield utterance

    def placed(results: Iterable[Result | Failure]) -> Iterator[Result | Failure]:
        for result in results:
            if (place := places.popleft()) is None:
                yield result
            elif place.offset is None:
                if not place.timeline.count:  # every input has a line, if only to say "no speech"
                    yield result
            elif found := place.timeline.placed(result, place.offset):
                yield found

    return placed(run_batch(pipeline, task, utterances(), jobs))


def _parts(given: Utterance, cut: bool | None, pause: Seconds) -> _Work:
    if cut is False or not isinstance(given, Recording) or not (cut or given.open):
        yield given, None
        return
    try:
        with given.opened() as sound:
            yield from _cut_if_long(given, sound, 0.0 if cut else _LONGEST_UNCUT, pause)
    except InputError as error:
        yield Failure(given.id, str(error)), None


def _cut_if_long(given: Recording, sound: Sound, longest: Seconds, pause: Seconds) -> _Work:
    blocks = sound.blocks_within(3600 * _LONGEST_HOURS, _TOO_LONG)
    opening = []
    frames = 0
    # A header may claim more than there is, or nothing.
    while (sound.stated is None or sound.stated > longest) and frames <= longest * sound.rate:
        if (block := next(blocks, None)) is None:
            break
        opening.append(block)
        frames += len(block)
    if frames <= longest * sound.rate:
        yield given, None
        return
    timeline, cutter = Timeline(given.id), Cutter(sound.rate, sound.mixer, pause)
    pieces = chain.from_iterable(map(cutter.feed, chain(opening, blocks)))
    for piece in chain(pieces, cutter.flush()):
        yield timeline.utterance(piece), _Place(timeline, piece.offset)
    silence = partial(Audio, np.zeros(0, np.float32), sound.rate)
    yield Recording(given.id, silence), _Place(timeline, None)
