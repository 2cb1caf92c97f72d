"""What the text recipes share: three splits, read as text or spoken by a synthesiser."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from asr.audio import Audio
from asr.formats.utterance import Recording
from integration.evaluation.labelled import Labelled
from integration.recognition.text_input import TextInput
from purport_base.errors import DataError
from recipes.mixing import Noise
from recipes.runner import Experiment, Options, Plan, Sentences
from recipes.synthesis import chosen_voices, spoken
from slu.data import read_dataset

SPLITS = ("train", "dev", "test")
_HEADLINE = ("span_f", "intent_accuracy")
_SPOKEN = "synthetic speech"
_SNRS = (12, 6)
_NOISY = re.compile(rf"{_SPOKEN}, (-?\d{{1,2}}) dB")


def read_sequences(data: Path, name: str, source: str) -> dict[str, list[Labelled]]:
    """Read `seq.in` folders, in `data` or in a repository's `data/NAME`. Ids count from 1."""
    roots = [
        root for root in (data, data / name, data / "data" / name) if (root / "train").is_dir()
    ]
    if not roots:
        raise DataError(f"{data}: expected train/, valid/ and test/, each with seq.in. {source}")
    return {
        split: [
            Labelled(TextInput(str(number), " ".join(example.words or ())), example)
            for number, example in enumerate(read_dataset(roots[0], split).examples, 1)
        ]
        for split in SPLITS
    }


def text_plan(title: str, splits: Mapping[str, Sequence[Labelled]], options: Options) -> Plan:
    train = Sentences.from_labelled(options.sliced(splits["train"]))
    dev, test = (options.sliced(splits[split], options.speak_limit) for split in SPLITS[1:])
    if not options.speak:
        (condition,) = options.chosen(["text"])
        return Plan(title, [Experiment(condition, train, dev, {condition: test})], _HEADLINE)
    voices = chosen_voices(options.voices)
    dev, test = (spoken(items, options.cache / "speech", voices) for items in (dev, test))
    noise = Noise.open(options.noise.absolute()) if options.noise else None
    snrs = {_SPOKEN: None} | (_noise_levels(options.conditions) if noise else {})
    snrs = {condition: snrs[condition] for condition in options.chosen(snrs)}
    tests = {name: [_noisy(item, noise, snr) for item in test] for name, snr in snrs.items()}
    # Dev has the levels that are tested. The voices take turns one by one, so the levels go by
    # whole rounds of them.
    levels = (snr for snr in itertools.cycle(snrs.values()) for _ in voices)
    dev = [_noisy(item, noise, snr) for item, snr in zip(dev, levels, strict=False)]
    notes = [
        f"The dev and test audio is synthetic speech, from the voices {', '.join(voices)}. "
        "These figures do not show how well people's speech is understood."
    ]
    if options.speak_limit:
        notes.append(f"Only a slice of dev and test is spoken, of {options.speak_limit} at most.")
    experiment = Experiment(_SPOKEN, train, dev, tests)
    headline = [*_HEADLINE, "propagated_slot_f", "word_error_rate"]
    return Plan(f"{title}, {_SPOKEN}", [experiment], headline, notes, lists_conditions=True)


def _noise_levels(conditions: Sequence[str]) -> dict[str, int]:
    """Return the usual levels by name, and any other that a condition names, quietest first."""
    named = (int(found[1]) for found in map(_NOISY.fullmatch, conditions) if found)
    return {f"{_SPOKEN}, {snr} dB": snr for snr in sorted({*_SNRS, *named}, reverse=True)}


def _noisy(item: Labelled, noise: Noise | None, snr: int | None) -> Labelled:
    if noise is None or snr is None:
        return item
    assert isinstance(item.utterance, Recording)
    return replace(item, utterance=Recording(item.id, partial(_mixed, item.utterance, noise, snr)))


def _mixed(recording: Recording, noise: Noise, snr: int) -> Audio:
    return noise.mixed(recording.load(), recording.id, snr)
