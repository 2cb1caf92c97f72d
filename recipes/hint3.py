"""HINT3: an assistant trained on its designers' sentences, and tested on its real users'."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from integration.evaluation.labelled import Labelled
from purport_base.errors import DataError
from purport_base.textfile import read_text
from recipes.refusal_study import Answer, RefusalStudy, labelled, share
from recipes.runner import Experiment, Options, Plan, Sentences

SOURCE = (
    "Give as --data a folder with sofmattress_train.csv and sofmattress_test.csv, of version 1 in "
    "https://github.com/hellohaptik/HINT3 (Open Database License; cite Arora et al. 2020)."
)
_OUT_OF_SCOPE = "NO_NODES_DETECTED"
_THRESHOLDS = [tenths / 10 for tenths in range(1, 10)]
_IN_SCOPE, _AT_LOWEST, _ALL = "in scope", "in scope, at 0.1", "all, at the best threshold"
_ACCURACIES = {
    "Dialogflow": (73.2, 71.3),
    "BERT": (73.6, 69.0),
    "LUIS": (59.3, 66.5),
    "Haptik": (72.3, 66.0),
    "Rasa": (69.3, 63.7),
}
_PUBLISHED = {name: {_AT_LOWEST: low, _ALL: best} for name, (low, best) in _ACCURACIES.items()}


def prepare(data: Path, options: Options) -> Plan:
    (condition,) = options.chosen(["test"])
    train, test = (options.sliced(_read(data, split)) for split in ("train", "test"))
    examples = Sentences.from_labelled([item for item in train if not item.reference.reject])
    return Plan("HINT3, SOFMattress", [Experiment(condition, examples, (), {condition: test})], ())


class Hint3Study(RefusalStudy):
    published = _PUBLISHED
    caption = (
        "Accuracy in percent. The first column refuses nothing. In the last, a refusal is right "
        "for a sentence that is out of scope, and the threshold is the best of 0.1 to 0.9 on the "
        "test sentences, as in the paper."
    )

    def headline(self, answers: Sequence[Answer]) -> dict[str, float | None]:
        def right(answer: Answer, threshold: float) -> bool:
            return answer.right if answer.confidence >= threshold else answer.wanted is None

        inside = [answer for answer in answers if answer.wanted]
        return {
            _IN_SCOPE: share([answer.right for answer in inside]),
            _AT_LOWEST: share([right(answer, _THRESHOLDS[0]) for answer in inside]),
            _ALL: max(share([right(one, t) for one in answers]) or 0.0 for t in _THRESHOLDS),
        }


def _read(data: Path, split: str) -> list[Labelled]:
    name = f"sofmattress_{split}.csv"
    places = (data / folder / name for folder in ("", split, f"dataset/v1/{split}"))
    if not (path := next((place for place in places if place.is_file()), None)):
        raise DataError(f"{data}: there is no {name} here. {SOURCE}")
    try:
        rows = list(csv.DictReader(io.StringIO(read_text(path))))
    except csv.Error:
        rows = []
    if not rows or not all(row.get("sentence") and row.get("label") for row in rows):
        raise DataError(f"{path}: expected a sentence and a label in each row. {SOURCE}")
    return [
        labelled(number, row["sentence"], None if row["label"] == _OUT_OF_SCOPE else row["label"])
        for number, row in enumerate(rows, 1)
    ]
