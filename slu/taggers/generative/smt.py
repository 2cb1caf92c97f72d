"""Monotone phrase-based translation from words to tags (Hahn 2011, section II-C)."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from purport_base.backoff import UNKNOWN
from purport_base.storage import load_json, save_json
from slu.corpus.tags import OUTSIDE, TaggedSentence, Tags
from slu.taggers.chain import Matrix
from slu.taggers.generative.phrases import Labels, PhraseTable, State, announced, may_join, tag_of
from slu.taggers.generative.unknown import with_unknown_words
from slu.taggers.protocol import DevSentence, TaggerData, Tagging
from slu.taggers.trellis import LISTED, Step, Trellis, as_shares
from slu.taggers.tuning import Choices, tuned_weights, with_dev
from slu.text.tokens import Words

# The seven models of eq. 13, with the weights that tuning starts from. Every word has one label,
# so the word penalty counts the target's concepts.
MODELS = {
    "phrase": 0.5,
    "inverse_phrase": 0.5,
    "lexical": 0.2,
    "inverse_lexical": 0.5,
    "word_penalty": 0.0,
    "phrase_penalty": -0.5,
    "language_model": 1.0,
}

_LONGEST = 4
_ROUNDS = 3
_MOST_DEV = 1000
_BEAM = 12.0
_WIDTH = 24


class _Option(NamedTuple):
    """A phrase's translation. `models` has the scores of all but the language model."""

    labels: Labels
    tags: Tags
    models: Matrix
    score: float


class SmtTagger:
    """Finds the phrases and labels with the highest weighted sum of seven models (eq. 13)."""

    def __init__(self, table: PhraseTable, weights: Matrix) -> None:
        self.table = table
        self.weights = weights
        self.options = lru_cache(maxsize=1 << 15)(self._options)

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        held = with_dev(data)
        table = _table(held)
        weights = np.array(list(MODELS.values()))
        dev = held.dev[:: len(held.dev) // _MOST_DEV + 1]
        weights = cls(table, weights)._tuned(dev) if dev else weights
        return cls(table if held is data else _table(data), weights)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        found = self.trellis(words, _BEAM, _WIDTH).distinct(max(k, LISTED))
        return as_shares({tags: score for tags, (score, _) in found.items()}, k)

    def trellis(
        self, words: Words, beam: float = math.inf, width: int | None = None
    ) -> Trellis[State]:
        words, table, lm_weight = self._known(words), self.table, float(self.weights[-1])
        options = [
            [option for phrase in table.phrases(words, first) for option in self.options(phrase)]
            for first in range(len(words))
        ]
        # A lead-in is of no use unless its concept can come next.
        openers = [{None, *(option.labels[0] for option in listed)} for listed in (*options, [])]
        options = [
            [o for o in listed if announced(o.labels[-1]) in openers[first + len(o.labels)]]
            for first, listed in enumerate(options)
        ]

        def expand(position: int, state: State) -> Iterator[Step[State]]:
            for labels, tags, _, score in options[position]:
                if may_join(state.label, labels[0]):
                    log_prob, following = table.advance(state.history, labels)
                    yield score + lm_weight * log_prob, tags, following

        def finish(state: State) -> float:
            return lm_weight * table.ending(state)

        return Trellis(len(words), table.start, expand, finish, beam, width)

    def save(self, folder: Path) -> None:
        self.table.save(folder)
        save_json(folder / "weights.json", dict(zip(MODELS, self.weights.tolist(), strict=True)))

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "weights.json")
        return cls(PhraseTable.load(folder), np.array([stored[name] for name in MODELS]))

    def _known(self, words: Words) -> Words:
        return tuple(word if (word,) in self.table.pairs else UNKNOWN for word in words)

    def _options(self, phrase: Words) -> list[_Option]:
        seen, found = self.table.pairs[phrase], []
        for labels, count in seen.items():
            models = np.array(
                [
                    math.log(count / sum(seen.values())),
                    math.log(count / self.table.targets[labels]),
                    *self.table.lexical(phrase, labels),
                    sum(label.startswith("B-") for label in labels),
                    1.0,
                ]
            )
            tags = tuple(map(tag_of, labels))
            found.append(_Option(labels, tags, models, float(models @ self.weights[:-1])))
        return found

    def model_scores(self, words: Words, steps: Sequence[Step[State]]) -> Matrix:
        """Return the seven unweighted scores of a path."""
        words, first = self._known(words), 0
        total = np.zeros(len(MODELS))
        last_labels = [*(state.label for _, _, state in steps[1:]), None]
        state = self.table.start
        for (_, tags, _), last in zip(steps, last_labels, strict=False):
            option = next(
                option
                for option in self.options(words[first : first + len(tags)])
                if option.tags == tags and option.labels[-1] == (last or tags[-1])
            )
            log_prob, state = self.table.advance(state.history, option.labels)
            total += np.append(option.models, log_prob)
            first += len(tags)
        total[-1] += self.table.ending(state)
        return total

    def _tuned(self, dev: Sequence[DevSentence]) -> Matrix:
        """Alternate between listing translations and the downhill simplex on all lists so far."""
        tagger, positive = self, ["penalty" not in name for name in MODELS]
        pools: list[dict[tuple[float, ...], int]] = [{} for _ in dev]
        for _ in range(_ROUNDS):
            for pool, (words, _, errors) in zip(pools, dev, strict=True):
                found = tagger.trellis(words, _BEAM, _WIDTH).distinct(LISTED // 2)
                for tags, (_, steps) in found.items():
                    pool[tuple(tagger.model_scores(words, steps))] = errors(tags)
            choices = (Choices(np.array(list(pool)), list(pool.values())) for pool in pools)
            tagger = type(self)(
                self.table, tuned_weights(choices, self.weights, "Nelder-Mead", positive)
            )
        return tagger.weights


def _table(data: TaggerData) -> PhraseTable:
    stray = TaggedSentence((UNKNOWN,), (OUTSIDE,))
    return PhraseTable.fit([*with_unknown_words(data), stray], _LONGEST)
