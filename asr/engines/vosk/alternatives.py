"""From Vosk's alternatives to a lattice in the domain's words, and one of what was heard."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from asr.engines.mismatch import mismatch
from asr.engines.protocol import DomainLanguage, Recognition
from asr.engines.vosk.general import UNKNOWN_WORDS
from asr.engines.vosk.grammar import CONTINUATION, ESCAPE, GENERAL
from asr.engines.vosk.lexicon import is_syllabic
from asr.lattice import (
    Lattice,
    NBestEntry,
    TimedWord,
    merge_n_best,
    remove_fillers,
    rescore,
)
from asr.lattice.transform import is_filler
from purport_base.backoff import SENTENCE_START, UNKNOWN

# An alternative's `confidence` is -(acoustic cost + 0.9 * graph cost).
_GRAPH_SCALE = 0.9
_MOST_PIECES = 8


def read_alternative(alternative: dict[str, Any]) -> NBestEntry:
    words: list[TimedWord] = []
    for found in alternative.get("result", []):
        word = found["word"]
        if words and word == CONTINUATION:
            words[-1] = words[-1]._replace(end=found["end"])
        else:
            unknown = word.removeprefix(GENERAL).lower() in UNKNOWN_WORDS
            words.append(TimedWord(UNKNOWN if unknown else word, found["start"], found["end"]))
    return NBestEntry(_with_unknown_runs_joined(words), -alternative["confidence"])


def is_shown(word: str) -> bool:
    """Tell whether an output belongs in a partial result."""
    return word.lower() not in (*UNKNOWN_WORDS, CONTINUATION) and not word.startswith(GENERAL)


class DomainReader:
    """Reads alternatives that hold general words, for one domain."""

    def __init__(self, language: DomainLanguage) -> None:
        self._model, self._spoken = language.model, language.spoken
        self._words = {self._spoken(symbol) for symbol in self._model.vocabulary}
        # A model of symbols has no place for a bare word.
        harmless = chain(*language.fillers) if self._words == self._model.vocabulary else ()
        self._known = self._model.vocabulary.union(harmless)
        # The words that a model may have only in pieces, by their letters.
        self._compounds = {
            word.replace("-", " " * (not is_syllabic(word))): word
            for word in sorted(self._words)
            if "-" in word or is_syllabic(word)
        }

    def of_mixed_pass(self, entries: Sequence[NBestEntry]) -> Recognition:
        """Read a decode in which the domain's symbols and general words competed."""
        model = self._model
        entries = [NBestEntry([*self._joined(words)], cost) for words, cost in entries]
        heard = (NBestEntry([*map(self._as_heard, words)], cost) for words, cost in entries)
        own = [NBestEntry(self._in_domain(words), cost) for words, cost in entries]
        # We made the graph's language model, so its share of each score can be taken out.
        acoustic = (
            NBestEntry(words, cost + _GRAPH_SCALE * model.score(word.word for word in words))
            for words, cost in own
        )
        lattice = replace(rescore(merge_n_best(acoustic, _GRAPH_SCALE), model), separable=True)
        return self._with_open(lattice, merge_n_best(heard))

    def of_general_pass(self, entries: Sequence[NBestEntry]) -> Recognition:
        """Read a decode that knew nothing of the domain."""
        heard, favoured = [], []
        for words, cost in entries:
            spoken = (word for word in words if not is_filler(word.word))
            marked = [word._replace(word=GENERAL + word.word) for word in spoken]
            words = [*map(self._as_heard, self._joined(marked))]
            heard.append(NBestEntry(words, cost))
            foreign = sum(word.word not in self._words for word in words)
            favoured.append(NBestEntry(words, cost + _GRAPH_SCALE * ESCAPE * foreign))
        lattice = rescore(remove_fillers(merge_n_best(heard)), self._model)
        return self._with_open(lattice, merge_n_best(favoured))

    def _with_open(self, lattice: Lattice, heard: Lattice) -> Recognition:
        """Part what the domain charged for each foreign word from the rest of its cost."""
        is_foreign = np.array([bool(word) and word not in self._words for word in heard.vocabulary])
        charged = _GRAPH_SCALE * ESCAPE * is_foreign[heard.word]
        heard = replace(heard, acoustic=heard.acoustic - charged, lm=charged, separable=True)
        return Recognition(lattice, mismatch(heard, self._words), open=heard)

    def _as_heard(self, word: TimedWord) -> TimedWord:
        if word.word.startswith(GENERAL):
            return word._replace(word=word.word.removeprefix(GENERAL).lower())
        return word if word.word == UNKNOWN else word._replace(word=self._spoken(word.word))

    def _in_domain(self, words: Sequence[TimedWord]) -> list[TimedWord]:
        """A general word is unknown, unless the domain allows it or expects any word there."""
        kept: list[TimedWord] = []
        previous, expected = SENTENCE_START, False
        for word in words:
            if word.word.startswith(GENERAL):
                word = self._as_heard(word)
                expected = expected or (previous, UNKNOWN) in self._model.log_probs
                if not expected and word.word not in self._known:
                    word = word._replace(word=UNKNOWN)
                previous = UNKNOWN if expected else "" if word.word == UNKNOWN else word.word
            else:
                previous, expected = word.word, False
            kept.append(word)
        return _with_unknown_runs_joined(kept)

    def _joined(self, words: Sequence[TimedWord]) -> Iterator[TimedWord]:
        """Make one word of the general words that spell a word of the domain."""
        first = 0
        while first < len(words):
            word, length, letters = words[first], 1, ""
            for count, piece in enumerate(words[first : first + _MOST_PIECES], 1):
                if not self._compounds or not piece.word.startswith(GENERAL):
                    break
                text = piece.word.removeprefix(GENERAL).lower()
                letters += text if count == 1 or is_syllabic(text) else f" {text}"
                if letters in self._compounds:
                    word = TimedWord(GENERAL + self._compounds[letters], word.start, piece.end)
                    length = count
            yield word
            first += length


def _with_unknown_runs_joined(words: Iterable[TimedWord]) -> list[TimedWord]:
    joined: list[TimedWord] = []
    for word in words:
        if joined and word.word == joined[-1].word == UNKNOWN:
            joined[-1] = joined[-1]._replace(end=word.end)
        else:
            joined.append(word)
    return joined
