"""Kaldi data directories: `wav.scp`, `segments`, `text` and `utt2spk`."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from asr.audio import Audio, read_audio
from asr.formats.kaldi.script import base_folders, command_folder, command_of, locate, read_entries
from asr.formats.options import ReadOptions
from asr.formats.records import failure, fields_of, parse_index, parse_number
from asr.formats.source import Source, open_command, open_file, pipe_refusal
from asr.formats.utterance import Failure, Recording
from asr.lattice import Seconds
from purport_base.errors import InputError

_DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class DataEntry:
    """An utterance of a data directory, with its transcript and speaker where it has them."""

    utterance: Recording | Failure
    text: str | None
    speaker: str | None

    @property
    def id(self) -> str:
        return self.utterance.id


@dataclass(frozen=True)
class _Span:
    start: Seconds = 0.0
    end: Seconds | None = None
    channel: int | None = None


def is_data_dir(path: Path) -> bool:
    return (path / "wav.scp").is_file()


def read_data_dir(
    path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS
) -> Iterator[DataEntry]:
    """Yield the utterances of `segments`, or else of `wav.scp`, in the file's order.

    A table that cannot be read raises `InputError`. A fault in one utterance is its `Failure`.
    """
    folder = Path(path)
    if not is_data_dir(folder):
        raise InputError(f"{folder}: there is no wav.scp here. Name a Kaldi data directory.")
    texts, speakers = (
        read_table(folder / name) if (folder / name).exists() else {}
        for name in ("text", "utt2spk")
    )
    listing = folder / ("segments" if (folder / "segments").exists() else "wav.scp")
    heard = set()
    with open_file(listing) as source:
        read = _read_segments if listing.name == "segments" else read_wav_script
        for utterance in read(source, options):
            heard.add(utterance.id)
            yield DataEntry(utterance, texts.get(utterance.id), speakers.get(utterance.id))
    for key, text in texts.items():
        if key not in heard:
            cause = f"it is not in {listing.name}. Add it there, or remove it here."
            yield DataEntry(failure(str(folder / "text"), key, cause), text, speakers.get(key))
    if not heard and not texts:
        raise InputError(f"{listing}: the file is empty. List the utterances in it.")


def read_table(path: Path) -> dict[str, str]:
    """Read a file of `id value` lines, such as `text`."""
    table: dict[str, str] = {}
    with open_file(path) as source:
        for number, key, value in read_entries(source):
            if table.setdefault(key, value) != value:
                raise InputError(f"{path}:{number}: {key} is listed twice. Keep one line.")
    return table


def read_wav_script(script: Source, options: ReadOptions) -> Iterator[Recording | Failure]:
    bases = base_folders(script.path)
    return _recordings(script, lambda target, _: _loader(target, bases, _Span(), options))


def _read_segments(segments: Source, options: ReadOptions) -> Iterator[Recording | Failure]:
    script = Path(segments.name).with_name("wav.scp")
    targets, bases = read_table(script), base_folders(script)

    def loader(line: str, number: int) -> Callable[[], Audio]:
        fields = fields_of(line)
        if len(fields) not in (3, 4):
            raise InputError("expected 'utterance recording start end'")
        if fields[0] not in targets:
            raise InputError(f"its recording {fields[0]} is not in {script}. Add it there.")
        start, end = (parse_number(field, "a time", number) for field in fields[1:3])
        if start < 0 or (end <= start and end != -1):
            raise InputError(f"it cannot run from {start:g} to {end:g} seconds")
        channel = parse_index(fields[3], "the channel", number) if fields[3:] else None
        span = _Span(start, None if end == -1 else end, channel)
        return _loader(targets[fields[0]], bases, span, options)

    return _recordings(segments, loader)


def _recordings(
    listing: Source, loader: Callable[[str, int], Callable[[], Audio]]
) -> Iterator[Recording | Failure]:
    seen = set()
    for number, key, rest in read_entries(listing):
        try:
            if key in seen:
                raise InputError("it is listed twice. Keep one line.")
            seen.add(key)
            yield Recording(key, loader(rest, number))
        except InputError as error:
            cause = str(error).removeprefix(f"line {number}: ")
            yield failure(f"{listing.name}:{number}", key, cause)


def _loader(
    target: str, bases: list[Path], span: _Span, options: ReadOptions
) -> Callable[[], Audio]:
    if command := command_of(target):
        if not options.allow_pipes:
            raise InputError(pipe_refusal(command))
        run = partial(_command_output, command, command_folder(command, bases))
        return partial(_load, run, f"'{command} |'", span, options)
    path, offset = locate(target, bases)
    fetch = partial(_archived_wave, path, offset) if offset else path.absolute()
    return partial(_load, fetch, str(path), span, options)


def _load(
    origin: Path | Callable[[], bytes], name: str, span: _Span, options: ReadOptions
) -> Audio:
    audio = read_audio(
        origin if isinstance(origin, Path) else origin(),
        rate=options.rate,
        channel=options.channel if span.channel is None else span.channel,
        start=span.start,
        end=span.end,
        name=name,
    )
    if span.start and not len(audio.samples):
        raise InputError(
            f"{name}: a segment starts at {span.start:g} s, after the recording has ended. "
            "Mend the segments file."
        )
    return audio


# The segments of one recording follow each other, and share one run of its command.
@lru_cache(maxsize=1)
def _command_output(command: str, folder: Path | None) -> bytes:
    with open_command(command, True, folder) as source:
        data = source.stream.read()
    if not data:
        raise InputError(f"'{command} |' wrote nothing. Make it write WAV to standard output.")
    return data


def _archived_wave(path: Path, offset: int) -> bytes:
    with open_file(path, offset) as source:
        if not source.head.startswith(b"RIFF"):
            raise InputError(f"{path}: no WAV data starts at byte {offset}. Make wav.scp again.")
        size = 8 + int.from_bytes(source.head[4:8], "little")
        return source.stream.read(min(size, path.stat().st_size))
