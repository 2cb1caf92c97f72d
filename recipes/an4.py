"""CMU's AN4: real speech of spelled names, numbers and dates, under a domain of grammars.

The recipe keeps the utterances that are one spelled word, number or date, as the conditions
`spelled`, `numbers` and `dates`. Their references are model-labelled: rules derive them from CMU's
transcripts, without the grammars under test. Every third speaker is dev. The domain has an intent
for each of the types `spelled`, `digits` and `date`, and is trained on no transcript. The headline
is `frame_accuracy`.

In `dates, expected` the date is the expected slot. `spelled, all listed` lists all the words that
are spelled, with 1,000 others from the dictionary. `spelled, half listed` leaves every second one
out.
"""

import json
import random
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from asr.engines.sphinx.lexicon import dictionary_entries
from asr.formats.inputs import ReadOptions, read_data_dir
from asr.formats.utterance import Failure
from integration.evaluation.labelled import Labelled
from purport_base.atomic import write_text
from purport_base.errors import DataError
from recipes.an4_labels import DATE, NUMBER, SPELLING, derived_example
from recipes.runner import Experiment, Options, Plan
from slu.text.tokens import tokenize

SOURCE = (
    "Get AN4 from https://github.com/cmusphinx/an4, and give a Kaldi data directory of it as "
    "--data, with wav.scp and text, and ids such as cen1-fash-b."
)
_DEV_EVERY = 3
_DISTRACTORS = 1000
_KINDS = {SPELLING: "spelled", NUMBER: "numbers", DATE: "dates"}
# "Seven fourteen sixty one" is a date or a number. Only the question tells which.
_ASKED = "dates, expected"
# The conditions with a list of names, and how many of the names spoken there are to one listed.
_LISTS = {"spelled, all listed": 1, "spelled, half listed": 2}
_NOTES = (
    "The references are model-labelled: rules derive them from CMU's transcripts. Utterances "
    "that are not one spelled word, number or date are left out.",
    f"The lists hold all or half of the names that are spelled, and {_DISTRACTORS:,} other words.",
)


def prepare(data: Path, options: Options) -> Plan:
    items = _read(data)
    speakers = sorted({_speaker(item) for item in items})
    held = set(speakers[::_DEV_EVERY])
    dev = options.sliced([item for item in items if _speaker(item) in held])
    tests = {
        name: options.sliced(
            [i for i in items if i.reference.intent == k and _speaker(i) not in held]
        )
        for k, name in _KINDS.items()
    }
    if not dev or not all(tests.values()):
        raise DataError(f"{data}: there are too few spelled words, numbers and dates. {SOURCE}")
    tests[_ASKED] = [
        replace(item, reference=replace(item.reference, expect=(DATE,)))
        for item in tests[_KINDS[DATE]]
    ]
    chosen = options.chosen([*tests, *_LISTS])
    experiments = []
    if plain := {name: test for name, test in tests.items() if name in chosen}:
        experiments.append(Experiment("an4", _domain(options, "an4", ()), dev, plain))
    spelled = (i.reference.concepts[0].value for i in items if i.reference.intent == SPELLING)
    names = sorted(set(map(str, spelled)))
    for name in (name for name in _LISTS if name in chosen):
        domain = _domain(options, f"an4-{_LISTS[name]}", _list(names[:: _LISTS[name]], names))
        experiments.append(Experiment(name, domain, dev, {name: tests[_KINDS[SPELLING]]}))
    return Plan(
        "Spelled words, numbers and dates in AN4",
        experiments,
        headline=("frame_accuracy",),
        notes=_NOTES,
        lists_conditions=True,
    )


def _read(data: Path) -> list[Labelled]:
    if not (data / "wav.scp").is_file() or not (data / "text").is_file():
        raise DataError(f"{data}: expected wav.scp and text here. {SOURCE}")
    items = []
    for entry in read_data_dir(data, ReadOptions()):
        if example := derived_example(entry.id, tokenize(entry.text or "")):
            if isinstance(entry.utterance, Failure):
                raise DataError(entry.utterance.error)
            items.append(Labelled(entry.utterance, example))
    return items


def _speaker(item: Labelled) -> str:
    return item.id.partition("-")[2]


def _list(listed: Sequence[str], spoken: Sequence[str]) -> list[str]:
    words = {word for word, _ in dictionary_entries() if word.isalpha() and len(word) > 2}
    return sorted({*listed, *random.Random(0).sample(sorted(words - {*spoken}), _DISTRACTORS)})


def _domain(options: Options, name: str, names: Sequence[str]) -> Path:
    domain = {
        "intents": {
            SPELLING: [f"{{{SPELLING}}}"],
            NUMBER: [f"{{digits:{NUMBER}}}", f"[enter|area code] {{digits:{NUMBER}}}"],
            DATE: [f"{{{DATE}}}"],
        },
        "slots": {SPELLING: {"type": "spelled"} | ({"values": list(names)} if names else {})},
    }
    path = options.cache / f"{name}.yaml"
    write_text(path, json.dumps(domain, indent=1))
    return path
