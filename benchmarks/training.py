"""`crf-margin` training beside CRFsuite's."""

from collections.abc import Iterator

from benchmarks.conditions import Conditions
from benchmarks.lines import Line
from benchmarks.timing import side_by_side
from slu.corpus import AlignedCorpus
from slu.data import read_dataset
from slu.options import TrainingOptions
from slu.taggers.window.crfsuite import train_weights
from slu.taggers.window.features import training_items, training_sentences
from slu.taggers.window.margin import MarginCrfTagger


def measure(conditions: Conditions) -> Iterator[Line]:
    options = TrainingOptions(sigma=2.0)
    data = AlignedCorpus.fit(read_dataset(conditions.corpus("atis"), "train"), options).data
    sentences, tags = training_sentences(data)
    items = list(training_items(sentences[: conditions.size(None, 20)], data, (2, 2)))
    iterations = conditions.size(10, 2)
    times = side_by_side(
        lambda: MarginCrfTagger._train(items, tags, iterations, options),
        lambda: train_weights(items, iterations, options.sigma),
        rounds=1,
    )
    yield Line("`crf-margin` training on ATIS", "CRFsuite's L-BFGS", *times, at_most=1)
