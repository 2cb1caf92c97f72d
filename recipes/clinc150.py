"""CLINC150: 150 intents from 10 examples each, and queries that are out of scope."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from integration.evaluation.labelled import Labelled
from purport_base.errors import DataError
from purport_base.textfile import read_text
from recipes.refusal_study import Answer, RefusalStudy, labelled, share
from recipes.runner import Experiment, Options, Plan, Sentences
from slu.data import read_dataset

SOURCE = (
    "Give as --data a folder with data_full.json and domains.json, from "
    "https://github.com/clinc/oos-eval (CC BY 3.0; cite Larson et al. 2019), and train_10.tsv: "
    "the columns text and intent, for the 10 examples of each intent in "
    "https://github.com/jianguoz/Few-Shot-Intent-Detection."
)
_SPLITS = {"dev": "val", "test": "test"}
_NEAR = "near"
# Every third intent of each domain is left out of training, to be refused.
_LEFT_OUT = slice(2, None, 3)
_ACCURACY, _AUROC = "accuracy", "out-of-scope AUROC"
_ACCURACIES = {
    "USE": 90.9,
    "Fine-tuned RoBERTa": 91.6,
    "USE+ConveRT": 93.3,
    "CPFT": 94.2,
    "ICDA": 94.8,
}
_PUBLISHED = {name: {_ACCURACY: accuracy} for name, accuracy in _ACCURACIES.items()}


def prepare(data: Path, options: Options) -> Plan:
    """The conditions are `dev`, `test` and `near`, which is on the test sentences."""
    conditions = options.chosen([*_SPLITS, _NEAR]) if options.conditions else ["test"]
    if not (path := data / "train_10.tsv").is_file():
        raise DataError(f"{data}: there is no {path.name} here. {SOURCE}")
    train = options.sliced(read_dataset(path).examples)
    known = {example.intent for example in train}

    def experiment(name: str, intents: set[str | None], parts: Iterable[str]) -> Experiment:
        examples = tuple(example for example in train if example.intent in intents)
        test = options.sliced(_sentences(data / "data_full.json", parts, intents))
        return Experiment(name, Sentences(examples, ()), (), {name: test})

    experiments = [
        experiment(name, known, (part, f"oos_{part}"))
        for name, part in _SPLITS.items()
        if name in conditions
    ]
    if _NEAR in conditions:
        experiments.append(experiment(_NEAR, known - _left_out(data / "domains.json"), ["test"]))
    return Plan("CLINC150, 10 examples of each intent", experiments, ())


class ClincStudy(RefusalStudy):
    published = _PUBLISHED
    caption = (
        "In percent. Accuracy is that of the best intent, on the sentences in scope. The AUROC is "
        "the chance that one of those has a higher confidence than one that is out of scope."
    )

    def headline(self, answers: Sequence[Answer]) -> dict[str, float | None]:
        from sklearn.metrics import roc_auc_score

        inside = [answer.wanted is not None for answer in answers]
        confidences = [answer.confidence for answer in answers]
        return {
            _ACCURACY: share([answer.right for answer in answers if answer.wanted]),
            _AUROC: float(roc_auc_score(inside, confidences)) if len(set(inside)) == 2 else None,
        }


def _sentences(path: Path, parts: Iterable[str], known: set[str | None]) -> list[Labelled]:
    try:
        stored = json.loads(read_text(path))
        pairs = enumerate((pair for part in parts for pair in stored[part]), 1)
        return [labelled(n, text, name if name in known else None) for n, (text, name) in pairs]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DataError(f"{path}: expected splits of [text, intent] pairs. {SOURCE}") from None


def _left_out(path: Path) -> set[str]:
    try:
        return {name for of in json.loads(read_text(path)).values() for name in of[_LEFT_OUT]}
    except (ValueError, TypeError, AttributeError):
        raise DataError(f"{path}: expected the intents of each domain. {SOURCE}") from None
