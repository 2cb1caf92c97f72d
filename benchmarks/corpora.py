"""The public text corpora, ready for a tagger."""

import random

from benchmarks.conditions import Conditions
from slu.corpus import AlignedCorpus
from slu.data import read_dataset
from slu.dataset import Dataset
from slu.options import TrainingOptions
from slu.taggers import TaggerData

_TINY = 20


def split(conditions: Conditions, corpus: str, name: str, limit: int | None = None) -> Dataset:
    """Read a split, shuffled, so that its first `limit` sentences are a fair sample."""
    examples = list(read_dataset(conditions.corpus(corpus), name).examples)
    random.Random(0).shuffle(examples)
    return Dataset(tuple(examples[: conditions.size(limit, _TINY)]))


def tagger_data(
    conditions: Conditions, corpus: str, options: TrainingOptions, limit: int | None = None
) -> TaggerData:
    return AlignedCorpus.fit(split(conditions, corpus, "train", limit), options).data
