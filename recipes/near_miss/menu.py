"""Real coffee orders, against a menu that has lost some of its values."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import yaml

from integration.evaluation.labelled import Labelled
from purport_base.atomic import write_text
from purport_base.errors import DataError
from purport_base.textfile import read_text
from recipes import coffee
from recipes.runner import Experiment, Options
from slu.corpus.example import Example
from slu.text.slot_values import comparable

OFF_MENU, ON_MENU = "off the menu", "on the menu"

# Each split has its own recordings, and its own values to miss.
_REMOVED = {
    "dev": ("latte", "iced coffee", "triple shot", "twenty ounce"),
    "test": ("cappuccino", "iced mocha", "single shot", "sixteen ounce"),
}


def experiment(corpus: Path, split: str, options: Options) -> Experiment:
    (whole,) = coffee.prepare(corpus, replace(options, conditions=("clean",))).experiments
    # The coffee recipe's dev set has each recording clean, and then in noise.
    clean = {order.id: order for order in reversed(whole.dev)}
    orders = list(clean.values())[::-1] if split == "dev" else whole.tests["clean"]
    tests: dict[str, list[Labelled]] = {ON_MENU: [], OFF_MENU: []}
    for order in orders:
        if any(comparable(slot.value) in _REMOVED[split] for slot in order.reference.concepts):
            tests[OFF_MENU].append(replace(order, reference=Example(None, reject=True)))
        else:
            tests[ON_MENU].append(order)
    assert isinstance(whole.training, Path)
    path = options.cache / f"menu-{split}.yaml"
    write_text(path, shortened(whole.training, _REMOVED[split]))
    return Experiment("menu", path, (), tests)


def shortened(domain: Path, removed: Collection[str]) -> str:
    """Return a Rhino context without some of its slots' values."""
    try:
        context = yaml.safe_load(read_text(domain))
        for values in context["context"]["slots"].values():
            values[:] = [value for value in values if value not in removed]
    except (yaml.YAMLError, LookupError, TypeError, AttributeError):
        raise DataError(f"{domain}: expected a Rhino context with slots. {coffee.SOURCE}") from None
    return yaml.safe_dump(context, width=1000)
