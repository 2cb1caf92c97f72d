"""What the recogniser found in one utterance, with the analyses that decoders share."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from asr.audio.speech import FRAMES_PER_SECOND
from asr.engines import Recognition
from asr.lattice import (
    Arc,
    Hypothesis,
    Lattice,
    WordPosteriors,
    expected_ngram_counts,
    keep_best_alignments,
    map_words,
    ranked_hypotheses,
    remove_fillers,
)
from integration.recognition.rescoring import Rescoring
from slu.corpus.tags import from_symbol
from slu.sentence import ORDER, NGramCounts
from slu.sentence.encoded_concepts import STRINGS, Strings
from slu.text.tokens import Words, tokenize

# Word strings further than this from the best, in natural logs, are not searched.
_BEAM = 25.0
_MAX_STATES = 400
_HEARD = 30
_COUNT_FLOOR = 1e-4
_COUNT_SCALE = 0.5


@dataclass(frozen=True, eq=False)
class Evidence:
    """A lattice of normalised words, and what else is known about the utterance.

    `symbols` is the lattice of `word|tag` symbols, where the first pass decoded those. `context`
    labels the dialogue so far. With a `rescoring`, the hypotheses are those of its shortlist. The
    other fields are those of the engine's `Recognition`.
    """

    lattice: Lattice
    symbols: Lattice | None = None
    voiced: NDArray[np.float32] | None = None
    context: tuple[str, ...] = ()
    rescoring: Rescoring | None = None
    open: Lattice | None = None
    cut_off: bool = False
    contrast: float | None = None

    @classmethod
    def from_lattice(cls, lattice: Lattice, read: Callable[[str], Words] = tokenize) -> "Evidence":
        return cls(_normalised(lattice, read))

    @classmethod
    def from_words(cls, found: Recognition) -> "Evidence":
        return cls._of(found, _normalised(found.lattice), None)

    @classmethod
    def from_symbols(cls, found: Recognition) -> "Evidence":
        words = map_words(found.lattice, lambda symbol: from_symbol(symbol)[:1])
        return cls._of(found, words, found.lattice)

    @classmethod
    def _of(cls, found: Recognition, words: Lattice, symbols: Lattice | None) -> "Evidence":
        heard = None if found.open is None else _normalised(found.open)
        return cls(words, symbols, found.voiced, (), None, heard, found.cut_off, found.contrast)

    def with_context(self, context: tuple[str, ...]) -> "Evidence":
        return self if context == self.context else replace(self, context=context)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def strings(self) -> Lattice:
        """The lattice with one path for each word string."""
        lattice = self.lattice
        choices = {(arc.source, arc.word) for arc in lattice.arcs}
        ends_only = (lattice.target[lattice.word == 0] == lattice.final).all()
        if len(choices) == len(lattice) and ends_only:
            return lattice
        return keep_best_alignments(lattice, _BEAM, _MAX_STATES)

    @cached_property
    def posteriors(self) -> WordPosteriors:
        # Without times an arc is placed by its state, so it must come from the same lattice.
        return WordPosteriors(self.lattice if self.lattice.timed else self.strings)

    @cached_property
    def confidence(self) -> Callable[[Arc], float]:
        """`posteriors.confidence`, remembered: the word strings share most of their arcs."""
        return cache(self.posteriors.confidence)

    @cached_property
    def counts(self) -> NGramCounts:
        """Expected n-gram counts, under posteriors flattened to give the rivals some weight."""
        lattice = self.lattice
        flat = replace(
            lattice,
            acoustic=_COUNT_SCALE * lattice.acoustic,
            lm=_COUNT_SCALE * lattice.lm,
            word_penalty=_COUNT_SCALE * lattice.word_penalty,
        )
        return expected_ngram_counts(flat, ORDER, _COUNT_FLOOR)

    @cached_property
    def _voiced_until(self) -> list[float]:
        return [0.0, *([] if self.voiced is None else self.voiced.cumsum().tolist())]

    def voiced_seconds(self, arc: Arc) -> float:
        """Return for how long a voice sounds during an arc, or 0 if that is not known."""
        if self.voiced is None:
            return 0.0
        until, last = self._voiced_until, len(self.voiced)
        start = min(round(arc.start * FRAMES_PER_SECOND), last)
        end = min(round(arc.end * FRAMES_PER_SECOND), last)
        return (until[end] - until[start]) / FRAMES_PER_SECOND

    @property
    def best_open(self) -> Lattice | None:
        """What was heard with no domain: by the second pass if one ran, and else by the first."""
        return self.rescoring.open if self.rescoring and self.rescoring.open else self.open

    @cached_property
    def heard(self) -> list[Hypothesis]:
        """The best word strings with no domain forced on them."""
        strings = ranked_hypotheses(self.best_open) if self.best_open else self.hypotheses()
        return list(islice(strings, _HEARD))

    def opened(self) -> "Evidence":
        """Return the evidence with what was heard in the place of the domain's lattice."""
        if not (heard := self.best_open):
            return self
        return replace(self, lattice=heard, symbols=None, rescoring=None, open=heard)

    def hypotheses(self) -> Iterator[Hypothesis]:
        return ranked_hypotheses(self.rescoring.lattice if self.rescoring else self.strings)

    def best_strings(self, count: int = STRINGS) -> Strings:
        """Return the first word strings, with posteriors that sum to 1 among them."""
        best = list(islice(self.hypotheses(), count))
        masses = [math.exp(best[0].cost - path.cost) for path in best]
        return [(path.words, mass / sum(masses)) for path, mass in zip(best, masses, strict=True)]

    @cached_property
    def first_guess(self) -> Hypothesis:
        return next(self.hypotheses())

    @property
    def is_one_string(self) -> bool:
        """Whether there is no choice of words, as in text."""
        return not self.rescoring and len(self.strings) == self.strings.final

    def path_of(self, words: Words) -> Hypothesis | None:
        """Return the path of a word string, without its posterior, if the lattice has it."""
        lattice = self.strings
        path: list[tuple[Arc, float]] = []
        state = 0
        for word in (*words, ""):
            step = next((step for step in lattice.outgoing[state] if step[0].word == word), None)
            if step is None and (word or state != lattice.final):
                return None
            if step:
                path.append(step)
                state = step[0].target
        return Hypothesis(
            arcs=tuple(arc for arc, _ in path if arc.word),
            cost=sum(cost for _, cost in path),
            acoustic=sum(arc.acoustic for arc, _ in path),
            lm=sum(arc.lm for arc, _ in path),
            posterior=float("nan"),
        )


def _normalised(lattice: Lattice, read: Callable[[str], Words] = tokenize) -> Lattice:
    return map_words(remove_fillers(lattice), read)
