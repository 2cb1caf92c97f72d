"""The Free Spoken Digit Dataset: single real digits at 8 kHz, with the silence cut away.

The domain's one template is `(0..9){digit}`. Each speaker's takes 0 and 1 are dev, and the later
ones test, so the speakers are the same in both. The condition is `test`, or on request `dev`, whose
figures mean little unless the run is `--untuned`. The headline rates are `frame_accuracy`, which
rejects nothing, and `accepted_frame_accuracy`.
"""

import json
import re
from functools import partial
from pathlib import Path

from asr.audio import read_audio
from asr.formats.utterance import Recording
from integration.evaluation.labelled import Labelled
from purport_base.atomic import write_text
from purport_base.errors import DataError
from recipes.runner import Experiment, Options, Plan
from slu.data import example_from_record

SOURCE = (
    "Clone https://github.com/Jakobovski/free-spoken-digit-dataset (CC BY-SA 4.0), and give its "
    "folder as --data. Its recordings have names such as 7_jackson_32.wav."
)
_NAME = re.compile(r"(?P<digit>\d)_.+_(?P<take>\d+)")
_DEV_TAKES = 2
_INTENT = "sayDigit"


def prepare(data: Path, options: Options) -> Plan:
    splits = _read(data / "recordings" if (data / "recordings").is_dir() else data)
    if not all(splits.values()):
        raise DataError(f"{data}: expected more than {_DEV_TAKES} takes of the digits. {SOURCE}")
    domain = options.cache / "digits.yaml"
    write_text(domain, json.dumps({"intents": {_INTENT: ["(0..9){digit}"]}}))
    chosen = options.chosen(splits) if options.conditions else ["test"]
    tests = {name: options.sliced(splits[name]) for name in chosen}
    return Plan(
        "Single digits at 8 kHz",
        [Experiment("digits", domain, options.sliced(splits["dev"]), tests)],
        headline=("frame_accuracy", "accepted_frame_accuracy"),
        lists_conditions=True,
    )


def _read(folder: Path) -> dict[str, list[Labelled]]:
    splits: dict[str, list[Labelled]] = {"test": [], "dev": []}
    for path in sorted(folder.glob("*.wav")):
        if name := _NAME.fullmatch(path.stem):
            record = {"intent": _INTENT, "slots": {"digit": name["digit"]}}
            recording = Recording(path.stem, partial(read_audio, path))
            split = "dev" if int(name["take"]) < _DEV_TAKES else "test"
            splits[split].append(Labelled(recording, example_from_record(record, str(path))))
    return splits
