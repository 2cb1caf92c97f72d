"""The public corpora, as the benchmarks use them."""

import random
from functools import cache
from pathlib import Path

import purport
from benchmarks.conditions import Conditions
from slu.alignment.aligned_corpus import AlignedCorpus
from slu.corpus.dataset import Dataset
from slu.corpus.options import TrainingOptions
from slu.data import read_dataset
from slu.taggers import TaggerData

_TINY = 20
_read = cache(read_dataset)


def split(conditions: Conditions, corpus: str, name: str, limit: int | None = None) -> Dataset:
    """Read a split, shuffled, so that its first `limit` sentences are a fair sample."""
    examples = list(_read(conditions.corpus(corpus), name).examples)
    random.Random(0).shuffle(examples)
    return Dataset(tuple(examples[: conditions.size(limit, _TINY)]))


def tagger_data(
    conditions: Conditions, corpus: str, options: TrainingOptions, limit: int | None = None
) -> TaggerData:
    return AlignedCorpus.fit(split(conditions, corpus, "train", limit), options).data


def coffee_model(conditions: Conditions) -> Path:
    """Train on the coffee maker's domain file, and return the model's folder."""
    folder = conditions.scratch / "coffee"
    domain = conditions.corpus("coffee") / "data/rhino/coffee_maker.yaml"
    if conditions.tiny:
        (domain := conditions.scratch / "tiny.yaml").write_text("intents: {order: [get a coffee]}")
    purport.train(domain, folder).close()
    return folder


def coffee_recordings(conditions: Conditions, count: int) -> list[Path]:
    return sorted((conditions.corpus("coffee") / "data/speech/clean").iterdir())[:count]
