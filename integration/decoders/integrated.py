"""Integrated decoding with the word-to-concept model (Sudoh 2005, eq. 4-6)."""

import itertools
from dataclasses import replace

from asr.lattice import Lattice, prune, rescore
from integration.decoders.candidates import Search, Weights
from integration.decoders.context import DecodingContext
from integration.decoders.features import rank
from integration.decoders.nbest import TAGGINGS, WORD_STRINGS
from integration.decoders.symbol_lattice import chosen_intent, read_symbols, weighted_words
from slu.corpus.tags import Tags, to_symbol
from slu.taggers import NGramTagger, OnePassTagger
from slu.text.tokens import Words

_BEAM = 20.0
_MAX_WORD_ARCS = 300


def integrated(decoding: DecodingContext, weights: Weights) -> Search:
    """Maximise P(X|W) P(W,C) over the lattice.

    If the recogniser decoded with the word-to-concept model, the lattice holds the words that
    survived that search, and the model's score replaces the lattice's own.
    """
    model = decoding.model.symbols
    if decoding.evidence.symbols is not None:
        weights = {**weights, "lm": 0.0}
    if isinstance(decoding.tagger, OnePassTagger):
        return _one_pass(decoding, decoding.tagger, weights)
    words = weighted_words(prune(decoding.evidence.strings, _BEAM, _MAX_WORD_ARCS), weights)
    symbols = compose(words, model)
    symbols = replace(symbols, lm=weights["tagger"] * symbols.lm)
    return read_symbols(decoding, symbols, weights, model.score)


def _one_pass(decoding: DecodingContext, tagger: OnePassTagger, weights: Weights) -> Search:
    """Wang 2005, eq. 32. The exact model replaces the compiled one on the best word strings."""
    candidates = []
    for path in itertools.islice(decoding.evidence.hypotheses(), WORD_STRINGS):
        intent = chosen_intent(decoding, path.words, weights)
        for tags, log_prob in tagger.joint_best(path.words, TAGGINGS, intent):
            candidates.append(decoding.candidate(path, tags, intent, log_prob))
    return Search(rank(decoding, candidates, weights))


def joint_score(decoding: DecodingContext, words: Words, tags: Tags) -> float:
    """Return log P(W,C) under the model that `integrated` searches with."""
    if not isinstance(tagger := decoding.tagger, OnePassTagger):
        return decoding.model.symbols.score(words, tags)
    found = tagger.joint_best(words, 1, next(iter(decoding.intents(words))))
    return found[0][1] if found else decoding.model.word_lm.score(words)


def compose(words: Lattice, model: NGramTagger) -> Lattice:
    """Offer each word under every tag that it can carry, at the cost -log P(W,C)."""
    arcs = [
        arc._replace(word=arc.word and to_symbol(arc.word, tag))
        for arc in words.arcs
        for tag in (model.tags_of(arc.word) if arc.word else [""])
    ]
    return rescore(words.with_arcs(arcs, words.final), model)
