"""Training: `crf-margin` beside CRFsuite, and a whole model at ten times the sentences."""

from collections.abc import Iterator
from functools import partial

from benchmarks import crfsuite
from benchmarks.conditions import Conditions
from benchmarks.corpora import split, tagger_data
from benchmarks.lines import Line, tenfold
from benchmarks.timing import side_by_side
from purport_base.errors import DataError
from slu.corpus.options import TrainingOptions
from slu.model import TextModel
from slu.taggers.window.features import training_items, training_sentences
from slu.taggers.window.margin import MarginCrfTagger, train_margin

_SIGMA = 2.0
_ITERATIONS = 20
_SENTENCES = 500


def measure(conditions: Conditions) -> Iterator[Line]:
    def fit(sentences: int) -> partial[TextModel]:
        return partial(TextModel.fit, split(conditions, "snips", "train", sentences), "crf-margin")

    fit(10)()  # the libraries load here, and not in a timed run
    yield _beside_crfsuite(conditions)
    seconds = side_by_side(fit(10 * _SENTENCES), fit(_SENTENCES), conditions.size(2, 1))
    yield tenfold("the training sentences", f"{_SENTENCES} of SNIPS", seconds)


def _beside_crfsuite(conditions: Conditions) -> Line:
    data = tagger_data(conditions, "atis", TrainingOptions(sigma=_SIGMA))
    sentences, tags = training_sentences(data)
    items = list(training_items(sentences, data, (MarginCrfTagger.left, MarginCrfTagger.right)))
    iterations = conditions.size(_ITERATIONS, 2)
    settings = {"c1": 0, "c2": 1 / (2 * _SIGMA**2), "max_iterations": iterations}
    ran: list[int] = []
    seconds = side_by_side(
        lambda: ran.append(train_margin(items, tags, iterations, data.options)[2]),
        lambda: ran.append(crfsuite.train(items, conditions.scratch / "model", settings)),
        rounds=1,
    )
    if set(ran) != {iterations}:
        raise DataError(f"the trainers ran {ran} iterations, and both should run {iterations}.")
    return Line("`crf-margin` training on ATIS", "CRFsuite's L-BFGS", *seconds, at_most=1)
