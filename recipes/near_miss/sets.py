"""The near-miss sets: which of them run, and the sentences of the recipe's own domains."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from integration.evaluation.labelled import Labelled
from integration.recognition.text_input import TextInput
from purport_base.errors import DataError, UsageError
from recipes.near_miss import left_out, menu
from recipes.runner import Experiment, Options, Plan
from recipes.synthesis import PIPER_VOICES, spoken
from slu.corpus.example import Example
from slu.data import example_from_record
from slu.text.tokens import tokenize

SOURCE = (
    "Give as --data a folder with coffee/ and home-assistant/, the corpora of those recipes, and "
    "with noise/coffee-shop.flac: that sound of https://github.com/rafaelmardojai/blanket."
)
TEMPLATE, HARMLESS, REWORDED = "template", "harmless", "reworded"

_FOLDER = Path(__file__).parent
_SPLITS = ("dev", "test")
_OWN_SETS = ("text", "speech")
_CORPORA = {"menu": "coffee", "voices": "noise", left_out.NAME: "home-assistant"}


def prepare(data: Path | None, options: Options) -> Plan:
    """The conditions name one split, and any of the sets."""
    named = options.chosen([*_SPLITS, *_OWN_SETS, *_CORPORA]) if options.conditions else []
    split = chosen_split(options)
    found = {name: data / folder for name, folder in _CORPORA.items() if data}
    present = [name for name, folder in found.items() if folder.is_dir()]
    present = [name for name in present if name != "voices" or "menu" in present]
    if data and not present:
        raise DataError(f"{data}: holds none of the recipe's corpora. {SOURCE}")
    sets = [name for name in named if name not in _SPLITS] or [*_OWN_SETS, *present]
    if absent := [name for name in sets if name in _CORPORA and name not in present]:
        raise UsageError(f"the condition '{absent[0]}' needs a corpus. {SOURCE}")

    experiments: list[Experiment] = []
    notes = []
    if "text" in sets:
        experiments += own_domains(split, options)
    if "speech" in sets:
        experiments += (_spoken(domain, options) for domain in own_domains(split, options))
        notes.append("The spoken sentences are synthetic speech, in Piper's voices.")
    if "menu" in sets:
        experiments += menu.experiments(found["menu"], split, options)
    if "voices" in sets:
        experiments.append(menu.among_voices(found["menu"], found["voices"], split, options))
    if left_out.NAME in sets:
        experiments.append(left_out.experiment(found[left_out.NAME]))
    return Plan(f"Near misses: {split}", experiments, (), notes)


def chosen_split(options: Options) -> str:
    split, *others = [name for name in _SPLITS if name in options.conditions] or ["test"]
    if others:
        raise UsageError("the near-miss recipe scores one split at a time. Choose dev or test.")
    return split


def own_domains(split: str, options: Options) -> Iterator[Experiment]:
    """Yield each domain of a split, with its sentences by kind."""
    domains = yaml.safe_load((_FOLDER / f"{split}.yaml").read_text(encoding="utf-8"))
    for name, kinds in domains.items():
        tests = {kind: options.sliced(_labelled(listed)) for kind, listed in kinds.items()}
        yield Experiment(name, _FOLDER / "domains" / f"{name}.yaml", (), tests)


def _labelled(listed: Mapping[str, Sequence[Any]] | Sequence[str]) -> list[Labelled]:
    def reference(text: str) -> Example:
        if not isinstance(listed, Mapping):
            return Example(tokenize(text), reject=True)
        intent, *slots = listed[text]
        frame = {name: value for slot in slots for name, value in slot.items()}
        return example_from_record({"text": text, "intent": intent, "slots": frame}, text)

    return [Labelled(TextInput(text, text), reference(text)) for text in listed]


def _spoken(domain: Experiment, options: Options) -> Experiment:
    """The voices take turns through the whole domain, so that each speaks every kind."""
    items = [item for test in domain.tests.values() for item in test]
    said = dict(zip(items, spoken(items, options.cache, PIPER_VOICES), strict=True))
    tests = {kind: [said[item] for item in test] for kind, test in domain.tests.items()}
    return replace(domain, tests=tests)
