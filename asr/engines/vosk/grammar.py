"""Compile a domain's back-off model, with general words beside it, into a model's `Gr.fst`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from asr.engines.vosk.fst_file import ARC, write_fst
from asr.engines.vosk.general import GeneralWord
from purport_base.backoff import SENTENCE_END, UNKNOWN, BackoffModel, NGram

# The output for each piece of a word after its first. Vosk aligns one output with one input word.
CONTINUATION = "<more>"
# Starts the output for a word of the general vocabulary.
GENERAL = "<general>"

# What it costs to leave the domain's sentences, at any point.
ESCAPE = 5.0
# What a word's rival costs more than the word, in its place.
_RIVAL = 6.0
# Rarer words would slow the search, and steal from the domain more than they explain.
_ESCAPE_WORDS = 5000


def write_grammar(
    model: BackoffModel,
    spellings: Mapping[str, Sequence[int]],
    general: Sequence[GeneralWord],
    rivals: Mapping[str, Sequence[GeneralWord]],
    path: Path,
) -> None:
    """Write the model as an FST from the engine's word ids to the model's symbols.

    Each history is a state, with an epsilon arc to back off. Each also leads to a loop of general
    words, at a cost that does not depend on how sure the domain is of its next word. A symbol's
    `rivals` may stand wherever it does. Where the model expects the unknown word, as in a wildcard,
    a loop of all the general words stands for that.
    """
    numbers = {history: state for state, history in enumerate(sorted(model.histories))}
    states: list[list[tuple[int, int, float, int]]] = [[] for _ in numbers]
    outputs = {"<eps>": 0}
    finals = {}

    def new_state() -> int:
        states.append([])
        return len(states) - 1

    def add(source: int, cost: float, target: int, word: int = 0, symbol: str = "<eps>") -> None:
        states[source].append((word, outputs.setdefault(symbol, len(outputs)), cost, target))

    for ngram, log_prob in sorted(model.log_probs.items()):
        source, symbol = numbers[ngram[:-1]], ngram[-1]
        if symbol == SENTENCE_END:
            finals[source] = -log_prob
        for rival in rivals.get(symbol, ()):
            target = numbers[model.shorten(ngram)]
            add(source, _RIVAL - log_prob, target, rival.id, GENERAL + rival.word)
        for position, word in enumerate(spellings.get(symbol, ()), 1):
            last = position == len(spellings[ngram[-1]])
            target = numbers[model.shorten(ngram)] if last else new_state()
            add(source, -log_prob, target, word, symbol)
            source, symbol, log_prob = target, CONTINUATION, 0.0

    def loop(words: Sequence[GeneralWord], then: NGram) -> int:
        before, after = new_state(), new_state()
        for one in words:
            add(before, one.cost, after, one.id, GENERAL + one.word)
        add(after, 0.0, before)
        add(after, 0.0, numbers[model.shorten(then)])
        return before

    escape = loop(general[:_ESCAPE_WORDS], ())
    for history, state in numbers.items():
        add(state, ESCAPE, escape)
        if history:
            add(state, -model.backoffs.get(history, 0.0), numbers[model.shorten(history[1:])])
    if invitations := sorted(n for n in model.log_probs if n[-1] == UNKNOWN and len(n) > 1):
        wildcard = loop(general, (UNKNOWN,))
        # The loop itself goes on from one unknown word to the next.
        for ngram in (ngram for ngram in invitations if ngram[-2] != UNKNOWN):
            add(numbers[ngram[:-1]], -model.log_probs[ngram], wildcard)

    arcs = [np.array(leaving, ARC) for leaving in states]
    write_fst(path, arcs, numbers[model.start], finals, list(outputs))
