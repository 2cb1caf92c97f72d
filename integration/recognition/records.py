"""The audio, lattice, N-best list or text that a labelled record holds or names."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

from asr.formats.inputs import ReadOptions, read_inputs
from asr.formats.jsons.nbest import LIST_NAMES, parse_n_best
from asr.formats.utterance import Failure, Recognised, Utterance
from asr.lattice import Lattice, LatticeError, merge_n_best
from integration.recognition.listed_files import ListedFiles
from integration.recognition.text_input import TextInput
from purport_base.errors import DataError
from slu.corpus.example import Example
from slu.data import Record, example_from_record
from slu.data.cells import is_absent
from slu.data.detect import holds_records
from slu.data.labels import read_labels

_FILE_KEYS = ("audio", "lattice")


def training_lattices(path: Path) -> list[Lattice | None]:
    """Return the recogniser's output that each training example holds or names, if any."""
    lattices: list[Lattice | None] = []
    files = ListedFiles(path.parent)
    for where, record in read_labels(path, "train").records if holds_records(path) else ():
        if example_from_record(record, where).reject:
            continue
        found = None
        if not is_absent(record.get("lattice")) or _lists(record):
            own = {key: value for key, value in record.items() if key != "audio"}
            found = utterance_of(own, where, Example(None), path, files, {}, ReadOptions())
        if isinstance(found, Failure):
            raise DataError(found.error)
        lattices.append(found.lattice if isinstance(found, Recognised) else None)
    return lattices


def utterance_of(
    record: Record,
    where: str,
    reference: Example,
    path: Path,
    files: ListedFiles,
    pool: dict[str, Utterance],
    options: ReadOptions,
) -> Utterance | TextInput:
    stated = None if is_absent(record.get("id")) else str(record["id"]).strip()
    key = stated or where.removeprefix(f"{path}:")
    if name := next((record[k] for k in _FILE_KEYS if not is_absent(record.get(k))), None):
        if not isinstance(name, str):
            raise DataError(f'{where}: expected the name of a file for "audio" or "lattice".')
        written = PureWindowsPath(name)
        key = stated or written.as_posix().removesuffix(written.suffix)
        if (file := files.find(name, where)) is None:
            return pool.get(stated or written.stem) or Failure(
                key,
                f"{where}: {name}: no such file. Give its path from {path.absolute().parent}, or "
                "its folder with --input.",
            )
        found = list(read_inputs([file], options))
        if len(found) != 1:
            raise DataError(
                f"{where}: expected one utterance in {name}. Give an archive with --input."
            )
        return replace(found[0], id=key)
    if listed := _lists(record):
        try:
            return Recognised(key, merge_n_best(parse_n_best({"id": key, **listed})[0].entries))
        except LatticeError as error:
            raise DataError(f"{where}: {error}") from None
    if pool:
        return pool.get(key) or Failure(key, f"{where}: no input has the id '{key}'. Check both.")
    if reference.words is None:
        raise DataError(
            f'{where}: expected "audio", "lattice", "nbest" or "text", or inputs from --input. '
            "There are labels here, but no speech and no transcript."
        )
    return TextInput(key, " ".join(reference.words))


def _lists(record: Record) -> Record:
    """Return a record's N-best list. The alternatives of `understand --json` are not one."""
    if "decoder" in record:
        return {}
    return {
        field: record[field]
        for field in LIST_NAMES
        if record.get(field) and not is_absent(record[field])
    }
