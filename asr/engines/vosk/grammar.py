"""Compile a back-off model into the `Gr.fst` of a Vosk model."""

import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from purport_base.backoff import SENTENCE_END, UNKNOWN, BackoffModel
from purport_base.openfst import load_pywrapfst

# The output for each piece of a word after its first. Vosk aligns one output with one input word.
CONTINUATION = "<more>"

_BACKGROUND_WORDS = 1500
# What it costs to leave the domain's sentences, and to come back to them.
_BACKGROUND_ENTRY = 4.0
# Each word of background speech costs less than its share of the list would, or the domain's
# far more probable words would win wherever they sound at all alike.
_BACKGROUND_WORD = 5.0


class VoskLexicon:
    """Spells a domain's words in a model's words."""

    def __init__(self, words: Mapping[str, int]) -> None:
        self._ids = {word.lower(): number for word, number in words.items()} | dict(words)

    def spell(self, word: str) -> tuple[int, ...]:
        """Return the ids that make up a word, or none if the model cannot say it.

        Hyphenated words go by their parts. So do words in syllabic scripts, whose pieces keep
        their sound: Korean and Chinese models list few whole words.
        """
        if word in self._ids:
            return (self._ids[word],)
        if "-" in word:
            parts = [self.spell(part) for part in word.split("-") if part]
            return sum(parts, ()) if all(parts) else ()
        if not all(unicodedata.east_asian_width(character) == "W" for character in word):
            return ()
        fewest: dict[int, tuple[int, ...]] = {0: ()}
        for end in range(1, len(word) + 1):
            options = [
                (*ids, self._ids[word[start:end]])
                for start, ids in fewest.items()
                if word[start:end] in self._ids
            ]
            if options:
                fewest[end] = min(reversed(options), key=len)
        return fewest.get(len(word), ())

    def background(self) -> list[int]:
        """Return short words that can stand in for any speech, and the model's unknown word."""
        plain = [word for word in self._ids if word.isalpha()]
        plain.sort(key=lambda word: (len(word), zlib.crc32(word.encode())))
        chosen = [*plain[:_BACKGROUND_WORDS], UNKNOWN, "[unk]"]
        return sorted({self._ids[word] for word in chosen if word in self._ids})


def write_grammar(
    model: BackoffModel,
    spellings: Mapping[str, Sequence[int]],
    background: Sequence[int],
    path: Path,
) -> None:
    """Write the model as an FST from the engine's word ids to the model's symbols.

    Each history is a state, with an epsilon arc to back off. From the empty history a loop of
    `background` words competes with the domain, and gives the unknown word for each.
    """
    pywrapfst = load_pywrapfst()
    fst = pywrapfst.VectorFst()
    symbols = pywrapfst.SymbolTable()
    symbols.add_symbol("<eps>")
    states = {history: fst.add_state() for history in sorted(model.histories)}

    def add(source: int, word: int, symbol: str, cost: float, target: int) -> None:
        fst.add_arc(source, pywrapfst.Arc(word, symbols.add_symbol(symbol), cost, target))

    for ngram, log_prob in sorted(model.log_probs.items()):
        source, symbol = states[ngram[:-1]], ngram[-1]
        if symbol == SENTENCE_END:
            fst.set_final(source, -log_prob)
        for position, word in enumerate(spellings.get(symbol, ()), 1):
            last = position == len(spellings[ngram[-1]])
            target = states[model.shorten(ngram)] if last else fst.add_state()
            add(source, word, symbol, -log_prob, target)
            source, symbol, log_prob = target, CONTINUATION, 0.0
    for history, state in states.items():
        if history:
            cost = -model.backoffs.get(history, 0.0)
            add(state, 0, "<eps>", cost, states[model.shorten(history[1:])])

    entry, loop = fst.add_state(), fst.add_state()
    add(states[()], 0, "<eps>", _BACKGROUND_ENTRY, entry)
    for word in background:
        add(entry, word, UNKNOWN, _BACKGROUND_WORD, loop)
    add(loop, 0, "<eps>", 0.0, entry)
    add(loop, 0, "<eps>", 0.0, states[()])

    fst.set_start(states[model.start])
    fst.arcsort("ilabel")
    fst.set_output_symbols(symbols)
    fst.write(str(path))
