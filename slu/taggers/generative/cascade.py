"""The transducers of the `fst` tagger. Everything here runs in OpenFst's child process."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from purport_base.backoff import SENTENCE_END, SENTENCE_START, BackoffModel
from purport_base.openfst import load_pywrapfst
from slu.corpus.tags import from_symbol, inside, may_follow
from slu.taggers.protocol import WordGraph
from slu.text.tokens import Words

# Stands for each further word of a category's member, so that every arc reads one word.
MORE = "<more>"

_EPSILON = ""
_KEPT = 8
_DELTA = 1e-4

# Source, target, input, output and cost.
_Arc = tuple[int, int, str, str, float]
_cascades: dict[str, "_Cascade"] = {}


class Grammar(NamedTuple):
    """The joint n-gram over `token|tag` symbols, and each category member's class and cost."""

    model: BackoffModel
    members: Mapping[Words, tuple[str, float]]


class Query(NamedTuple):
    """`readings` gives the tokens that each word of the graph may stand as alone, with costs."""

    graph: WordGraph
    readings: Mapping[str, Sequence[tuple[str, float]]]
    beam: float


class Path(NamedTuple):
    """A word string with its symbols. `cost` is at most their exact cost: see `best_paths`."""

    words: Words
    symbols: Words
    cost: float


def best_paths(
    key: str, query: Query, count: int, grammar: Grammar | None = None
) -> list[Path] | None:
    """Return the best paths of the composition, or None if the grammar has to be sent first.

    Back-off arcs are epsilons, so a path may back off where the n-gram model would not.
    """
    if key not in _cascades:
        if grammar is None:
            return None
        if len(_cascades) == _KEPT:
            del _cascades[next(iter(_cascades))]
        _cascades[key] = _Cascade(grammar)
    return _cascades[key].search(query, count)


class _Cascade:
    def __init__(self, grammar: Grammar) -> None:
        self._openfst = load_pywrapfst()
        self._names = [_EPSILON]
        self._labels = {_EPSILON: 0}
        self._starting: defaultdict[str, list[Words]] = defaultdict(list)
        for phrase in grammar.members:
            self._starting[phrase[0]].append(phrase)
        self._members = grammar.members
        self._concepts = self._words_to_concepts(grammar.model)
        self._model = self._joint_ngram(grammar.model)

    def search(self, query: Query, count: int) -> list[Path]:
        openfst, graph = self._openfst, query.graph
        arcs = [(source, target, word, word, cost) for source, target, word, cost in graph.arcs]
        composed = self._fst(arcs, {graph.final: 0.0}).rmepsilon()
        for stage in (self._categories(query), self._concepts, self._model):
            composed = openfst.compose(composed, stage)
        composed = openfst.prune(composed, weight=query.beam).rmepsilon()
        encoder = openfst.EncodeMapper(composed.arc_type(), encode_labels=True)
        best = openfst.shortestpath(composed.encode(encoder), _DELTA, nshortest=count, unique=True)
        if best.start() < 0:
            return []
        best.decode(encoder)
        paths = []
        unfinished = [(best.start(), Path((), (), 0.0))]
        while unfinished:
            state, (words, symbols, cost) = unfinished.pop()
            if (ending := float(best.final(state))) < float("inf"):
                paths.append(Path(words, symbols, cost + ending))
            for arc in best.arcs(state):
                read = (self._names[arc.ilabel],) * bool(arc.ilabel)
                written = (self._names[arc.olabel],) * bool(arc.olabel)
                path = Path(words + read, symbols + written, cost + float(arc.weight))
                unfinished.append((arc.nextstate, path))
        return sorted(paths, key=lambda path: path.cost)

    def _categories(self, query: Query) -> Any:
        """λ_gen, for the words of one graph: each word as a token, or a phrase as its class."""
        arcs: list[_Arc] = []
        states = 0
        for word, readings in query.readings.items():
            arcs += [(0, 0, word, token, cost) for token, cost in readings]
            for phrase in self._starting.get(word, ()):
                if all(member in query.readings for member in phrase):
                    chain = [0, *range(states + 1, states + len(phrase)), 0]
                    states += len(phrase) - 1
                    arcs.append((0, chain[1], word, *self._members[phrase]))
                    arcs += [
                        (chain[i], chain[i + 1], phrase[i], MORE, 0.0)
                        for i in range(1, len(phrase))
                    ]
        return self._fst(arcs, {0: 0.0})

    def _words_to_concepts(self, model: BackoffModel) -> Any:
        """λ_w2c: each token under the tags that it was seen with. A state is the open concept."""
        symbols = [(symbol, *from_symbol(symbol)) for symbol in sorted(model.vocabulary)]
        states = {"O": 0}
        for _, _, tag in symbols:
            states.setdefault(inside(tag), len(states))
        by_tag = defaultdict(list)
        for symbol, token, tag in symbols:
            by_tag[tag].append((states[inside(tag)], token, symbol, 0.0))
        arcs: list[_Arc] = []
        for open_tag, state in states.items():
            arcs.append((state, state, MORE, MORE, 0.0))
            if state:
                arcs.append((state, 0, _EPSILON, _EPSILON, 0.0))
            for tag, listed in by_tag.items():
                # A tag that may come anywhere leaves from state 0 only.
                if may_follow(open_tag, tag) and not (state and may_follow("O", tag)):
                    arcs += [(state, *arc) for arc in listed]
        return self._fst(arcs, {0: 0.0})

    def _joint_ngram(self, model: BackoffModel) -> Any:
        """λ_SLM: a state for each history (eq. 15)."""
        others = sorted(model.histories - {model.start})
        states = {history: state for state, history in enumerate((model.start, *others))}
        arcs: list[_Arc] = []
        for history, state in states.items():
            arcs.append((state, state, MORE, MORE, 0.0))
            if history:
                shorter, cost = model.shorten(history[1:]), -model.backoffs.get(history, 0.0)
                arcs.append((state, states[shorter], _EPSILON, _EPSILON, cost))
        finals = {}
        for ngram, log_prob in model.log_probs.items():
            source, symbol = states[ngram[:-1]], ngram[-1]
            if symbol == SENTENCE_END:
                finals[source] = -log_prob
            elif symbol != SENTENCE_START:
                arcs.append((source, states[model.shorten(ngram)], symbol, symbol, -log_prob))
        return self._fst(arcs, finals)

    def _fst(self, arcs: Iterable[_Arc], finals: Mapping[int, float]) -> Any:
        fst, arcs = self._openfst.VectorFst(), list(arcs)
        fst.add_states(1 + max((*finals, *(max(arc[:2]) for arc in arcs))))
        fst.set_start(0)
        for source, target, read, written, cost in arcs:
            labels = self._label(read), self._label(written)
            fst.add_arc(source, self._openfst.Arc(*labels, cost, target))
        for state, cost in finals.items():
            fst.set_final(state, cost)
        return fst.arcsort("ilabel")

    def _label(self, name: str) -> int:
        if name not in self._labels:
            self._labels[name] = len(self._names)
            self._names.append(name)
        return self._labels[name]
