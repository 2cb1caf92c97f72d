"""Real coffee orders, against a menu that has lost some of its values, or among other voices."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import yaml

from asr.audio import Audio
from asr.formats.utterance import Recording
from integration.evaluation.labelled import Labelled
from purport_base.atomic import write_text
from purport_base.errors import DataError
from purport_base.textfile import read_text
from recipes import coffee
from recipes.mixing import Noise
from recipes.runner import Experiment, Options
from slu.corpus.example import Example
from slu.text.slot_values import comparable

OFF_MENU, ON_MENU, AMONG_VOICES = "off the menu", "on the menu", "among other voices"
# One menu lacks each of these sets. The first is the harder: its values sound like listed ones.
REMOVED = (
    ("latte", "iced coffee", "triple shot", "twenty ounce"),
    ("cappuccino", "iced mocha", "single shot", "sixteen ounce"),
)

_VOICES, _VOICES_SNR = "coffee-shop.flac", 15


def experiments(corpus: Path, split: str, options: Options) -> list[Experiment]:
    domain, orders = clean_orders(corpus, split, options)
    return [shortened_menu(domain, orders, removed, options) for removed in REMOVED]


def among_voices(corpus: Path, noise: Path, split: str, options: Options) -> Experiment:
    """Return the orders in a room where others talk, with the whole menu."""
    domain, orders = clean_orders(corpus, split, options)
    voices = Noise.open(noise / _VOICES)
    noisy = [in_noise(order, voices, _VOICES_SNR) for order in orders]
    return Experiment("whole menu", domain, (), {AMONG_VOICES: noisy})


def clean_orders(corpus: Path, split: str, options: Options) -> tuple[Path, Sequence[Labelled]]:
    """Return the coffee recipe's domain, and one split's recordings."""
    (whole,) = coffee.prepare(corpus, replace(options, conditions=("clean",))).experiments
    assert isinstance(whole.training, Path)
    # The coffee recipe's dev set has each recording clean, and then in noise.
    clean = {order.id: order for order in reversed(whole.dev)}
    return whole.training, list(clean.values())[::-1] if split == "dev" else whole.tests["clean"]


def shortened_menu(
    domain: Path, orders: Sequence[Labelled], removed: Sequence[str], options: Options
) -> Experiment:
    tests: dict[str, list[Labelled]] = {ON_MENU: [], OFF_MENU: []}
    for order in orders:
        if any(comparable(slot.value) in removed for slot in order.reference.concepts):
            tests[OFF_MENU].append(replace(order, reference=Example(None, reject=True)))
        else:
            tests[ON_MENU].append(order)
    name = f"menu without {removed[0]}"
    write_text(path := options.cache / f"{name}.yaml", shortened(domain, removed))
    return Experiment(name, path, (), tests)


def in_noise(item: Labelled, noise: Noise, snr: int) -> Labelled:
    clean = item.utterance
    assert isinstance(clean, Recording)
    return replace(item, utterance=Recording(clean.id, partial(_mixed, clean, noise, snr)))


def _mixed(clean: Recording, noise: Noise, snr: int) -> Audio:
    return noise.mixed(clean.load(), clean.id, snr)


def shortened(domain: Path, removed: Collection[str]) -> str:
    """Return a Rhino context without some of its slots' values."""
    try:
        context = yaml.safe_load(read_text(domain))
        for values in context["context"]["slots"].values():
            values[:] = [value for value in values if value not in removed]
    except (yaml.YAMLError, LookupError, TypeError, AttributeError):
        raise DataError(f"{domain}: expected a Rhino context with slots. {coffee.SOURCE}") from None
    return yaml.safe_dump(context, width=1000)
