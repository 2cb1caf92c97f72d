"""The language model of the open decode: the domain's, with ways out of it and back in.

A word comes from the domain, from a filler phrase, from general English in a wildcard, or from
general English where the domain has no place for it. Its probability is the sum over those
sources, and the history follows the likeliest.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from asr.engines.protocol import DomainLanguage
from asr.engines.sphinx.general import general_model
from asr.engines.sphinx.open_vocabulary import OpenVocabulary
from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN, BackoffModel, NGram

DOMAIN, FILLER, WILDCARD, FOREIGN = "domain", "filler", "wildcard", "foreign"

# The chances of a first foreign word, of a further one, and of a domain word's reversal.
_LEAVING, _STAYING, _REVERSAL = 0.05, 0.5, 0.05
# The chance that a sentence opens with a given word of negation or of a question.
_TURNING_WORD = 0.004
# A short prefix that was not said costs next to nothing to align, so "unlock" must show its own.
_PREFIX_UNSAID = 1.0
# The chances of a filler phrase at either end of a sentence, and inside it.
_FILLER_AT_EDGE, _FILLER_WITHIN = 0.2, 0.005
# The search's bigram is bolder than the mixture, as a word that it misses is lost for good.
_SEARCH_LEAVING, _SEARCH_DOMAIN_WORD, _SEARCH_RIVAL = math.log(0.05), math.log(0.3), -4.5
_SEARCH_REVERSAL = math.log(0.3)


class History(NamedTuple):
    """`source` gave the last word. `filler` has the words so far of a filler phrase."""

    source: str
    domain: NGram
    general: NGram
    filler: NGram = ()


class _Way(NamedTuple):
    probability: float
    source: str
    domain: NGram
    filler: NGram = ()


class Mixture:
    def __init__(self, language: DomainLanguage, vocabulary: OpenVocabulary) -> None:
        self._domain, self._spoken = language.model, language.spoken
        self._general, self._vocabulary = general_model(), vocabulary
        self._fillers, self._turning_words = frozenset(language.fillers), language.turning_words
        self._begun = {phrase[:n] for phrase in self._fillers for n in range(1, len(phrase) + 1)}
        self._openings = sum(len(begun) == 1 for begun in self._begun)
        self.start = History(DOMAIN, self._domain.start, self._general.start)

    def word(self, symbol: str) -> str:
        return self._spoken(symbol) if symbol in self._domain.vocabulary else symbol

    def step(self, history: History, symbol: str) -> tuple[float, History]:
        """Return the log probability of a domain's symbol or a general word, and what follows."""
        word = self.word(symbol)
        general, recent = self._general.step(history.general, word)
        ways = list(self._ways(history, symbol, math.exp(general)))
        if history.filler and history.filler not in self._fillers:  # it was no filler after all
            ways = [_Way(_LEAVING * way.probability, FOREIGN, way.domain) for way in ways]
        if history.filler and (longer := (*history.filler, word)) in self._begun:
            ways.append(_Way(_STAYING, FILLER, history.domain, longer))
        best, total = max(ways), sum(way.probability for way in ways)
        return math.log(total), History(best.source, best.domain, recent, best.filler)

    def _ways(self, history: History, symbol: str, general: float) -> Iterator[_Way]:
        context, ends = history.domain, symbol == SENTENCE_END
        leaving = _STAYING if history.source == FOREIGN else _LEAVING
        yield _Way(leaving * general, FOREIGN, context)
        if ends or symbol in self._domain.vocabulary:
            yield self._through_domain(context, symbol, 1 - leaving, DOMAIN)
            if history.source == FOREIGN:  # that word may have replaced one of the domain's
                yield self._through_domain((), symbol, (1 - leaving) / 2, DOMAIN)
        if context == self.start.domain and self.word(symbol) in self._turning_words:
            yield _Way(_TURNING_WORD, FOREIGN, context)
        for plain in self._vocabulary.reversals.get(symbol, ()):
            share = _PREFIX_UNSAID if self.word(plain).endswith(symbol) else _REVERSAL
            yield self._through_domain(context, plain, share, FOREIGN)
        if history.source == WILDCARD and not ends:
            yield _Way(_STAYING * general, WILDCARD, context)
        elif context and (context[-1], UNKNOWN) in self._domain.log_probs and not ends:
            yield self._through_domain(context, UNKNOWN, general, WILDCARD)
        if (opening := (self.word(symbol),)) in self._begun:
            opens = context == self.start.domain
            edge = 1.0 if opens else math.exp(self._domain.step(context, SENTENCE_END)[0])
            share = _FILLER_WITHIN + edge * _FILLER_AT_EDGE
            yield _Way(share / self._openings, FILLER, context, opening)

    def _through_domain(self, context: NGram, symbol: str, share: float, source: str) -> _Way:
        log_prob, following = self._domain.step(context, symbol)
        return _Way(share * math.exp(log_prob), source, following)

    def bigram(self) -> BackoffModel:
        """Return a rough, unnormalised form that PocketSphinx can search with."""
        domain, general = self._domain, self._general
        scores: dict[NGram, float] = {n: p for n, p in domain.log_probs.items() if len(n) <= 2}
        for symbol in domain.vocabulary:
            own = scores[symbol,] + _SEARCH_DOMAIN_WORD
            scores[symbol,] = max(own, general.unigram(self._spoken(symbol)))
        scores |= {(word,): general.unigram(word) for word in self._vocabulary.phones}
        backoffs: dict[NGram, float] = {
            (symbol,): max(_SEARCH_LEAVING, domain.log_probs.get((symbol, UNKNOWN), -math.inf))
            for symbol in (*domain.vocabulary, SENTENCE_START)
        }
        favoured = list(self._reversed_bigrams())
        for phrase in (*self._fillers, *((word,) for word in self._turning_words)):
            if all((word,) in scores for word in phrase):
                favoured += [
                    (phrase[:1], _SEARCH_RIVAL),
                    ((SENTENCE_START, phrase[0]), _SEARCH_RIVAL),
                ]
                favoured += [(pair, math.log(_STAYING)) for pair in itertools.pairwise(phrase)]
        for ngram, least in favoured:
            scores[ngram] = max(least, scores.get(ngram, least))
        return BackoffModel(scores, backoffs)

    def _reversed_bigrams(self) -> Iterator[tuple[NGram, float]]:
        """Let a reversal stand wherever the word that it reverses does."""
        rivals = defaultdict(list)
        for word, symbols in self._vocabulary.reversals.items():
            for symbol in symbols:
                rivals[symbol].append(word)
        for ngram, score in self._domain.log_probs.items():
            if len(ngram) == 2:
                first, second = ngram
                yield from (((first, word), score + _SEARCH_REVERSAL) for word in rivals[second])
                yield from (((word, second), score) for word in rivals[first])
