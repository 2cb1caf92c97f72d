"""Joint decoding of words and tags with a discriminative tagger (Deoras 2013, eq. 6)."""

import itertools
from collections.abc import Iterator

from asr.lattice import Hypothesis, ranked_hypotheses
from integration.decoders.candidates import Candidate, Scored, Search, Weights
from integration.decoders.context import DecodingContext
from integration.decoders.features import rank
from integration.decoders.nbest import TAGGINGS, WORD_STRINGS
from integration.decoders.symbol_lattice import (
    CANDIDATES,
    chosen_intent,
    read_symbols,
    weighted_words,
)
from integration.decoders.tag_lattice import path_score, tag_lattice
from purport_base.errors import UsageError
from slu.corpus.tags import Tags
from slu.taggers import GraphTagger, LocalTagger, OnePassTagger, WordGraph
from slu.text.tokens import Words

MAX_WORD_STRINGS = 200
# After the proof, strings this close to the winner are still tagged: confidences need rivals.
_RIVAL_BEAM = 8.0


def joint(decoding: DecodingContext, weights: Weights) -> Search:
    """Search exactly: on the lattice with a MaxEnt or FST tagger, else string by string."""
    tagger = decoding.model.tagger
    if isinstance(tagger, GraphTagger) or (isinstance(tagger, LocalTagger) and tagger.normalised):
        return joint_lattice(decoding, weights)
    return joint_exact(decoding, weights)


def joint_lattice(decoding: DecodingContext, weights: Weights) -> Search:
    """Viterbi over arcs and tags (eq. 13). For a CRF this takes Z(W) as constant (eq. 12)."""
    tagger = decoding.model.tagger
    if isinstance(tagger, GraphTagger):
        return _composed(decoding, tagger, weights)
    if isinstance(tagger, OnePassTagger):  # it has no scores for one arc, and may be the default
        return joint_exact(decoding, weights)
    if not isinstance(tagger, LocalTagger):
        raise UsageError(
            f"the tagger '{decoding.model.tagger_name}' cannot score a lattice arc by arc. "
            "Use the decoder 'joint', or train with --tagger crf, maxent or fst."
        )
    words = weighted_words(decoding.evidence.strings, weights)

    def search(intent: str | None) -> Search:
        log_z = log_z_per_word(decoding, tagger, intent)

        def score(words: Words, tags: Tags) -> float:
            return path_score(tagger, words, tags, intent) - log_z * len(words)

        return read_symbols(
            decoding, tag_lattice(words, tagger, weights["tagger"], intent, log_z), weights, score
        )

    # The tagger wants the intent before the words are known. Search again if they overrule it.
    expected = next(iter(decoding.lattice_intents))
    found = search(expected)
    decoded = found.ranked[0].candidate.intent
    return found if decoded == expected else search(decoded)


def log_z_per_word(decoding: DecodingContext, tagger: LocalTagger, intent: str | None) -> float:
    """Estimate the constant Z^(1/T) of eq. 12 on the recogniser's first guess.

    Without it every word would earn its whole potential, and the longest string would win.
    """
    words = decoding.evidence.first_guess.words
    if tagger.normalised or not words:
        return 0.0
    tags, log_prob = decoding.model.tagger.k_best(words, 1, intent)[0]
    return (path_score(tagger, words, tags, intent) - log_prob) / len(words)


def joint_nbest(decoding: DecodingContext, weights: Weights) -> Search:
    """The best of N word strings with K taggings each, with the exact Z(W) (algorithm 1)."""
    paths = itertools.islice(decoding.evidence.hypotheses(), WORD_STRINGS)
    return Search(
        rank(decoding, (c for p in paths for c in _tagged(decoding, p, weights)), weights)
    )


def joint_exact(decoding: DecodingContext, weights: Weights, cap: int = MAX_WORD_STRINGS) -> Search:
    """Tag word strings in order of recogniser score until none that remains can win.

    As P(C|W) is at most 1, a string scores at most what the recogniser gave it.
    """
    candidates: list[Candidate] = []
    best, proved = -float("inf"), True
    for count, (bound, path) in enumerate(_by_recogniser_score(decoding, weights)):
        if bound < best - _RIVAL_BEAM or (bound <= best and count >= WORD_STRINGS):
            break
        if count == cap:
            proved = bound <= best
            break
        tagged = _tagged(decoding, path, weights)
        candidates += tagged
        best = max(best, bound + weights["tagger"] * tagged[0].tagger)
    return Search(rank(decoding, candidates, weights), proved_best=proved)


def _composed(decoding: DecodingContext, tagger: GraphTagger, weights: Weights) -> Search:
    """Compose the whole lattice with the tagger's transducers (Hahn 2011, eq. 14)."""
    words, scale = weighted_words(decoding.evidence.strings, weights), weights["tagger"]
    costs = (words.costs / scale).tolist()
    arcs = [(a.source, a.target, a.word, cost) for a, cost in zip(words.arcs, costs, strict=True)]
    found = []
    for best in tagger.best_paths(WordGraph(arcs, words.final), CANDIDATES)[:CANDIDATES]:
        if path := decoding.evidence.path_of(best.words):
            intent = chosen_intent(decoding, best.words, weights)
            candidate = decoding.candidate(path, best.tags, intent, best.log_prob)
            found.append(Scored(candidate, -scale * best.cost))
    return Search(decoding.favouring(found, scale))


def _by_recogniser_score(
    decoding: DecodingContext, weights: Weights
) -> Iterator[tuple[float, Hypothesis]]:
    for hypothesis in ranked_hypotheses(weighted_words(decoding.evidence.strings, weights)):
        if path := decoding.evidence.path_of(hypothesis.words):
            yield -hypothesis.cost, path


def _tagged(decoding: DecodingContext, path: Hypothesis, weights: Weights) -> list[Candidate]:
    return decoding.tagged(path, TAGGINGS, [chosen_intent(decoding, path.words, weights)])
