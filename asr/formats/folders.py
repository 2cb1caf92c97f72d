"""Choose the files of a folder that are inputs."""

import logging
import re
from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path

from asr.audio.reading import kinds
from asr.formats.reading import detect, refusal
from asr.formats.source import Source, open_file
from purport_base.errors import InputError

_log = logging.getLogger("purport")
_DECODING_JOB = re.compile(r"lat\.(\d+)\.gz")
LATTICE_NAME = re.compile(r"(lat\.\d+|.*\.(lat|lats|slf|sau|ctm))(\.gz)?")
_RESULT_KEY = re.compile(
    r'"(text|nbest|hypotheses|alternatives|transcripts?|partial|NBest|RecognitionStatus|'
    r"combinedRecognizedPhrases|recognizedPhrases|combinedPhrases|systeminfo|transcription|"
    r'total_?[bB]illed\w+|word|error|err_msg)"\s*:'
)


class _Use(Enum):
    INPUT = auto()
    UNRELATED = auto()
    PERHAPS_AUDIO = auto()


def usable_files(folder: Path) -> list[Path]:
    """List a folder's inputs in order, and warn of each other file that might be audio."""
    uses = {path: _use(path) for path in _walk(folder, set())}
    if doubtful := [path for path, use in uses.items() if use is _Use.PERHAPS_AUDIO]:
        _log.warning(
            "%s: skipped %s, in no format that Purport knows. Export any recording as WAV.",
            folder,
            ", ".join(str(path.relative_to(folder)) for path in doubtful),
        )
    if not (files := [path for path, use in uses.items() if use is _Use.INPUT]):
        raise InputError(
            f"{folder}: there is no audio, lattice or wav.scp in this folder. Check the path."
        )
    return files


def natural_order(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Yield the visible files in order. A folder that cannot be listed stands for itself."""
    if folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        if len(visited) == 1:
            raise
        yield folder
        return
    # The rest of a Kaldi decoding folder is made from these, and would repeat them.
    if jobs := [path for path in paths if _DECODING_JOB.fullmatch(path.name)]:
        paths = sorted(jobs, key=lambda path: natural_order(path.name))
    for path in paths:
        if path.is_dir():
            yield from _walk(path, visited)
        else:
            yield path


def _use(path: Path) -> _Use:
    """Choose by name first, so that a damaged recording or lattice is reported, not skipped."""
    suffix = Path(path.name.removesuffix(".gz")).suffix.lower()
    if path.is_dir() or suffix in kinds.AUDIO_SUFFIXES or LATTICE_NAME.fullmatch(path.name):
        return _Use.INPUT
    if suffix in kinds.HEADERLESS_SUFFIXES:
        return _Use.PERHAPS_AUDIO
    if not path.is_file():
        return _Use.UNRELATED
    try:
        with open_file(path) as source:
            return _use_by_content(source)
    except InputError:
        return _Use.PERHAPS_AUDIO


def _use_by_content(source: Source) -> _Use:
    kind = detect(source)
    # A script file repeats the archives that it points to.
    if kind == "script" or (kind == "json" and not _RESULT_KEY.search(source.head_text)):
        return _Use.UNRELATED
    if kind:
        return _Use.INPUT
    if refusal(source) or kinds.is_something_else(source.head):
        return _Use.UNRELATED
    return _Use.INPUT if kinds.has_header(source.head) else _Use.PERHAPS_AUDIO
