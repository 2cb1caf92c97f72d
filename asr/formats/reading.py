"""Tell a file's format by its content, and read it."""

import re
from collections.abc import Callable, Iterator

from asr.audio.reading.kinds import is_media
from asr.formats.ctm import read_ctm
from asr.formats.htk.mlf import MLF_MARK, read_mlf
from asr.formats.htk.slf import read_slf
from asr.formats.jsons.reader import read_json
from asr.formats.kaldi.archive import ArchiveReader
from asr.formats.kaldi.binary import FST_MAGIC, VECTOR_FST
from asr.formats.kaldi.script import read_script
from asr.formats.options import ReadOptions
from asr.formats.records import Record
from asr.formats.source import Source
from asr.formats.utterance import Recognised
from asr.lattice import scale
from purport_base.errors import InputError

Reader = Callable[[Source, ReadOptions], Iterator[Record]]


def _archive(method: Callable[[ArchiveReader, Source], Iterator[Record]]) -> Reader:
    return lambda source, options: method(ArchiveReader(source, options), source)


_READERS: dict[str, Reader] = {
    "kaldi": _archive(ArchiveReader.binary_lattices),
    "kaldi-text": _archive(ArchiveReader.text_lattices),
    "sausage": _archive(ArchiveReader.binary_sausages),
    "sausage-text": _archive(ArchiveReader.text_sausages),
    "script": read_script,
    "slf": lambda source, _: read_slf(source),
    "mlf": lambda source, _: read_mlf(source),
    "json": lambda source, _: read_json(source),
    "ctm": read_ctm,
}
# After the count of a Posterior's bins comes the count of the first bin, then an id and a float.
_POSTERIOR = re.compile(rb"\s*\S+ \0B\x04(\0{4}|.{4}\x04.{4}\x04)", re.DOTALL)
_TIME = r"[0-9]*[.,]?[0-9]+(e-?[0-9]+)?"
# Matched against the first lines that are neither blank nor comments, with single blanks.
_OPENINGS = {
    "json": re.compile(r'\{\s*["}]|\[\s*[]{]'),
    "slf": re.compile(r"(?s)(?=[A-Za-z]+=)(VERSION=1\.\d\s|.*\b(N|NODES|I|J)=\d)"),
    "sausage-text": re.compile(r"(\S+\n)*\S+ \[ (\S+ [0-9]\S* )*\]( \[|\n)"),
    "script": re.compile(r"\S+ (\S.*:\d+|.*\|)\n"),
    "ctm": re.compile(rf"(?!(\d+ ){{4}})\S+ \S+ {_TIME} {_TIME} \S+( \S+){{0,3}}\n"),
    "kaldi-text": re.compile(r"(\S+( \S+)?\n)+?\d+ (\d+ \S+( \S+){0,2}|\S+,\S+)\n|\S+\n\d+\n\Z"),
}


def detect(source: Source) -> str | None:
    """Name the format of a source from its first bytes."""
    if VECTOR_FST in source.head:
        return "kaldi"
    if _POSTERIOR.match(source.head):
        return "sausage"
    if source.head_text.lstrip().startswith(MLF_MARK):
        return "mlf"
    lines = (" ".join(line.split()) for line in source.head_text.split("\n"))
    kept = [line for line in lines if line and not line.startswith(("#", ";;"))]
    opening = "".join(f"{line}\n" for line in kept[:30])
    return next((name for name, pattern in _OPENINGS.items() if pattern.match(opening)), None)


def read_source(source: Source, kind: str, options: ReadOptions) -> Iterator[Record]:
    """Read a source of a known format. A fault of the whole file raises `InputError`."""
    for record in _READERS[kind](source, options):
        if isinstance(record, Recognised):
            lattice = scale(record.lattice, options.lm_weight, options.word_penalty)
            record = Recognised(record.id, lattice)
        yield record


def refusal(source: Source) -> InputError | None:
    """Say why a source of no known format is refused; None if it may yet be audio."""
    if is_media(source.head):
        return None
    if source.head.startswith(FST_MAGIC):
        cause = "only a vector FST can be read. Convert it with fstconvert --fst_type=vector."
    elif re.match(rb"\S+ \0B", source.head):
        cause = "this Kaldi archive holds neither lattices nor confusion networks. Give lat.*.gz."
    elif "\\data\\" in source.head_text:
        cause = "this is a language model. Give a lattice, and pass the model with --lm."
    elif re.match(r"\s*(```|//|/\*)", source.head_text):
        cause = "it begins with a Markdown fence or a comment, as no format does. Remove that."
    elif not source.head.strip():
        cause = "there is nothing in it. Check the step that wrote it."
    elif re.search(r"[\x00-\x08]", source.head_text):
        return None
    else:
        cause = (
            "this is not a format that Purport reads. Give audio, a Kaldi archive or data "
            "directory, HTK SLF or MLF, CTM, N-best JSONL or a recogniser's JSON."
        )
    return InputError(f"{source.name}: {cause}")
