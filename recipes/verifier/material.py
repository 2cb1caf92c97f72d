"""What the verifier is fitted on. Each part is made when it is first needed, and cached."""

import multiprocessing
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from purport_base.progress import Progress
from recipes.runner import Options
from recipes.runner.keys import stage_key
from recipes.runner.store import Store, pack
from recipes.verifier.domains import trials
from recipes.verifier.sentences import Labelled, Sentence, of_near_misses, of_trial, of_written
from recipes.verifier.usage import UsageCounts
from recipes.wordings.corpora import TEST, read_topics
from slu.verification.weights import Comparison, Usage, WordFeatures

Job = TypeVar("Job")
Result = TypeVar("Result")


class Material:
    def __init__(self, data: Path, options: Options, progress: Progress) -> None:
        self.topics = read_topics(data)
        self._options, self._progress = options, progress
        self._counts = UsageCounts(
            request for of in self.topics.values() for request in of if request.split != TEST
        )

    @cached_property
    def sentences(self) -> list[Sentence]:
        folder, store = self._options.cache, Store(self._options.cache)
        sliced = self._options.sliced
        tried = (one._replace(requests=sliced(one.requests)) for one in trials(self.topics))
        keyed = {stage_key("verify", trial): trial for trial in sliced(list(tried))}
        missing = {key: trial for key, trial in keyed.items() if not store.has("verify", key)}
        made = self.spread("Proposing meanings", partial(of_trial, cache=folder), missing.values())
        for key, sentences in zip(missing, made, strict=True):
            store.put("verify", key, pack(sentences))
        stored = (_sentence(*one) for key in keyed for one in store.get("verify", key))
        return [*stored, *of_near_misses(self._options), *of_written(self._options)]

    def usage(self, held_out: Collection[str] = ()) -> Callable[[str], Mapping[str, Usage]]:
        """Return a function that gives the usage of words without a subject's topics.

        A subject of one corpus is left out so that its words look as a new domain's would.
        """

        @cache
        def without(subject: str) -> Mapping[str, Usage]:
            own = (topic for topic in self.topics if subject and topic.startswith(subject))
            return self._counts.without({*held_out, *own})

        return without

    def spread(
        self, title: str, work: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Iterator[Result]:
        jobs = list(jobs)
        if self._options.jobs == 1:
            yield from self._progress.track(map(work, jobs), title, len(jobs))
            return
        with ProcessPoolExecutor(self._options.jobs, multiprocessing.get_context("spawn")) as pool:
            yield from self._progress.track(pool.map(work, jobs), title, len(jobs))


def _sentence(*fields: Any) -> Sentence:
    """The cache keeps named tuples as lists."""

    def comparison(stored: Sequence[Any] | None) -> Comparison | None:
        return Comparison(stored[0], [WordFeatures(*one) for one in stored[1]]) if stored else None

    plain = Sentence(*fields)
    proposals = (Labelled(*one) for one in plain.proposals)
    return plain._replace(proposals=[p._replace(comparison=comparison(p[3])) for p in proposals])
