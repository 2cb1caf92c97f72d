"""Score one list of word strings in several ways, so that only the score differs between rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from asr.engines.sphinx.general import general_model
from asr.lattice import Hypothesis
from integration.decoders import Candidate, DecodingContext, Weights
from integration.decoders.features import FEATURES, Feature
from integration.decoders.nbest import TAGGINGS, WORD_STRINGS
from integration.tuning.mert import CandidateList, Vector, train_weights
from integration.tuning.weights import candidate_errors
from purport_base.backoff import SENTENCE_END
from slu.corpus.example import Example
from slu.corpus.tags import to_symbol

_TEMPERATURE = 4.0
_BONUS_SYMBOLS, _LEAST_DISPUTES = 300, 3


def tagged(decoding: DecodingContext, path: Hypothesis) -> Candidate:
    """Give a word string its best intent and tags, just as `joint` does."""
    return decoding.tagged(path, TAGGINGS, [next(iter(decoding.intents(path.words)))])[0]


def _tempered(decoding: DecodingContext, candidate: Candidate) -> float:
    """The best tagging's share of the best few, with their log scores divided first."""
    taggings = decoding.taggings(candidate.words, TAGGINGS, candidate.intent)
    scores = np.array([tagging.log_prob for tagging in taggings]) / _TEMPERATURE
    return float(scores[0] - np.logaddexp.reduce(scores))


def _general_lm(_: DecodingContext, candidate: Candidate) -> float:
    """PocketSphinx's trigram of general English, which knows nothing of the corpus."""
    model = general_model()
    history, total = model.start, 0.0
    for word in (*candidate.words, SENTENCE_END):
        log_prob, history = model.step(history, word)
        total += log_prob
    return total


_SCORES: Mapping[str, Feature] = {
    **FEATURES,
    "tempered": _tempered,
    "word_to_concept": lambda decoding, one: decoding.model.symbols.score(one.words, one.tags),
    "general_lm": _general_lm,
}


class Shortlist:
    """An utterance's best word strings, each with its best tagging.

    A column is a score by its name, or else the count of a `word|tag` symbol.
    """

    def __init__(self, decoding: DecodingContext, reference: Example) -> None:
        self.decoding, self.reference = decoding, reference
        self._columns: dict[str, Vector] = {}

    @cached_property
    def candidates(self) -> list[Candidate]:
        paths = islice(self.decoding.evidence.hypotheses(), WORD_STRINGS)
        return [tagged(self.decoding, path) for path in paths]

    @cached_property
    def errors(self) -> Vector:
        """The errors that `tune` counts."""
        return np.array([candidate_errors(c, self.reference, "concepts") for c in self.candidates])

    @cached_property
    def symbols(self) -> list[Counter[str]]:
        return [Counter(map(to_symbol, one.words, one.tags)) for one in self.candidates]

    def column(self, name: str) -> Vector:
        if name not in _SCORES:
            return np.array([counts[name] for counts in self.symbols], float)
        if name not in self._columns:
            self._columns[name] = np.array(
                [_SCORES[name](self.decoding, c) for c in self.candidates]
            )
        return self._columns[name]

    def matrix(self, names: Sequence[str]) -> Vector:
        return np.column_stack([self.column(name) for name in names]).astype(float)

    def best(self, weights: Weights) -> Candidate:
        scores = self.matrix(list(weights)) @ np.array(list(weights.values()))
        return self.candidates[int(scores.argmax())]


def fit_scores(dev: Sequence[Shortlist], defaults: Weights, bonuses: bool = False) -> Weights:
    """Fit weights as `tune` does. With `bonuses`, each often disputed symbol gets one too."""
    names = [*defaults, *(_disputed_symbols(dev) if bonuses else ())]
    lists = [CandidateList(one.matrix(names), one.errors.astype(float)) for one in dev]
    start = np.array([defaults.get(name, 0.0) for name in names])
    fitted = train_weights(lists, start, np.isin(names, ["acoustic"]), len(defaults))
    return dict(zip(names, fitted.tolist(), strict=True))


def _disputed_symbols(dev: Sequence[Shortlist]) -> list[str]:
    disputes: Counter[str] = Counter()
    for one in dev:
        held = [set(counts) for counts in one.symbols]
        disputes.update(sorted(set.union(*held) - set.intersection(*held)))
    return [symbol for symbol, n in disputes.most_common(_BONUS_SYMBOLS) if n >= _LEAST_DISPUTES]
