"""The word-to-concept n-gram model (Sudoh 2005, eq. 5), and its use as a tagger."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

from purport_base.arpa import write_arpa
from purport_base.backoff import SENTENCE_END, UNKNOWN, BackoffModel, NGram
from slu.corpus.classes import expand_classes
from slu.corpus.tags import OUTSIDE, Tags, from_symbol, to_symbol
from slu.ngram import estimate
from slu.ngram.stored import StoredModel
from slu.taggers.generative.unknown import masked_copies
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.trellis import Step, Trellis
from slu.text.tokens import Words

_UNKNOWN_WEIGHT = 0.5


class NGramTagger:
    """P(words, tags) as an n-gram over `word|tag` symbols."""

    def __init__(self, model: BackoffModel) -> None:
        self.model = model
        self.step = lru_cache(maxsize=200_000)(self._step)

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        weighted = [(sentence, 1.0) for sentence in data.sentences]
        if not data.aligned:  # an aligned span is a cue, such as `phone`, and not a whole value
            weighted = list(expand_classes(data.sentences, data.lists))
        if not data.generated:
            weighted += [(copy, _UNKNOWN_WEIGHT) for copy in masked_copies(data.sentences)]
        return cls(estimate((list(map(to_symbol, s.words, s.tags)), w) for s, w in weighted))

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(self._options) - {UNKNOWN}

    def tags_of(self, word: str) -> list[str]:
        """Return the tags that a word can carry."""
        return self._options.get(word) or self._options[UNKNOWN]

    @property
    def start(self) -> NGram:
        return self.model.start

    def score(self, words: Words, tags: Tags) -> float:
        """Return log P(words, tags)."""
        return self.model.score(
            self._known(to_symbol(w, t)) for w, t in zip(words, tags, strict=True)
        )

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        def expand(position: int, history: NGram) -> Iterator[Step[NGram]]:
            for tag in self.tags_of(words[position]):
                log_prob, following = self.step(history, to_symbol(words[position], tag))
                yield log_prob, (tag,), following

        def finish(history: NGram) -> float:
            return self.step(history, SENTENCE_END)[0]

        return Trellis(len(words), self.start, expand, finish).k_best(k)

    def save(self, folder: Path) -> None:
        write_arpa(self.model, folder / "symbols.arpa")

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(StoredModel(folder / "symbols.arpa"))

    @cached_property
    def _options(self) -> dict[str, list[str]]:
        options = defaultdict(list)
        for symbol in sorted(self.model.vocabulary | {to_symbol(UNKNOWN, OUTSIDE)}):
            word, tag = from_symbol(symbol)
            options[word].append(tag)
        return dict(options)

    def _step(self, history: NGram, symbol: str) -> tuple[float, NGram]:
        return self.model.step(history, symbol if symbol == SENTENCE_END else self._known(symbol))

    def _known(self, symbol: str) -> str:
        word, tag = from_symbol(symbol)
        return symbol if word in self._options else to_symbol(UNKNOWN, tag)
