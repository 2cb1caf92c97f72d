"""Real orders for values that the model was not trained with, and is given at run time."""

import json
from collections.abc import Iterator

import yaml

import purport
from benchmarks.conditions import Conditions
from benchmarks.lines import Line
from recipes.near_miss.menu import shortened

_GIVEN_LATER = {"latte", "iced coffee", "triple shot", "twenty ounce"}


def measure(conditions: Conditions) -> Iterator[Line]:
    data = conditions.corpus("coffee") / "data"
    domain, path = data / "rhino/coffee_maker.yaml", conditions.scratch / "short-menu.yaml"
    whole = yaml.safe_load(domain.read_text(encoding="utf-8"))["context"]["slots"]
    path.write_text(shortened(domain, _GIVEN_LATER), "utf-8")
    labels = json.loads((data / "label/label.json").read_text(encoding="utf-8"))
    meant = {
        name.partition(".")[0]: {slot: value.strip() for slot, value in label["slots"].items()}
        for name, label in labels.items()
    }
    recordings = sorted((data / "speech/clean").iterdir())
    orders = [one for one in recordings if _GIVEN_LATER & set(meant[one.stem].values())]
    orders = orders[: conditions.size(None, 1)]
    with purport.train(path).with_lists({"lists": whole}) as model:
        for when, threshold in (("nothing rejected", 0.0), ("default threshold", None)):
            results = {one.stem: model.understand(one, threshold=threshold) for one in orders}
            right = sum(one.accepted and one.slots == meant[name] for name, one in results.items())
            work = f"Clean orders right with values from `--lists`, {when}"
            yield Line(work, "all such orders", right, len(orders), "orders", at_least=0.92)
