"""Home Assistant's own test sentences, under the templates of each language and layout."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from integration.decoders.dialogue import DialogueState
from integration.evaluation import Table
from integration.model import TrainedModel
from integration.model.lists import with_lists
from integration.model.training import train_from_files
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from integration.results import Interpretation, Json
from purport_base.errors import DataError
from purport_base.textfile import read_text
from recipes.compare.study import Findings, Study
from recipes.runner import Experiment, Options, Plan

SOURCE = (
    "Clone https://github.com/OHF-Voice/intents (CC BY 4.0), and give its folder as --data, "
    "or a folder of such clones."
)
_HOME = ("entities", "areas", "floors")
_ANY_AREA = "Caller's Room"


@dataclass(frozen=True)
class Case:
    """A slot with a list may have any of its values. `unstated` slots may be there or not."""

    text: str
    intent: str
    slots: Mapping[str, Any]
    context: Mapping[str, Any]
    unstated: tuple[str, ...]

    @property
    def dialogue(self) -> DialogueState:
        return DialogueState(tuple(f"{key}={value}" for key, value in self.context.items()))

    def is_met_by(self, result: Interpretation) -> bool:
        frame = result.frame
        for name in set(self.unstated) - self.slots.keys():
            if name != "area" or frame.get(name) == self.context.get("area"):
                frame.pop(name, None)
        return (
            result.accepted
            and result.intent is not None
            and result.intent.name == self.intent
            and frame.keys() == self.slots.keys()
            and all(frame[n] in (v if isinstance(v, list) else [v]) for n, v in self.slots.items())
        )


@dataclass(frozen=True)
class Home:
    """The devices, areas and floors that some test sentences speak of."""

    lists: Mapping[str, Any]
    cases: list[Case]


def prepare(data: Path, options: Options) -> Plan:
    roots = [root for root in (data, *sorted(data.glob("*"))) if (root / "sentences").is_dir()]
    folders = {
        folder.name if root == data else f"{root.name}/{folder.name}": folder
        for root in roots
        for folder in sorted((root / "sentences").iterdir())
        if folder.is_dir() and (root / "tests" / folder.name).is_dir()
    }
    if not folders:
        raise DataError(f"{data}: expected sentences/ and tests/ with a language in both. {SOURCE}")
    experiments = [Experiment(name, folders[name], (), {}) for name in options.chosen(folders)]
    return Plan("Home Assistant's test sentences", experiments, ())


def homes(sentences: Path) -> Iterator[Home]:
    """Read the tests of a language, given the folder of its sentences."""
    folder = sentences.parents[1] / "tests" / sentences.name
    shared = _read(path) if (path := folder / "_fixtures.yaml").is_file() else {}
    earlier: list[Case] = []
    for path in sorted(folder.rglob("[!_]*.yaml")):
        stated = _read(path)
        try:
            if path.parent == folder:
                earlier += (case for test in stated.get("tests") or () for case in _earlier(test))
            else:
                yield Home(_lists(stated), list(_current(stated, path.parent.name)))
        except (LookupError, TypeError, AttributeError):
            raise DataError(f"{path}: expected 'tests:' with sentences. {SOURCE}") from None
    if earlier:
        yield Home(_lists(shared), earlier)


def understood(model: TrainedModel, home: Home) -> Iterator[tuple[Case, Interpretation]]:
    pipeline = Pipeline(replace(model, text=with_lists(model.text, home.lists)), model.engine)
    for case in home.cases:
        yield case, pipeline.understand(TextInput(case.text, case.text), dialogue=case.dialogue)


class HomeAssistantStudy(Study):
    """One model for each language, with no devices. Each test brings its own, at run time."""

    files = ("errors.txt",)

    def run(self, plan: Plan) -> Findings:
        figures: Json = {}
        errors: list[str] = []
        for language in plan.experiments:
            folder = language.training
            assert isinstance(folder, Path)
            report = self.bench.reporter(language.name)
            model = train_from_files(
                folder, None, self.options.asr, report=report, options=self.options.training
            )
            self.bench.work["train"] += 1
            report("Understanding")
            tested = (replace(h, cases=self.options.sliced(h.cases)) for h in homes(folder))
            pairs = [pair for home in tested for pair in understood(model, home)]
            missed = [(case, result) for case, result in pairs if not case.is_met_by(result)]
            wrong = sum(result.accepted for _, result in missed)
            figures[language.name] = {
                "sentences": len(pairs),
                "right": len(pairs) - len(missed),
                "wrong": wrong,
                "refused": len(missed) - wrong,
            }
            errors += (_listed(language.name, *pair) for pair in missed)
        rows = [
            [name, *map(str, row.values()), f"{row['right'] / max(1, row['sentences']):.1%}"]
            for name, row in figures.items()
        ]
        columns = ["language", "sentences", "right", "wrong", "refused", "share right"]
        method = (
            "Untuned, at the default threshold. A sentence is right if it is accepted with its "
            "intent and exactly its slots. errors.txt lists the others."
        )
        table = Table("Test sentences", columns, rows, method)
        return Findings({"languages": figures}, [table], {"errors.txt": "".join(errors).encode()})


def _earlier(test: Mapping[str, Any]) -> Iterator[Case]:
    intent = test["intent"]
    context, slots = intent.get("context") or {}, intent.get("slots") or {}
    return (
        Case(str(text), intent["name"], slots, context, ("area",)) for text in test["sentences"]
    )


def _current(stated: Mapping[str, Any], intent: str) -> Iterator[Case]:
    """These tests leave out the inferred domain, and the area where it is the caller's."""
    marked = (area["name"] for area in stated.get("areas") or () if area.get("context_area"))
    context = {"area": next(marked, _ANY_AREA)}
    for test in stated["tests"]:
        for text in test["sentences"]:
            yield Case(str(text), intent, test.get("slots") or {}, context, ("area", "domain"))


def _lists(stated: Mapping[str, Any]) -> dict[str, Any]:
    return {key: stated.get(key) or [] for key in _HOME}


def _read(path: Path) -> dict[str, Any]:
    loader = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader
    try:
        return dict(yaml.load(read_text(path), loader) or {})
    except (yaml.YAMLError, TypeError, ValueError):
        raise DataError(f"{path}: expected YAML with 'tests:'. {SOURCE}") from None


def _listed(language: str, case: Case, result: Interpretation) -> str:
    intent = result.intent.name if result.intent else None
    return (
        f"{language}: {case.text}\n    expected {case.intent} {dict(case.slots)}\n"
        f"    {result.reason or 'accepted'}: {intent} {result.frame}\n"
    )
