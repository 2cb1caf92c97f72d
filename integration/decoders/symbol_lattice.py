"""Read candidates and concept posteriors off a lattice of `word|tag` symbols."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from asr.lattice import Lattice, backward_costs, ranked_hypotheses
from integration.decoders.candidates import Item, Scored, Search, Weights
from integration.decoders.context import DecodingContext
from slu.corpus.example import NESTING, leaves
from slu.corpus.tags import OUTSIDE, Tags, from_symbol, from_symbols, may_follow
from slu.grammars.rules import ANY_TIME
from slu.schema import Schema
from slu.text.tokens import Words

CANDIDATES = 40
_LEAST_MASS = 1e-6
# A spelled word has thousands of faint readings, and parsing is slow. So with typed slots only this
# many of the likeliest phrases count, and any other of this probability.
_PARSED, _ALWAYS_PARSED = 100, 1e-3


def weighted_words(lattice: Lattice, weights: Weights) -> Lattice:
    """Put each arc's whole cost under the `acoustic`, `lm` and `words` weights in `acoustic`."""
    cost = (
        weights["acoustic"] * (lattice.costs - lattice.lm)
        + weights["lm"] * lattice.lm
        - weights["words"] * (lattice.word != 0)
    )
    return replace(lattice, acoustic=cost, lm=np.zeros_like(cost), lm_weight=1.0, word_penalty=0.0)


def chosen_intent(decoding: DecodingContext, words: Words, weights: Weights) -> str | None:
    """Classify from the lattice's expected counts if `intent_from_lattice`, else from the words."""
    scores = decoding.lattice_intents if weights["intent_from_lattice"] else decoding.intents(words)
    return next(iter(scores))


def read_symbols(
    decoding: DecodingContext,
    symbols: Lattice,
    weights: Weights,
    tagger: Callable[[Words, Tags], float],
) -> Search:
    """Return the best paths as candidates. `tagger` gives a path's unweighted tagging score."""
    found = []
    for hypothesis in itertools.islice(ranked_hypotheses(symbols), CANDIDATES):
        words, tags = from_symbols(hypothesis.words)
        if path := decoding.evidence.path_of(words):
            intent = chosen_intent(decoding, words, weights)
            candidate = decoding.candidate(path, tags, intent, tagger(words, tags))
            found.append(Scored(candidate, -hypothesis.cost))
    if decoding.expected:  # the lattice's own posteriors know nothing of that
        return Search(decoding.favouring(found, weights["tagger"]))
    intent = found[0].candidate.intent if found else None
    return Search(found, concept_posteriors(symbols, decoding.model.schema, intent, decoding.now))


def concept_posteriors(
    symbols: Lattice, schema: Schema, intent: str | None = None, now: datetime = ANY_TIME
) -> dict[Item, float]:
    """Sum the probability of each name and value over all the symbol strings that carry it.

    This is Sudoh 2005, eq. 6, without its simplification to one symbol. Probability flows forward
    with the symbols of the concept that is still open, and is credited where that one closes.
    """
    to_end = backward_costs(symbols)
    flowing: list[defaultdict[Words, float]] = [defaultdict(float) for _ in to_end]
    flowing[0][()] = 1.0
    closed: defaultdict[Words, float] = defaultdict(float)
    for arc, cost in zip(symbols.arcs, symbols.costs.tolist(), strict=True):
        share = math.exp(to_end[arc.source] - cost - to_end[arc.target])
        tag = from_symbol(arc.word)[1]
        for open_symbols, mass in flowing[arc.source].items():
            mass *= share
            if mass < _LEAST_MASS:
                continue
            if arc.word:
                if not open_symbols or not _continues(from_symbol(open_symbols[-1])[1], tag):
                    closed[open_symbols] += mass
                    open_symbols = ()
                open_symbols = () if tag == OUTSIDE else (*open_symbols, arc.word)
            flowing[arc.target][open_symbols] += mass
    posteriors: defaultdict[Item, float] = defaultdict(float)
    phrases = [*closed.items(), *flowing[-1].items()]
    if schema.has_types:
        phrases.sort(key=lambda phrase: -phrase[1])
        phrases[_PARSED:] = [phrase for phrase in phrases[_PARSED:] if phrase[1] >= _ALWAYS_PARSED]
    for concept_symbols, mass in phrases:
        for name, leaf in leaves(schema.concepts(*from_symbols(concept_symbols), intent, now)):
            posteriors[name, leaf.value] += mass
    return {item: min(1.0, mass) for item, mass in posteriors.items()}


def _continues(previous: str, tag: str) -> bool:
    outermost = tag.partition(NESTING)[0]
    return outermost.startswith("I-") and may_follow(previous, outermost)
