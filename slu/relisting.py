"""The parts of a model that follow from its lists, made again when a list is replaced.

A sentence on the graph needs none of them, so each waits until it is first used.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from purport_base.backoff import BackoffModel, NGram
from slu.dataset import Dataset
from slu.digits import spoken_dataset
from slu.domains.graph.domain_graph import DomainGraph
from slu.options import TrainingOptions
from slu.schema.slots import Slot

if TYPE_CHECKING:
    from slu.corpus import AlignedCorpus
    from slu.language_models import LanguageModels


class Relisted:
    """`kept` has the words with digits that are heard as they are written."""

    def __init__(self, graph: DomainGraph, kept: Collection[str]) -> None:
        self._graph = graph
        self._kept = kept

    @property
    def slots(self) -> Mapping[str, Slot]:
        return _DeferredSlots(self)

    @property
    def word_lm(self) -> BackoffModel:
        return _DeferredModel(lambda: self._models.words)

    @property
    def symbols_lm(self) -> BackoffModel:
        return _DeferredModel(lambda: self._models.symbols or self._models.words)

    @cached_property
    def corpus(self) -> "AlignedCorpus":
        from slu.corpus import AlignedCorpus

        return AlignedCorpus.fit(self._dataset, TrainingOptions())

    @cached_property
    def _dataset(self) -> Dataset:
        from slu.domains.sampling import sample_dataset

        return spoken_dataset(replace(sample_dataset(self._graph), graph=self._graph), self._kept)

    @cached_property
    def _models(self) -> "LanguageModels":
        from slu.language_models import estimate_language_models

        return estimate_language_models(self._dataset, self.corpus)


class _DeferredSlots(Mapping[str, Slot]):
    def __init__(self, source: Relisted) -> None:
        self._source = source

    def __getitem__(self, name: str) -> Slot:
        return self._source.corpus.schema.slots[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._source.corpus.schema.slots)

    def __len__(self) -> int:
        return len(self._source.corpus.schema.slots)


class _DeferredModel(BackoffModel):
    def __init__(self, estimate: Callable[[], BackoffModel]) -> None:
        self._estimate = estimate

    @cached_property
    def log_probs(self) -> Mapping[NGram, float]:
        return self._estimate().log_probs

    @cached_property
    def backoffs(self) -> Mapping[NGram, float]:
        return self._estimate().backoffs
