"""Find out how a user's corpus is split, and read its parts."""

from pathlib import Path

from asr.formats.kaldi.data_dir import is_data_dir
from asr.formats.utterance import Failure
from integration.evaluation.labelled import Labelled, labels_in, read_labelled
from purport_base.errors import DataError
from recipes.runner import Options
from recipes.runner.bench import check_failures
from slu.data.detect import holds_records
from slu.data.jsonl import partition_of
from slu.data.labels import read_labels

_SPLITS = {"train": "train", "dev": "dev", "valid": "dev", "validation": "dev", "test": "test"}


def read_splits(data: Path, options: Options) -> dict[str, list[Labelled]]:
    """Return those of train, dev and test that there are. A corpus with no split has one part."""
    splits = {}
    for split, (path, partition) in (_by_name(data) or _by_partition(data)).items():
        found = read_labelled(path, partition, options.inputs, options.reading)
        check_failures([item for item in found if isinstance(item, Failure)], len(found))
        splits[split] = [item for item in found if isinstance(item, Labelled)]
    if len({type(item.utterance) for items in splits.values() for item in items}) > 1:
        raise DataError(
            f"{data}: the corpus mixes audio, lattices and text. Give one kind. To train on text "
            "and test on speech, name the text with --domain."
        )
    return splits


def _by_name(data: Path) -> dict[str, tuple[Path, str]]:
    """Find files or folders such as `train.txt` and `dev/`."""
    if not data.is_dir() or is_data_dir(data) or (data / "seq.in").exists():
        return {}
    parts: dict[str, tuple[Path, str]] = {}
    for path in sorted(data.iterdir()):
        if split := _SPLITS.get(path.name.partition(".")[0].lower()):
            if split in parts:
                raise DataError(
                    f"{data}: both {parts[split][0].name} and {path.name} could be the {split} "
                    "part. Move one of them away."
                )
            parts[split] = (path, split)
    return parts


def _by_partition(data: Path) -> dict[str, tuple[Path, str]]:
    labels = labels_in(data) if is_data_dir(data) else data
    records = read_labels(labels, None).records if holds_records(labels) else []
    if not any("partition" in record for _, record in records):
        return {"train": (data, "train")}
    parts: dict[str, tuple[Path, str]] = {}
    for where, record in records:
        # A record without one would be read into every part, and be scored after training on it.
        if not (split := partition_of(record.get("partition"))):
            raise DataError(
                f'{where}: expected a "partition" of train, dev or test. '
                "Give one on every line, or on none."
            )
        parts[split] = (data, split)
    return parts
