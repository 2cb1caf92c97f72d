"""The cascade of stochastic finite-state transducers (Hahn 2011, section II-E)."""

import math
import uuid
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Self

from purport_base.arpa import read_arpa, write_arpa
from purport_base.backoff import UNKNOWN, BackoffModel
from purport_base.openfst import OPENFST
from slu.corpus.tags import OUTSIDE, TaggedSentence, Tags, from_symbol, inside, to_symbol
from slu.taggers.categories import Categories, number_class
from slu.taggers.generative import cascade
from slu.taggers.generative.kneser_ney import ngram_model
from slu.taggers.generative.unknown import with_unknown_words
from slu.taggers.protocol import GraphPath, TaggerData, Tagging, WordGraph
from slu.taggers.trellis import LISTED, as_shares
from slu.text.tokens import Words

_ORDER = 3
_BEAM = 12.0
_MOST_PATHS = 320
# The cost of reading a known word as the unknown one, which lets it take a tag that is new to it.
_FORGETTING = 10.0


class FstTagger:
    """The best path of graph ∘ categories ∘ words to concepts ∘ joint trigram (eq. 14-15)."""

    def __init__(self, model: BackoffModel, categories: Categories) -> None:
        self.model = model
        self.categories = categories
        self._tokens = {from_symbol(symbol)[0] for symbol in model.vocabulary}
        self._members = {
            phrase: (name, -categories.log_prob(phrase))
            for phrase, name in categories.class_of.items()
        }
        self._key = uuid.uuid4().hex

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        categories = Categories({})
        if data.options.categories is not False:
            categories = Categories.fit(data)
            data = replace(data, sentences=list(map(categories.replaced, data.sentences)))
        sentences = [*with_unknown_words(data), TaggedSentence((UNKNOWN,), (OUTSIDE,))]
        symbols = (list(map(to_symbol, s.words, s.tags)) for s in sentences)
        return cls(ngram_model(symbols, _ORDER), categories)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        chain = WordGraph([(i, i + 1, word, 0.0) for i, word in enumerate(words)], len(words))
        paths = self.best_paths(chain, k, listed=LISTED)
        return as_shares({path.tags: -path.cost for path in paths}, k)

    def best_paths(self, graph: WordGraph, k: int, listed: int = 0) -> list[GraphPath]:
        """Return the `k` best readings of a graph, and any others found among `listed` paths.

        OpenFst's costs are lower bounds. Its paths are scored again with the exact n-gram model,
        and more are sampled until the bound shows that none that is left can enter the `k` best.
        """
        readings = {word: self.readings(word) for _, _, word, _ in graph.arcs if word}
        query, count = cascade.Query(graph, readings, _BEAM), max(k + 1, listed)
        while True:
            sampled = self._sampled(query, count)
            graph_costs = {words: _cost_in(graph, words) for words in {p.words for p in sampled}}
            exact = (self._rescored(path, graph_costs[path.words]) for path in sampled)
            best: dict[tuple[Words, Tags], GraphPath] = {}
            for path in sorted(exact, key=lambda path: path.cost):
                best.setdefault((path.words, path.tags), path)
            found = list(best.values())
            if len(sampled) < count or count >= _MOST_PATHS:
                return found
            if len(found) >= k and found[k - 1].cost <= sampled[-1].cost + 1e-3:
                return found
            count *= 4

    def readings(self, word: str) -> list[tuple[str, float]]:
        """List the tokens that a word may stand as by itself, with their costs."""
        known = [(token, 0.0) for token in sorted({word, number_class(word)} & self._tokens)]
        if word == UNKNOWN:
            return known
        return [*known, (UNKNOWN, _FORGETTING if known or (word,) in self._members else 0.0)]

    def save(self, folder: Path) -> None:
        write_arpa(self.model, folder / "symbols.arpa")
        self.categories.save(folder / "members.json")

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(read_arpa(folder / "symbols.arpa"), Categories.load(folder / "members.json"))

    def _sampled(self, query: cascade.Query, count: int) -> list[cascade.Path]:
        paths = OPENFST.call(cascade.best_paths, self._key, query, count)
        if paths is None:
            grammar = cascade.Grammar(self.model, self._members)
            paths = OPENFST.call(cascade.best_paths, self._key, query, count, grammar)
        return paths or []

    def _rescored(self, path: cascade.Path, graph_cost: float) -> GraphPath:
        starts = [i for i, symbol in enumerate(path.symbols) if symbol != cascade.MORE]
        log_prob = self.model.score(path.symbols[i] for i in starts)
        tags: list[str] = []
        for first, end in zip(starts, [*starts[1:], len(path.words)], strict=False):
            token, tag = from_symbol(path.symbols[first])
            tags += [tag, *[inside(tag)] * (end - first - 1)]
            if token in self.categories.members:
                log_prob -= self._members[path.words[first:end]][1]
            else:
                log_prob -= dict(self.readings(path.words[first]))[token]
        return GraphPath(path.words, tuple(tags), graph_cost - log_prob, log_prob)


def _cost_in(graph: WordGraph, words: Words) -> float:
    """Return the cost of a word string's best path."""
    reached: defaultdict[int, dict[int, float]] = defaultdict(dict, {0: {0: 0.0}})
    for source, target, word, cost in graph.arcs:
        for read, so_far in reached[source].items():
            if not word or words[read : read + 1] == (word,):
                after = read + bool(word)
                reached[target][after] = min(reached[target].get(after, math.inf), so_far + cost)
    return reached[graph.final][len(words)]
