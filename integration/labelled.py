"""Labelled utterances for tuning and scoring: audio, lattices or text, with references."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from asr.formats.jsons.nbest import LIST_NAMES, parse_n_best
from asr.formats.kaldi.data_dir import is_data_dir
from asr.inputs import ReadOptions, read_data_dir, read_inputs
from asr.lattice import Lattice, LatticeError, merge_n_best
from asr.lattice.transform import is_filler
from asr.utterance import Failure, Recognised, Recording, Utterance
from integration.listed_files import ListedFiles
from integration.pipeline import Input, Typed
from purport_base.errors import DataError, UsageError
from purport_base.textfile import read_text
from slu.data import Record, example_from_record, read_dataset, read_records
from slu.data.cells import is_absent
from slu.data.detect import holds_records, read_corpus
from slu.data.jsonl import KEYS, with_plain_keys
from slu.data.labels import jsonl_labels, read_labels
from slu.data.transcripts import without_tags
from slu.example import Example
from slu.model import TextModel
from slu.references import ModelTerms
from slu.text import tokenize
from slu.unknown_labels import unknown_labels

_log = logging.getLogger("purport")

LABELS_FILE = "labels.jsonl"
_LABELS_FILES = (LABELS_FILE, "labels.csv", "labels.tsv", "labels.xlsx")
_FILE_KEYS = ("audio", "lattice")


@dataclass(frozen=True)
class Labelled:
    utterance: Input
    reference: Example

    @property
    def id(self) -> str:
        return self.utterance.id


def read_labelled(
    path: Path,
    partition: str,
    inputs: Sequence[str | Path] = (),
    options: ReadOptions | None = None,
    model: TextModel | None = None,
) -> list[Labelled | Failure]:
    """Read a manifest, a table, a Kaldi data directory with labels, or a text corpus.

    A record that names no file of its own takes the utterance of the same id from `inputs`.
    The `model` tells slots from notes, and each label that it lacks is logged as a warning.
    """
    options = options or ReadOptions()
    transcripts: dict[str, str | None] = {}
    pool = {utterance.id: utterance for utterance in read_inputs(inputs, options)}
    if path.is_dir() and is_data_dir(path):
        entries = list(read_data_dir(path, options))
        transcripts = {entry.id: entry.text for entry in entries}
        pool = pool or {entry.id: entry.utterance for entry in entries}
        path = labels_in(path)
    slots = ModelTerms.of(model).slots if model else None
    if _is_label_table(path):
        labels = jsonl_labels(_label_table(path), None, slots)
    elif holds_records(path):
        labels = read_labels(path, partition, slots)
    elif pool:
        raise DataError(f'{path}: expected JSONL or a table, with an "id" to match each input by.')
    else:
        return _text_corpus(path, partition, model)

    for warning in labels.warnings:  # before any error, which one of them may explain
        _log.warning(warning)
    found: dict[str, Labelled | Failure] = {}
    references = []
    files = ListedFiles(path.parent)
    for where, record in labels.records:
        reference = example_from_record(record, where)
        utterance = _utterance(record, where, reference, path, files, pool, options)
        if reference.words is None and (text := transcripts.get(utterance.id)) is not None:
            spoken = " ".join(word for word in without_tags(text).split() if not is_filler(word))
            reference = replace(reference, words=tokenize(spoken))
        if utterance.id in found:
            raise DataError(f"{where}: expected each id once, but '{utterance.id}' comes again.")
        found[utterance.id] = (
            utterance if isinstance(utterance, Failure) else Labelled(utterance, reference)
        )
        references.append((where, reference))
    if not found:
        raise _nothing_in(path, partition)
    for warning in unknown_labels(references, model) if model else ():
        _log.warning(warning)
    return list(found.values())


def labels_in(data_dir: Path) -> Path:
    """Return the file of labels in a Kaldi data directory."""
    if found := next((data_dir / n for n in _LABELS_FILES if (data_dir / n).exists()), None):
        return found
    raise DataError(
        f"{data_dir / LABELS_FILE}: expected the labels here, with a line for each utterance, "
        'such as {"id": "utt1", "intent": "order", "slots": {"size": "large"}}.'
    )


def check_audio(items: Iterable[Labelled]) -> None:
    """Refuse data on which a second pass would have nothing to hear."""
    for item in items:
        if not isinstance(item.utterance, Recording):
            raise UsageError(
                f"a second pass needs audio, and the utterance '{item.id}' has none. "
                "Leave out --second-pass."
            )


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
            found = _utterance(own, where, Example(None), path, files, {}, ReadOptions())
        if isinstance(found, Failure):
            raise DataError(found.error)
        lattices.append(found.lattice if isinstance(found, Recognised) else None)
    return lattices


def _text_corpus(path: Path, partition: str, model: TextModel | None) -> list[Labelled | Failure]:
    corpus = read_corpus(path, partition)
    examples = corpus.examples if corpus else read_dataset(path, partition).examples
    if not any(example.words for example in examples):
        raise _nothing_in(path, partition)
    placed = ((f"{path}: sentence {n}", example) for n, example in enumerate(examples, 1))
    for warning in unknown_labels(placed, model) if model and corpus else ():
        _log.warning(warning)
    return [Labelled(Typed(str(n), " ".join(e.words or ())), e) for n, e in enumerate(examples, 1)]


def _nothing_in(path: Path, partition: str) -> DataError:
    return DataError(f"{path}: there are no utterances for the partition '{partition}'. Add some.")


def _utterance(
    record: Record,
    where: str,
    reference: Example,
    path: Path,
    files: ListedFiles,
    pool: dict[str, Utterance],
    options: ReadOptions,
) -> Utterance | Typed:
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
    return Typed(key, " ".join(reference.words))


def _lists(record: Record) -> Record:
    """Return a record's N-best list. The alternatives of `understand --json` are not one."""
    if "decoder" in record:
        return {}
    return {
        field: record[field]
        for field in LIST_NAMES
        if record.get(field) and not is_absent(record[field])
    }


def _is_label_table(path: Path) -> bool:
    """On one line, a table from file names to labels looks like JSONL but has none of its keys."""
    if path.suffix.lower() != ".json" or not holds_records(path):
        return path.suffix.lower() == ".json"
    _, first = next(read_records(path), ("", {}))
    return all(key not in KEYS and isinstance(value, dict) for key, value in first.items())


def _label_table(path: Path) -> Iterator[tuple[str, Record]]:
    """Read one JSON object that maps file names to their labels."""
    try:
        table = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise DataError(f"{path}:{error.lineno}: expected JSON ({error.msg}).") from None
    if isinstance(table, list):
        raise DataError(
            f"{path}: expected a JSON object on each line, not an array of them. "
            "Convert it, for example with: jq -c '.[]'"
        )
    if not isinstance(table, dict) or not all(isinstance(v, dict) for v in table.values()):
        raise DataError(f'{path}: expected {{"order.wav": {{"intent": ..., "slots": ...}}, ...}}.')
    for name, record in table.items():
        yield f"{path}:{name}", {"id": PureWindowsPath(name).stem, **with_plain_keys(record)}
