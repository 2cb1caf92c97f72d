"""Labelled utterances for tuning and scoring: audio, lattices or text, with references."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from asr.formats.inputs import ReadOptions, read_data_dir, read_inputs
from asr.formats.kaldi.data_dir import is_data_dir
from asr.formats.utterance import Failure, Recording
from asr.lattice.transform import is_filler
from integration.evaluation.references import ModelTerms
from integration.evaluation.unknown_labels import unknown_labels
from integration.pipeline import Input
from integration.recognition.listed_files import ListedFiles
from integration.recognition.records import utterance_of
from integration.recognition.text_input import TextInput
from purport_base.errors import DataError, UsageError
from purport_base.textfile import read_text
from slu.corpus.example import Example
from slu.data import Record, example_from_record, read_dataset, read_records
from slu.data.detect import holds_records, read_corpus
from slu.data.jsonl import KEYS, with_plain_keys
from slu.data.labels import jsonl_labels, read_labels
from slu.data.transcripts import without_tags
from slu.model import TextModel
from slu.text.tokens import tokenize

_log = logging.getLogger("purport")

LABELS_FILE = "labels.jsonl"
_LABELS_FILES = (LABELS_FILE, "labels.csv", "labels.tsv", "labels.xlsx")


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
        utterance = utterance_of(record, where, reference, path, files, pool, options)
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


def _text_corpus(path: Path, partition: str, model: TextModel | None) -> list[Labelled | Failure]:
    corpus = read_corpus(path, partition)
    examples = corpus.examples if corpus else read_dataset(path, partition).examples
    if not any(example.words for example in examples):
        raise _nothing_in(path, partition)
    placed = ((f"{path}: sentence {n}", example) for n, example in enumerate(examples, 1))
    for warning in unknown_labels(placed, model) if model and corpus else ():
        _log.warning(warning)
    return [
        Labelled(TextInput(str(n), " ".join(e.words or ())), e) for n, e in enumerate(examples, 1)
    ]


def _nothing_in(path: Path, partition: str) -> DataError:
    return DataError(f"{path}: there are no utterances for the partition '{partition}'. Add some.")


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
