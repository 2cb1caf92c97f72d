"""The taggers of one experiment: trained, run and timed once, and then read from the cache."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from integration.model import TrainedModel
from purport_base.atomic import replacing
from recipes.runner import Experiment
from recipes.runner.bench import Bench
from recipes.runner.keys import content_digest, digest, stage_key
from recipes.runner.store import pack
from slu.alignment.aligned_corpus import AlignedCorpus
from slu.corpus.dataset import Dataset
from slu.corpus.options import TrainingOptions
from slu.data import read_dataset
from slu.model import TextModel
from slu.taggers import (
    NGramTagger,
    OnePassTagger,
    Tagger,
    TaggerData,
    Tagging,
    fit_tagger,
    learns_from_dev,
    load_tagger,
)
from slu.taggers.combined.rover import DEPTH
from slu.taggers.protocol import Ranker
from slu.text.tokens import Words

# A word string, and the intent that the classifier finds in it.
Query = tuple[Words, str | None]


@dataclass(frozen=True)
class Recorded:
    """A tagger's output, which stands in for the tagger. `seconds` is the time that it took."""

    taggings: Mapping[Query, Sequence[Tagging]]
    seconds: float

    @classmethod
    def of(cls, tagger: Ranker, queries: Iterable[Query]) -> "Recorded":
        start = time.perf_counter()
        found = {(words, i): tagger.k_best(words, DEPTH, i) for words, i in dict.fromkeys(queries)}
        return cls(found, time.perf_counter() - start)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        return list(self.taggings[words, intent][:k])


class Systems:
    """All share the parts of `base`, the cached model that has everything but the tagger."""

    def __init__(self, experiment: Experiment, options: TrainingOptions, bench: Bench) -> None:
        self._options, self._bench, self._store = options, bench, bench.store
        self._report = bench.reporter(experiment.name)
        # Taggers see no dialogue context, so conditions that differ in it share their models.
        self._dev = [replace(item.reference, context=()) for item in experiment.dev]
        if isinstance(training := experiment.training, Path):
            self._dataset, source = read_dataset(training), content_digest(training)
        else:
            self._dataset = Dataset(tuple(replace(e, context=()) for e in training.examples))
            source = digest(self._dataset.examples)
        self._key = stage_key("train", source, options)
        self.base = self._base()
        self.model = bench.load(self.base).text

    def training_seconds(self, name: str) -> float:
        """Train a tagger unless it is in the cache, and return how long that took."""
        folder = self._folder(name)
        stored = self._store.get("tagger", folder.name)
        if not (stored and folder.is_dir() and content_digest(folder) == stored["files"]):
            data = self._data
            self._report(f"Training {name}")
            start = time.perf_counter()
            tagger = fit_tagger(name, data)
            seconds = time.perf_counter() - start
            with replacing(folder) as staged:
                staged.mkdir()
                tagger.save(staged)
            stored = {"files": content_digest(folder), "seconds": seconds}
            self._store.put("tagger", folder.name, pack(stored))
            self._bench.work["train"] += 1
        return float(stored["seconds"])

    def tagger(self, name: str) -> Tagger:
        self.training_seconds(name)
        return load_tagger(name, self._folder(name))

    def with_tagger(self, name: str, tagger: Tagger) -> TextModel:
        """Return the whole model, as `train` would make it with this tagger."""
        text = replace(self.model, tagger_name=name, tagger=tagger)
        if isinstance(tagger, OnePassTagger):
            return replace(text, symbols=NGramTagger(tagger.language_model(self._data)))
        return text

    def recorded(self, name: str, queries: Iterable[Query]) -> Recorded:
        distinct = list(dict.fromkeys(queries))
        key = digest(self._folder(name).name, distinct)
        if not (stored := self._store.get("tag", key)):
            tagger = self.tagger(name)
            self._report(f"Tagging with {name}")
            tagger.k_best((), 1)  # whatever it sets up on first use is not tagging time
            found = Recorded.of(tagger, distinct)
            stored = {"lists": list(found.taggings.values()), "seconds": found.seconds}
            self._store.put("tag", key, pack(stored))
            self._bench.work["tag"] += len(distinct)
        lists = ([Tagging(tuple(tags), p) for tags, p in listed] for listed in stored["lists"])
        return Recorded(dict(zip(distinct, lists, strict=True)), stored["seconds"])

    def _folder(self, name: str) -> Path:
        return self._store.folder / "taggers" / self._key_of(name)

    def _key_of(self, name: str) -> str:
        return digest(self._key, name, self._dev if learns_from_dev(name, self._options) else None)

    def _base(self) -> str:
        key = self._key_of("ngram")
        if not ((stored := self._store.get("train", key)) and self._store.has_model(stored)):
            text = TextModel.fit(self._dataset, "ngram", (), self._report, self._options, self._dev)
            stored = self._store.put_model(TrainedModel(text))
            self._store.put("train", key, pack(stored))
        return str(stored)

    @cached_property
    def _data(self) -> TaggerData:
        corpus = AlignedCorpus.fit(self._dataset, self._options, self._dev)
        data = corpus.with_dev(self._dev, self.model.intents)
        return replace(data, labels=self._dataset.examples)
