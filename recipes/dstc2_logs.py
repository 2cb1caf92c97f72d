"""Read DSTC2's call logs and labels, from the release's archives or their unpacked trees."""

import itertools
import json
import math
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from asr.lattice import EPSILON, Seconds
from purport_base.errors import DataError
from recipes.archives import find_archives, read_members
from recipes.runner import Options
from recipes.runner.keys import stage_key, stamp
from recipes.runner.store import Store, pack
from slu.corpus.example import Concept, Example
from slu.text.tokens import tokenize

SOURCE = (
    "Get dstc2_traindev.tar.gz and dstc2_test.tar.gz through https://github.com/matthen/dstc "
    "(the repository is under GPL-3.0; the data has no licence of its own), and give the folder "
    "that holds them, packed or unpacked, as --data."
)
_SPLITS = ("train", "dev", "test")
_SILENT = ("!null", "<s>", "</s>")
_NEGLIGIBLE = 1e-4
# Their values come from the restaurant database, and say nothing of what the user will answer.
_REPORTS = ("inform", "offer")

# Each file's place and a function that reads it. A call's files go by `session/name`.
_Files = dict[str, tuple[str, Callable[[], bytes]]]
_Bin = tuple[Seconds, Seconds, dict[str, float]]


class Turn(NamedTuple):
    """The N-best lists hold log probabilities, and the confusion network posteriors."""

    id: str
    example: Example
    live: Sequence[tuple[str, float]]
    batch: Sequence[tuple[str, float]]
    cnet: Sequence[_Bin]


def read_turns(data: Path, options: Options) -> dict[str, list[Turn]]:
    """Return the turns by split. They are cached, as the logs are slow to parse."""
    lists = [path for up in ("", "*/") for path in data.glob(f"{up}scripts/config/dstc2_*.flist")]
    trees = sorted({path.parents[2] for path in lists})
    loose = [*lists, *(path for tree in trees for path in tree.glob("data/*/*/l*.json"))]
    unpacked = {path.name for path in lists} >= {_list_name(split) for split in _SPLITS}
    archives = [] if unpacked else find_archives(data, "dstc2")
    store, key = Store(options.cache), stage_key("prepare", stamp(loose + archives), options.limit)
    if stored := store.get("prepare", key):
        return {split: [Turn(*row) for row in rows] for split, rows in stored.items()}

    files: _Files = {_short(path.as_posix()): (str(path), path.read_bytes) for path in loose}
    for archive in archives:
        for name, content in read_members(archive, ("/log.json", "/label.json", ".flist")):
            # The lists may come last, and unpacked the logs would take a gigabyte until then.
            read = partial(zlib.decompress, zlib.compress(content, 1))
            files[_short(name)] = (f"{archive}: {name}", read)
    turns = {s: list(itertools.islice(_split(data, files, s), options.limit)) for s in _SPLITS}
    if empty := [split for split in _SPLITS if not turns[split]]:
        raise DataError(f"{data}: {_list_name(empty[0])} lists no turns. {SOURCE}")
    store.put("prepare", key, pack(turns))
    return turns


def _list_name(split: str) -> str:
    return f"dstc2_{split}.flist"


def _short(name: str) -> str:
    return "/".join(PurePosixPath(name).parts[-1 if name.endswith(".flist") else -2 :])


def _split(data: Path, files: _Files, split: str) -> Iterator[Turn]:
    def read(name: str, parse: Callable[[bytes], Any]) -> Any:
        if name not in files:
            raise DataError(f"{data}: {name} is missing. {SOURCE}")
        place, content = files[name]
        try:
            return parse(content())
        except (OSError, ValueError) as error:
            raise DataError(f"{place}: cannot be read ({error}). Get the corpus again.") from None

    for call in read(_list_name(split), bytes.decode).split():
        names = [_short(f"{call}/{name}.json") for name in ("log", "label")]
        log, labels = (read(name, json.loads) for name in names)
        try:
            for logged, label in zip(log["turns"], labels["turns"], strict=True):
                yield _turn(log["session-id"], logged, label)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise DataError(
                f"{files[names[0]][0]}: this log and its label.json are not in DSTC2's form "
                f"({error!r}). Get the corpus again."
            ) from None


def _turn(session: str, logged: Any, label: Any) -> Turn:
    concepts = (
        Concept(f"{act['act']}.{slot}", str(value)) if slot else Concept(act["act"])
        for act in label["semantics"]["json"]
        for slot, value in act["slots"] or [(None, None)]
    )
    example = Example(
        tokenize(_spelled(label["transcription"])),
        concepts=tuple(dict.fromkeys(concepts)),
        context=tuple(dict.fromkeys(_context(logged["output"]["dialog-acts"]))),
    )
    heard = logged["input"]
    live, batch = (
        [(_spelled(entry["asr-hyp"]), float(entry["score"])) for entry in heard[name]["asr-hyps"]]
        for name in ("live", "batch")
    )
    cnet = [pruned for slot in heard["batch"]["cnet"] if any((pruned := _bin(slot))[2])]
    return Turn(f"{session}-{logged['turn-index']}", example, live, batch, cnet)


def _context(acts: Any) -> Iterator[str]:
    for act in acts:
        yield (name := act["act"])
        for slot, value in act["slots"]:
            yield f"{name}.{value if slot == 'slot' else slot}"
            if slot != "slot" and name not in _REPORTS:
                yield f"{name}.{slot}={'_'.join(str(value).split())}"


def _bin(slot: Any) -> _Bin:
    posteriors: defaultdict[str, float] = defaultdict(float)
    for arc in slot["arcs"]:
        if (posterior := math.exp(arc["score"])) >= _NEGLIGIBLE:
            posteriors[EPSILON if arc["word"] in _SILENT else _spelled(arc["word"])] += posterior
    return float(slot["start"]), float(slot["end"]), dict(posteriors)


def _spelled(text: str) -> str:
    """The transcribers wrote no apostrophes, so the recogniser's have to go too."""
    return text.replace("'", "")
