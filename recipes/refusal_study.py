"""Score intents beside refusal, as the papers on out-of-scope queries do."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import closing
from statistics import fmean
from typing import NamedTuple

from integration.evaluation import Table
from integration.evaluation.confidence import BINS, confidence_scores
from integration.evaluation.labelled import Labelled
from integration.model.training import train_model
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from recipes.compare.study import Findings, Study, percent
from recipes.runner import Experiment, Plan, Sentences
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.text.tokens import tokenize


class Answer(NamedTuple):
    """`wanted` is None for what must be refused."""

    wanted: str | None
    intent: str | None
    confidence: float
    accepted: bool

    @property
    def right(self) -> bool:
        return self.wanted is not None and self.intent == self.wanted


def labelled(number: int, text: str, intent: str | None) -> Labelled:
    """A sentence with no intent must be refused."""
    return Labelled(
        TextInput(str(number), text), Example(tokenize(text), intent, reject=not intent)
    )


class RefusalStudy(Study):
    """`published` has other systems' figures, in percent, under the names of `headline`."""

    published: Mapping[str, Mapping[str, float]]
    caption: str

    @abstractmethod
    def headline(self, answers: Sequence[Answer]) -> dict[str, float | None]: ...

    def run(self, plan: Plan) -> Findings:
        encoder = self.options.training.encoder
        system = f"Purport with {encoder}" if encoder else "Purport"
        figures = {
            condition: {"headline": self.headline(answers), "default": _by_default(answers)}
            for experiment in plan.experiments
            for condition, answers in self._answers(experiment).items()
        }
        tables = []
        for condition, found in figures.items():
            names = list(found["headline"])
            rows = [[system, *map(percent, found["headline"].values())]]
            if condition == "test":
                rows += (
                    [f"{other}, published", *(f"{of[n]:.1f}" if n in of else "-" for n in names)]
                    for other, of in self.published.items()
                )
            tables.append(Table(condition, ["system", *names], rows, self.caption))
        names = list(next(iter(figures.values()))["default"])
        rows = [[name, *map(percent, of["default"].values())] for name, of in figures.items()]
        method = (
            "Untuned, in percent. The calibration error is the mean gap between confidence and "
            f"accuracy on the sentences in scope, over {BINS} bins."
        )
        tables.append(Table("At the default threshold", ["condition", *names], rows, method))
        return Findings({"conditions": figures}, tables)

    def _answers(self, experiment: Experiment) -> dict[str, list[Answer]]:
        assert isinstance(experiment.training, Sentences)
        report, dataset = (
            self.bench.reporter(experiment.name),
            Dataset(experiment.training.examples),
        )
        model = train_model(dataset, self.options.tagger, (), report, self.options.training)
        self.bench.work["train"] += 1
        report("Understanding")

        def answer(item: Labelled) -> Answer:
            result = pipeline.understand(item.utterance)
            intent = result.intent.name if result.intent else None
            return Answer(item.reference.intent, intent, result.confidence, result.accepted)

        with closing(Pipeline(model, model.engine)) as pipeline:
            return {name: list(map(answer, items)) for name, items in experiment.tests.items()}


def share(flags: Sequence[bool]) -> float | None:
    return fmean(flags) if flags else None


def _by_default(answers: Sequence[Answer]) -> dict[str, float | None]:
    inside = [answer for answer in answers if answer.wanted]
    calibration = confidence_scores([(one.confidence, one.right) for one in inside])
    return {
        "understood": share([one.accepted and one.right for one in inside]),
        "misunderstood": share([one.accepted and not one.right for one in inside]),
        "out of scope accepted": share([one.accepted for one in answers if not one.wanted]),
        "calibration error": calibration.ece if calibration else None,
    }
