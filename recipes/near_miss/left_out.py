"""Home Assistant's English with whole intents left out, whose test sentences must be refused."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from integration.model import TrainedModel
from integration.results import Interpretation
from purport_base.errors import DataError
from recipes import home_assistant
from recipes.home_assistant import Case, Home
from recipes.runner import Experiment, Options

NAME = "home-assistant"
LEFT_OUT, KEPT = "intent left out", "intent kept"

_SPLITS = ("dev", "test")
# Each split leaves out one intent in so many, by the order of their names.
_EVERY = 4


def experiment(corpus: Path) -> Experiment:
    """Its training path is the folder of sentences, in the layout with a folder for each intent."""
    for root in (corpus, *sorted(corpus.glob("*"))):
        if _intents(folder := root / "sentences/en") and (root / "tests/en").is_dir():
            return Experiment(NAME, folder, (), {})
    raise DataError(f"{corpus}: expected sentences/en and tests/en. {home_assistant.SOURCE}")


def kept_files(sentences: Path, split: str) -> list[Path]:
    gone = _left_out(sentences, split)
    return [path for path in sorted(sentences.rglob("*.yaml")) if path.parent.name not in gone]


def understood(
    model: TrainedModel, sentences: Path, split: str, options: Options
) -> Iterator[tuple[str, Case, Interpretation]]:
    """Yield the kind of each test sentence too. The other split's intents stay unseen."""
    gone = _left_out(sentences, split)
    (unseen,) = (_left_out(sentences, other) for other in _SPLITS if other != split)
    for home in home_assistant.homes(sentences):
        if cases := options.sliced([case for case in home.cases if case.intent not in unseen]):
            for case, result in home_assistant.understood(model, Home(home.lists, cases)):
                yield LEFT_OUT if case.intent in gone else KEPT, case, result


def _left_out(sentences: Path, split: str) -> Sequence[str]:
    return _intents(sentences)[1 + 2 * _SPLITS.index(split) :: _EVERY]


def _intents(sentences: Path) -> list[str]:
    return sorted({path.parent.name for path in sentences.glob("*/*.yaml")})
