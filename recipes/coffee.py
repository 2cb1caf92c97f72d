"""Picovoice's speech-to-intent benchmark: coffee orders, clean and in kitchen noise.

The recordings may be WAV or FLAC, and the model is trained on the benchmark's Rhino context. The
first 150 recordings by name are dev, and the others test. The conditions are `clean` and `6 dB` to
`24 dB`, in steps of 3. On request, `wildcard drink` tests the clean orders with no drink in the
domain.

A random stretch of the noise, seeded by recording and level, is scaled so that the loudest
2,048-sample frames of speech and noise differ by the SNR. The sum is scaled to a peak of 0.5. One
model is tuned for all conditions: each dev recording is heard clean and at two of the levels, in
rotation, whichever condition is tested.

The headline rates, `acceptance_rate` and `frame_accuracy`, reject nothing. `benchmark.png` plots
them beside five published engines, whose figures are on all 619 recordings.
"""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import yaml

from asr.audio import read_audio
from asr.formats.utterance import Recording
from integration.evaluation import Scores
from integration.evaluation.labelled import Labelled
from purport_base.atomic import write_text
from purport_base.errors import DataError
from purport_base.textfile import read_text
from recipes.mixing import Noise
from recipes.runner import Experiment, Options, Plan, Plot
from slu.corpus.example import Example
from slu.data import example_from_record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCE = (
    "Clone https://github.com/Picovoice/speech-to-intent-benchmark (Apache-2.0), "
    "and give its folder as --data."
)
_LABELS, _DOMAIN, _NOISE = "label/label.json", "rhino/coffee_maker.yaml", "noise/kitchen.wav"
_DEV = 150
_SNRS = (6, 9, 12, 15, 18, 21, 24)
_CONDITIONS = {"clean": None} | {f"{snr} dB": snr for snr in _SNRS}
_WILDCARD = "wildcard drink"
# Acceptance in percent at each SNR, from the benchmark's src/plot.py.
_PUBLISHED = {
    "Picovoice Rhino": (96, 97, 98, 99, 99, 99, 99),
    "Microsoft LUIS": (86, 89, 90, 91, 92, 93, 93),
    "IBM Watson": (72, 84, 89, 93, 95, 95, 96),
    "Amazon Lex": (80, 84, 85, 87, 87, 87, 88),
    "Google Dialogflow": (70, 78, 78, 80, 81, 82, 83),
}


def prepare(data: Path, options: Options) -> Plan:
    root = data / "data" if (data / "data").is_dir() else data
    for part in (_LABELS, _DOMAIN, _NOISE):
        if not (root / part).is_file():
            raise DataError(f"{root / part}: no such file. {SOURCE}")
    labels, noise = _read_labels(root / _LABELS), Noise.open(root / _NOISE)

    def order(name: str, snr: int | None) -> Labelled:
        path = _audio_file(root, name)
        load = partial(read_audio, path) if snr is None else partial(noise.added_to, path, snr)
        return Labelled(Recording(path.stem, load), labels[name])

    names = sorted(labels)
    # Two noise levels for each recording cover them all, at a fraction of the cost.
    dev = [
        order(name, snr)
        for index, name in enumerate(options.sliced(names[:_DEV]))
        for snr in (None, *(_SNRS[(index + step) % len(_SNRS)] for step in (0, 3)))
    ]
    chosen = options.chosen([*_CONDITIONS, _WILDCARD]) if options.conditions else _CONDITIONS
    tests = {
        condition: [
            order(name, _CONDITIONS.get(condition)) for name in options.sliced(names[_DEV:])
        ]
        for condition in chosen
    }
    opened = {_WILDCARD: tests.pop(_WILDCARD)} if _WILDCARD in tests else {}
    experiments = [Experiment("coffee", root / _DOMAIN, dev, tests)] if tests else []
    if opened:
        experiments.append(Experiment(_WILDCARD, _without_drinks(root, options), dev, opened))
    note = (
        "Acceptance and exact rates score the best hypothesis, with nothing rejected. "
        "The published figures are on all 619 recordings. "
        f"Purport's leave out the {_DEV} that are its dev data."
    )
    return Plan(
        "Coffee orders in kitchen noise",
        experiments,
        headline=("acceptance_rate", "frame_accuracy"),
        notes=[note],
        plots=[Plot("benchmark", "Beside the published engines", _draw)],
        lists_conditions=True,
    )


def _without_drinks(root: Path, options: Options) -> Path:
    """Write the domain with a wildcard in place of its list of drinks."""
    domain = yaml.safe_load(read_text(root / _DOMAIN))
    domain["context"]["slots"]["coffeeDrink"] = {"wildcard": True}
    write_text(path := options.cache / "prepare/wildcard-drink.yaml", yaml.safe_dump(domain))
    return path


def _read_labels(path: Path) -> dict[str, Example]:
    try:
        labels = {
            name: example_from_record(record, f"{path}: {name}")
            for name, record in json.loads(read_text(path)).items()
        }
    except (ValueError, AttributeError):
        raise DataError(f"{path}: expected JSON that maps files to labels. {SOURCE}") from None
    if len(labels) <= _DEV:
        raise DataError(f"{path}: expected more than the {_DEV} dev recordings. {SOURCE}")
    return labels


def _audio_file(root: Path, name: str) -> Path:
    listed = root / "speech/clean" / Path(name).name
    for path in (listed, listed.with_suffix(".flac")):
        if path.is_file():
            return path
    raise DataError(f"{listed}: no such file, as WAV or as FLAC. {SOURCE}")


def _draw(figure: "Figure", scores: Mapping[str, Scores], alone: Mapping[str, Scores]) -> None:
    axes = figure.add_subplot()
    for (engine, rates), marker in zip(_PUBLISHED.items(), "^vD<>", strict=True):
        axes.plot(_SNRS, rates, marker=marker, markersize=4, linewidth=1, label=engine)
    clean = _SNRS[-1] + 3
    systems = (
        [("Purport + Whisper", scores), ("Purport", alone)] if alone else [("Purport", scores)]
    )
    for (system, by_condition), colour in zip(systems, ("black", "grey"), strict=False):
        for rate, kind, style in (
            ("acceptance_rate", "acceptance", "o-"),
            ("frame_accuracy", "exact", "s--"),
        ):
            listed = {_CONDITIONS[n]: s for n, s in by_condition.items() if n in _CONDITIONS}
            found = {snr: 100 * (s.rate(rate) or 0) for snr, s in listed.items()}
            noisy = [snr for snr in _SNRS if snr in found]
            heights = [found[snr] for snr in noisy]
            axes.plot(noisy, heights, style, color=colour, linewidth=2, label=f"{system}, {kind}")
            if None in found:
                axes.plot([clean], [found[None]], style[0], color=colour)
    count = next(iter(scores.values())).utterances
    axes.set_xticks([*_SNRS, clean], [*map(str, _SNRS), "clean"])
    axes.set(xlabel="Signal-to-noise ratio (dB)", ylabel="Orders understood (%)")
    axes.set_title(f"Purport on {count} test recordings; published acceptance on all 619")
    figure.legend(loc="outside right upper")
