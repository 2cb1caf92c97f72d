"""Replace a lattice's language-model costs."""

from functools import cache
from typing import Protocol

import numpy as np

from asr.lattice.graph import EPSILON, Arc, ArcColumns, Lattice
from purport_base.backoff import SENTENCE_END, NGram

_FINAL = -1


class LanguageModel(Protocol):
    """A model that scores a word after a history, as `BackoffModel` does."""

    @property
    def start(self) -> NGram: ...

    def step(self, history: NGram, word: str) -> tuple[float, NGram]: ...


def rescore(lattice: Lattice, model: LanguageModel, old_lm_share: float = 0.0) -> Lattice:
    """Give each path the model's cost for its words, plus `old_lm_share` of its old LM cost.

    States are split only as far as the model tells their histories apart. Remove the fillers
    first, or the model scores them as words.
    """
    step = cache(lambda history, word: model.step(history, word) if word else (0.0, history))
    copies: list[dict[NGram, int]] = [{} for _ in range(lattice.num_states)]
    copies[0][model.start] = 0
    made = 1
    sources, targets, origins, log_probs = [], [], [], []
    for index, (state, reached, word) in enumerate(zip(*lattice.columns()[:3], strict=True)):
        known = copies[reached]
        for history, source in copies[state].items():
            log_prob, following = step(history, word)
            target = known.setdefault(following, made)
            made += target == made
            sources.append(source)
            targets.append(target)
            origins.append(index)
            log_probs.append(log_prob)
    _, _, words, numbers = lattice.columns(np.array(origins))
    numbers[1] = old_lm_share * numbers[1] - log_probs
    endings = ArcColumns.of(
        Arc(source, _FINAL, EPSILON, 0.0, -step(history, SENTENCE_END)[0])
        for history, source in copies[lattice.final].items()
    )
    return lattice.with_arcs(ArcColumns(sources, targets, words, numbers).joined(endings), _FINAL)
