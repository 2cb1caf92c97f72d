"""Compile a domain's back-off model, with general words beside it, into a model's `Gr.fst`."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from asr.engines.protocol import DomainLanguage
from asr.engines.vosk.fst_file import ARC, write_fst
from asr.engines.vosk.general import GeneralWord, Rivals
from asr.engines.vosk.lexicon import VoskLexicon
from purport_base.backoff import SENTENCE_END, UNKNOWN, BackoffModel, NGram

# The output for each piece of a word after its first. Vosk aligns one output with one input word.
CONTINUATION = "<more>"
# Starts the output for a word of the general vocabulary.
GENERAL = "<general>"

# What it costs to leave the domain's sentences, at any point.
ESCAPE = 5.0
# What a word's rival costs more than the word, in its place.
_RIVAL = 6.0
# The cost of a whole harmless phrase, a little under that of the commonest single words.
_FILLER = 5.0
# Rarer words would slow the search, and steal from the domain more than they explain.
_ESCAPE_WORDS = 5000


def write_grammar(
    language: DomainLanguage, lexicon: VoskLexicon, general: Sequence[GeneralWord], path: Path
) -> None:
    """Write the domain's model as an FST from the engine's word ids to the model's symbols.

    Each history is a state, with an epsilon arc to back off. Each also leads to a loop of general
    words, at a cost that does not depend on how sure the domain is of its next word. Where the
    model expects the unknown word, as in a wildcard, a larger loop stands for that.
    """
    graph = _Graph(language.model)
    graph.add_domain(language.spoken, lexicon, Rivals(general))
    before, after = graph.add_loop(general[:_ESCAPE_WORDS], ())
    for state in graph.histories.values():
        graph.add(state, before, ESCAPE)
    for phrase in language.fillers:
        if phrase and all(spellings := [lexicon.spell(word) for word in phrase]):
            words = [(GENERAL + word, ids) for word, ids in zip(phrase, spellings, strict=True)]
            graph.add(before, after, _FILLER, words)
    graph.add_wildcards(general)
    graph.write(path)


class _Graph:
    def __init__(self, model: BackoffModel) -> None:
        self._model = model
        self.histories = {history: n for n, history in enumerate(sorted(model.histories))}
        self._states: list[list[tuple[int, int, float, int]]] = [[] for _ in self.histories]
        self._finals: dict[int, float] = {}
        self._outputs = {"<eps>": 0}

    def add(
        self, source: int, target: int, cost: float, words: Sequence[tuple[str, Sequence[int]]] = ()
    ) -> None:
        """Add a path through `words`, each an output with the ids that spell it."""
        labels = [
            (number, self._outputs.setdefault(CONTINUATION if place else word, len(self._outputs)))
            for word, ids in words
            for place, number in enumerate(ids)
        ] or [(0, 0)]
        for label in labels[:-1]:
            between = self._new_state()
            self._states[source].append((*label, cost, between))
            source, cost = between, 0.0
        self._states[source].append((*labels[-1], cost, target))

    def add_domain(
        self, spoken: Callable[[str], str], lexicon: VoskLexicon, rivals: Rivals
    ) -> None:
        model = self._model
        words = {s: word for s in model.vocabulary if (word := spoken(s)) != UNKNOWN}
        spellings = {symbol: lexicon.spell(word) for symbol, word in words.items()}
        rivals_of = {symbol: rivals.of(word) for symbol, word in words.items()}
        for ngram, log_prob in sorted(model.log_probs.items()):
            source, symbol, target = self.histories[ngram[:-1]], ngram[-1], self._after(ngram)
            if symbol == SENTENCE_END:
                self._finals[source] = -log_prob
            if spellings.get(symbol):
                self.add(source, target, -log_prob, [(symbol, spellings[symbol])])
            for one in rivals_of.get(symbol, ()):
                self.add(source, target, _RIVAL - log_prob, [(GENERAL + one.word, [one.id])])
        for history, state in self.histories.items():
            if history:
                self.add(state, self._after(history[1:]), -model.backoffs.get(history, 0.0))

    def add_loop(self, words: Sequence[GeneralWord], then: NGram) -> tuple[int, int]:
        """Return the states before and after each word. The loop ends in the history `then`."""
        before, after = self._new_state(), self._new_state()
        for one in words:
            self.add(before, after, one.cost, [(GENERAL + one.word, [one.id])])
        self.add(after, before, 0.0)
        self.add(after, self._after(then), 0.0)
        return before, after

    def add_wildcards(self, general: Sequence[GeneralWord]) -> None:
        log_probs = self._model.log_probs
        # The loop itself goes on from one unknown word to the next.
        openings = [n for n in log_probs if len(n) > 1 and n[-1] == UNKNOWN != n[-2]]
        if openings:
            before, _ = self.add_loop(general, (UNKNOWN,))
            for ngram in sorted(openings):
                self.add(self.histories[ngram[:-1]], before, -log_probs[ngram])

    def write(self, path: Path) -> None:
        arcs = [np.array(leaving, ARC) for leaving in self._states]
        write_fst(path, arcs, self.histories[self._model.start], self._finals, [*self._outputs])

    def _after(self, words: NGram) -> int:
        return self.histories[self._model.shorten(words)]

    def _new_state(self) -> int:
        self._states.append([])
        return len(self._states) - 1
