"""One pass with the HMM/CFG model as the language model, against two (Wang 2005, table 1)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from asr.engines import lasting_spec
from asr.formats.utterance import Recording
from integration.decoders.dialogue import DialogueState
from integration.evaluation import Table, word_errors
from integration.evaluation.labelled import Labelled
from integration.evaluation.matching import frame_is_exact
from integration.model import TrainedModel
from integration.model.training import train_from_files, train_model
from integration.pipeline import AsrOutput, Pipeline
from integration.recognition.text_input import TextInput
from integration.results import Interpretation, Json
from purport_base.errors import UsageError
from recipes.compare.counts import Counts, difference, error_rates
from recipes.compare.study import Findings, Study, percent
from recipes.runner import Experiment, Plan
from recipes.runner.hearing import Hearing
from recipes.runner.keys import content_digest, digest, stage_key
from recipes.runner.store import pack
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example

_TAGGER = "hmm-cfg"
_TWO, _ONE, _ONE_BEST, _TEXT = "two passes", "one pass", "one pass, first guess", "transcript"


class _Outcome(NamedTuple):
    """`words` has the word errors and the reference's length, where there is a transcript."""

    slots: Counts
    exact: bool
    words: tuple[int, int] | None

    @classmethod
    def of(cls, reference: Example, result: Interpretation) -> "_Outcome":
        intent = result.intent.name if result.intent else None
        exact = frame_is_exact(reference, intent, result.concepts)
        said = reference.words
        words = (word_errors(said, result.text.split()).errors, len(said)) if said else None
        return cls(Counts.of(reference.concepts, result.concepts), exact, words)


class PassStudy(Study):
    """Nothing is tuned and nothing rejected, so only the test recordings are heard."""

    def run(self, plan: Plan) -> Findings:
        if self.options.systems:
            raise UsageError(f"compare-passes always uses {_TAGGER}. Leave out --system.")
        engine = lasting_spec(self.options.asr)
        hearing = Hearing(self.bench, engine, None)
        outcomes: defaultdict[str, defaultdict[str, list[_Outcome]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for experiment in (one for one in plan.experiments if one.tests):
            items = [item for test in experiment.tests.values() for item in test]
            if not all(isinstance(item.utterance, Recording) for item in items):
                raise UsageError(
                    "compare-passes needs recordings. For a text corpus, add --speak if it has it."
                )
            hearing.check(items)
            model = self._trained(experiment, engine)
            pipeline = Pipeline(self.bench.load(model), engine)
            tests = list(experiment.tests.values())
            heard = hearing.run(experiment.name, model, tests, ["cascade", "integrated"])
            for condition, test in zip(experiment.tests, heard, strict=True):
                self.bench.reporter(condition)("Decoding")
                for item in map(hearing.heard, test):
                    for system, result in _results(pipeline, item).items():
                        outcomes[condition][system].append(_Outcome.of(item.reference, result))
        figures = {
            condition: {system: _rates(of, systems[_TWO]) for system, of in systems.items()}
            for condition, systems in outcomes.items()
        }
        return Findings({"conditions": figures}, [_table(figures)])

    def _trained(self, experiment: Experiment, engine: str) -> str:
        training, options, store = experiment.training, self.options.training, self.bench.store
        source = content_digest(training) if isinstance(training, Path) else digest(training)
        key = stage_key("train", source, _TAGGER, options)
        if not ((stored := store.get("train", key)) and store.has_model(stored)):
            report = self.bench.reporter(experiment.name)
            if isinstance(training, Path):
                model = train_from_files(training, _TAGGER, engine, report=report, options=options)
            else:
                model = train_model(Dataset(training.examples), _TAGGER, (), report, options)
            store.put("train", key, pack(stored := store.put_model(TrainedModel(model.text))))
            self.bench.work["train"] += 1
        return str(stored)


def _results(pipeline: Pipeline, item: Labelled) -> dict[str, Interpretation]:
    heard = item.utterance
    assert isinstance(heard, AsrOutput)
    if heard.symbols is None:
        raise UsageError(
            f"{pipeline.engine_spec} has a fixed graph, so it cannot decode in one pass. "
            "Use a Vosk model that has graph/HCLr.fst, or pocketsphinx."
        )
    runs: dict[str, tuple[AsrOutput | TextInput, str]] = {
        _TWO: (heard, "cascade"),
        _ONE: (heard, "integrated"),
        _ONE_BEST: (replace(heard, words=None), "cascade"),
    }
    if item.reference.words:
        runs[_TEXT] = TextInput(item.id, " ".join(item.reference.words)), "cascade"
    dialogue = DialogueState.of(item.reference)
    return {name: pipeline.understand(*run, 0.0, dialogue) for name, run in runs.items()}


def _rates(outcomes: Sequence[_Outcome], baseline: Sequence[_Outcome]) -> Json:
    slots, words = [one.slots for one in outcomes], [one.words for one in outcomes if one.words]
    paired = outcomes is not baseline and len(outcomes) == len(baseline)
    bounds = difference(slots, [one.slots for one in baseline]) if paired else None
    return {
        "utterances": len(outcomes),
        "word_error_rate": sum(e for e, _ in words) / sum(n for _, n in words) if words else None,
        "slot_error_rate": error_rates(slots)["values"],
        "exact": sum(one.exact for one in outcomes) / len(outcomes),
        "less_two_passes": asdict(bounds) if bounds else None,
    }


def _table(figures: Json) -> Table:
    def row(label: str, of: Json) -> list[str]:
        bounds = of["less_two_passes"]
        gap = f"{100 * bounds['low']:+.2f} to {100 * bounds['high']:+.2f}" if bounds else "-"
        rates = (of[name] for name in ("word_error_rate", "slot_error_rate", "exact"))
        return [label, *map(percent, rates), gap]

    rows = [row(f"{name}: {s}", of) for name, by in figures.items() for s, of in by.items()]
    columns = ["system", "word errors", "slot errors", "exact", "slot errors less two passes'"]
    caption = (
        "Percentages, untuned and with nothing rejected. The last column is the 95% interval of "
        "the paired bootstrap."
    )
    return Table("One pass against two", columns, rows, caption)
