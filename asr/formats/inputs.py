"""Turn whatever the user names into a stream of utterances."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from asr.audio import AUDIO_SUFFIXES, read_audio
from asr.audio.reading import open_sound
from asr.audio.reading.spool import spooled
from asr.formats.folders import LATTICE_NAME, natural_order, usable_files
from asr.formats.kaldi.data_dir import DataEntry, is_data_dir, read_data_dir, read_wav_script
from asr.formats.kaldi.script import command_of
from asr.formats.kaldi.specifiers import SPECIFIER
from asr.formats.options import ReadOptions
from asr.formats.reading import detect, read_source, refusal
from asr.formats.source import STANDARD_STREAM, Source, open_command, open_file, open_stdin, stem_of
from asr.formats.utterance import Failure, Recording, Utterance
from purport_base.errors import InputError

__all__ = ["DataEntry", "ReadOptions", "read_data_dir", "read_inputs"]

_DEFAULTS = ReadOptions()


def read_inputs(
    specs: Iterable[str | os.PathLike[str]], options: ReadOptions = _DEFAULTS
) -> Iterator[Utterance]:
    """Yield the utterances of each input, lazily and in order. A bad one is a `Failure`.

    An input is an audio file, a file of lattices or other recognition results, a folder of
    those, a Kaldi data directory, an `ark:` or `scp:` specifier, or `-` for standard input.
    Silence and noise words are kept.
    """
    for spec in [specs] if isinstance(specs, str | os.PathLike) else specs:
        name = os.fspath(spec)
        key = stem_of(Path(specifier[2] if (specifier := SPECIFIER.fullmatch(name)) else name))
        try:
            yield from _read_spec(name, options)
        except InputError as error:
            yield Failure(key, str(error))
        except OSError as error:
            yield Failure(key, f"{name}: cannot be read ({error.strerror}). Check the path.")


def _read_spec(spec: str, options: ReadOptions) -> Iterator[Utterance]:
    path = Path(spec)
    if not spec:
        raise InputError("an input has an empty name. Give a file or a folder.")
    if specifier := SPECIFIER.fullmatch(spec):
        table, target = specifier[1], specifier[2].strip()
        pattern = "*" in target and not command_of(target)
        names = sorted(glob.glob(target), key=natural_order) if pattern else []  # noqa: PTH207
        if names and names != [target]:
            yield from read_inputs([f"{table}:{name}" for name in names], options)
            return
        with _open(target, options) as source:
            yield from _read(source, options, script=table == "scp")
    elif path.is_dir():
        if is_data_dir(path):
            yield from (entry.utterance for entry in read_data_dir(path, options))
        else:
            yield from read_inputs(usable_files(path), options)
    elif path.suffix.lower() in AUDIO_SUFFIXES:
        path.stat()  # a missing file fails here, before any engine is started for it
        yield _recording(path.stem, _drained(path) if path.is_fifo() else path, spec, options)
    else:
        with _open(spec, options) as source:
            yield from _read(source, options, script=path.suffix == ".scp")


def _open(target: str, options: ReadOptions) -> AbstractContextManager[Source]:
    if target == STANDARD_STREAM:
        return open_stdin()
    if command := command_of(target):
        return open_command(command, options.allow_pipes)
    return open_file(Path(target))


def _read(source: Source, options: ReadOptions, script: bool) -> Iterator[Utterance]:
    kind = "script" if script and source.head.strip() else detect(source)
    if kind == "script" and _lists_audio(source):
        yield from read_wav_script(source, options)
    elif kind:
        yield from read_source(source, kind, options)
    elif source.path and LATTICE_NAME.fullmatch(source.path.name):
        raise refusal(source) or InputError(
            f"{source.name}: this is not a lattice file, or its start is damaged. Make it again."
        )
    elif (error := refusal(source)) and not _is_empty_file(source):
        raise error
    elif source.path and source.path.is_file() and source.path.suffix != ".gz":
        yield _recording(source.stem, source.path, source.name, options)
    else:
        yield _recording(source.stem, spooled(source.stream, source.name), source.name, options)


def _drained(pipe: Path) -> bytes | str:
    """A recording is opened once for its length and again for its sound, which a pipe is not."""
    with pipe.open("rb") as stream:
        return spooled(stream, str(pipe))


def _is_empty_file(source: Source) -> bool:
    """An empty file is an empty recording, unless its name promises something else."""
    return not source.head and source.path is not None and not source.path.suffix


def _recording(key: str, audio: str | Path | bytes, name: str, options: ReadOptions) -> Recording:
    origin = audio.absolute() if isinstance(audio, Path) else audio
    rate, channel = options.rate, options.channel
    return Recording(
        key,
        partial(read_audio, origin, rate=rate, channel=channel, name=name),
        partial(open_sound, origin, rate=rate, channel=channel, name=name),
    )


def _lists_audio(script: Source) -> bool:
    words = script.head_text.strip().partition("\n")[0].lower().split()[1:]
    named = script.path is not None and script.path.name.startswith("wav")
    return named or any(word == "wav" or Path(word).suffix in AUDIO_SUFFIXES for word in words)
