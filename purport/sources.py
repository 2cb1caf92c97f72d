"""Turn what a caller passes for one utterance into an input of the pipeline."""

import itertools
import os
from functools import partial
from pathlib import Path

from asr.audio import AudioSource, read_audio
from asr.formats.inputs import ReadOptions, read_inputs
from asr.formats.utterance import Failure, Recognised, Recording
from asr.lattice import Lattice
from purport_base.errors import InputError, UsageError

Source = AudioSource | Lattice
StrPath = str | os.PathLike[str]


def one_utterance(source: Source, rate: int | None, channel: int | None) -> Recording | Recognised:
    if isinstance(source, Lattice):
        return Recognised("lattice", source)
    if not isinstance(source, str | os.PathLike):
        name = getattr(source, "name", None)
        key = Path(name).stem if isinstance(name, str) else "audio"
        return Recording(key, partial(read_audio, source, rate=rate, channel=channel))
    found = list(
        itertools.islice(read_inputs([source], ReadOptions(rate=rate, channel=channel)), 2)
    )
    if len(found) != 1:
        raise UsageError(f"{source}: this is not one utterance. Use Model.understand_all for it.")
    if isinstance(found[0], Failure):
        raise InputError(found[0].error)
    return found[0]
