"""The domain graph: text beside hassil, replacing a long list, and training."""

import io
import random
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import yaml

import purport
from benchmarks.command import output
from benchmarks.conditions import EXAMPLES, Conditions
from benchmarks.hassil_peer import hassil_recogniser
from benchmarks.lines import Line
from benchmarks.timing import cpu_seconds, side_by_side
from recipes.home_assistant import homes

# The release that wrote models of format 2, and had no graph.
_WITHOUT_GRAPH = "e8a7224"
_VALUES = 5000
_HOME = EXAMPLES / "home.yaml"


def measure(conditions: Conditions) -> Iterator[Line]:
    corpus = conditions.corpus("home-assistant")
    for layout in conditions.size(("current", "2025.3.5"), ("2025.3.5",)):
        folder, model = corpus / layout / "sentences/en", conditions.scratch / layout
        seconds = side_by_side(
            partial(output, "train", folder, "--out", model),
            partial(output, "train", _HOME, "--out", conditions.scratch / "home"),
            conditions.size(3, 1),
        )
        name = f"Home Assistant's English, {layout}"
        yield Line(f"Training on {name}", "`home.yaml`", *seconds, at_most=5)
        yield Line(f"Text in {name}", "hassil", *_text(conditions, folder, model), at_most=1)
    yield _replacing(conditions)
    yield from _beside_the_release(conditions)


def _text(conditions: Conditions, folder: Path, stored: Path) -> tuple[float, float]:
    """Each sentence is new to both, and each starts cold, with the devices of all the tests."""
    found = list(homes(folder))
    cases = [case for home in found for case in home.cases][: conditions.size(None, 20)]
    things = {
        key: list({repr(one): one for home in found for one in home.lists[key]}.values())
        for key in found[0].lists
    }
    model, peer = purport.load(stored).with_lists(things), hassil_recogniser(folder, things)
    ours = theirs = 0.0
    for batch in (cases[first : first + 50] for first in range(0, len(cases), 50)):
        start = cpu_seconds()
        for case in batch:
            model.understand_text(case.text, context=case.dialogue.context)
        middle = cpu_seconds()
        for case in batch:
            peer(case.text, case.context)
        ours, theirs = ours + middle - start, theirs + cpu_seconds() - middle
    return ours, theirs


def _replacing(conditions: Conditions) -> Line:
    """From the file to the first answer in text. Speech also waits for a new language model."""
    rng = random.Random(0)
    syllables = [c + v for c in "bdfgklmnprstvz" for v in "aeiou"]
    words = ("".join(rng.sample(syllables, 3)) for _ in range(2 * conditions.size(_VALUES, 50)))
    names = [f"{word} {next(words)}".title() for word in words]
    lists = conditions.scratch / "lists.yaml"
    lists.write_text(yaml.safe_dump({"lists": {"room": names}}), encoding="utf-8")
    model = purport.load(conditions.scratch / "home")

    def replace() -> None:
        result = model.with_lists(lists).understand_text(f"turn on the {names[-1]} fan")
        assert result.slots["room"] == names[-1]

    seconds = side_by_side(replace, lambda: purport.train(_HOME, lists=lists).close())
    return Line(f"Replacing a list of {len(names):,} values", "training", *seconds, at_most=0.1)


def _beside_the_release(conditions: Conditions) -> Iterator[Line]:
    """This line needs the repository's history."""
    archive, folder = None, conditions.scratch / "release"
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "-C", str(EXAMPLES.parent), "archive", _WITHOUT_GRAPH]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    if archive is None:
        return
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    theirs = [sys.executable, "-m", "purport", "train", str(_HOME), "--out", "model"]
    seconds = side_by_side(
        partial(output, "train", _HOME, "--out", conditions.scratch / "home"),
        partial(subprocess.run, theirs, cwd=folder, capture_output=True, check=True),
        conditions.size(5, 1),
    )
    yield Line("Training on `home.yaml`", "the release with no graph", *seconds, at_most=0.5)
