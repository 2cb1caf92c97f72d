"""Replace a model's lists, and make the parts that follow from them again.

A sentence on the graph needs none of them, so each waits until it is first used.
"""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from purport_base.backoff import BackoffModel, NGram
from purport_base.errors import UsageError
from slu.corpus.dataset import Dataset
from slu.corpus.options import TrainingOptions
from slu.corpus.spoken import spoken_dataset
from slu.data.given_lists import GivenLists, ListSource
from slu.domain.graph.domain_graph import DomainGraph
from slu.model import TextModel
from slu.schema.slots import Slot
from slu.taggers import NGramTagger

if TYPE_CHECKING:
    from slu.alignment.aligned_corpus import AlignedCorpus
    from slu.ngram.language_models import LanguageModels


def with_lists(text: TextModel, lists: ListSource) -> TextModel:
    """Replace lists in the graph, and in the slots and language models. Nothing is trained."""
    if not text.graph:
        raise UsageError(
            "this model has no lists to replace. Only one that this version of Purport trained "
            "from templates has them: train it again from its domain file."
        )
    graph = (given := GivenLists(lists)).applied_to(text.graph)
    for warning in given.warnings:
        logging.getLogger("purport").warning(warning)
    parts = _Relisted(graph, text.schema.spelling.kept)
    return replace(
        text,
        graph=graph,
        schema=replace(text.schema, slots=parts.slots),
        word_lm=text.word_lm if text.own_lm else parts.word_lm,
        symbols=NGramTagger(parts.symbols_lm),
    )


class _Relisted:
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
        from slu.alignment.aligned_corpus import AlignedCorpus

        return AlignedCorpus.fit(self._dataset, TrainingOptions())

    @cached_property
    def _dataset(self) -> Dataset:
        from slu.domain.sampling import sample_dataset

        return spoken_dataset(replace(sample_dataset(self._graph), graph=self._graph), self._kept)

    @cached_property
    def _models(self) -> "LanguageModels":
        return self.corpus.language_models(self._dataset)


class _DeferredSlots(Mapping[str, Slot]):
    def __init__(self, source: _Relisted) -> None:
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
