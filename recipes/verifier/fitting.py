"""Fit a scorer by maximum likelihood, where each case is a choice among comparisons, or of none."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from slu.verification.weights import Array, Features, Network, Scorer

# Some labels are wrong, and none may pull without limit.
_LEAST_LIKELIHOOD = 0.01
# A word is seen in few cases, so the penalty on its offset is lighter by the square of these.
_OWN_SCALE, _VECTOR_SCALE = 8.0, 3.0


class Option(NamedTuple):
    """`credit` is the probability of the case's label if this option is the one that holds.

    `keys` are those of the words, where some are to get offsets.
    """

    whole: Features
    words: Sequence[Features]
    credit: float
    keys: Sequence[str] = ()


class Case(NamedTuple):
    """`credit` is that of choosing no option, which has the log odds 0."""

    options: Sequence[Option]
    credit: float
    weight: float = 1.0


class Settings(NamedTuple):
    """`penalty` is on the squared weights, beside a loss that is the mean over the cases."""

    units: int
    penalty: float
    steps: int = 150


def fit_scorer(
    cases: Sequence[Case], settings: Settings, bases: Mapping[str, Array] | None = None
) -> Scorer:
    """`bases` has a vector for each key that gets an offset. Like vectors get like offsets."""
    cases = [case for case in cases if case.options]
    options = [option for case in cases for option in case.options]
    case_of = np.repeat(np.arange(len(cases)), [len(case.options) for case in cases])
    option_of = np.repeat(np.arange(len(options)), [len(option.words) for option in options])
    credits, own_credits = (np.array([one.credit for one in of]) for of in (options, cases))
    weights = np.array([case.weight for case in cases])
    weights /= weights.sum()
    whole = _Layer([option.whole for option in options], settings.units)
    word = _Layer([row for option in options for row in option.words], settings.units)
    keys = [key for one in options for key in one.keys or [""] * len(one.words)]
    offsets = _Offsets(keys, bases or {})
    edges = [whole.size, whole.size + word.size]

    def loss(parameters: Array) -> tuple[float, Array]:
        of_whole, of_word, of_offsets = np.split(parameters, edges)
        sums = word.forward(of_word) + offsets.forward(of_offsets)
        costs = np.bincount(option_of, np.logaddexp(0, sums), len(options))
        odds = np.exp((whole.forward(of_whole) - costs).clip(-50, 50))
        total = 1 + np.bincount(case_of, odds)
        likelihood = (own_credits + np.bincount(case_of, odds * credits)) / total
        floored = likelihood + _LEAST_LIKELIHOOD
        slope = -(weights / floored / total)[case_of] * odds * (credits - likelihood[case_of])
        at_words = -slope[option_of] * expit(sums)
        gradient = np.r_[
            whole.backward(of_whole, slope),
            word.backward(of_word, at_words),
            offsets.backward(at_words),
        ]
        value = -weights @ np.log(floored) + settings.penalty * parameters @ parameters / 2
        return value, gradient + settings.penalty * parameters

    start = np.r_[np.random.default_rng(0).normal(0, 0.1, edges[-1]), np.zeros(offsets.size)]
    fitted = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": settings.steps})
    of_whole, of_word, of_offsets = np.split(fitted.x, edges)
    return Scorer(whole.network(of_whole), word.network(of_word), offsets.by_key(of_offsets))


class _Offsets:
    """A key's offset is its own weight, plus a linear function of its vector."""

    def __init__(self, keys: Sequence[str], bases: Mapping[str, Array]) -> None:
        self._numbers = {key: number for number, key in enumerate(bases)}
        self._of_rows = np.array([self._numbers.get(key, len(bases)) for key in keys], int)
        self._vectors = np.array([*bases.values()]) if bases else np.zeros((0, 0))
        self.size = sum(self._vectors.shape)

    def forward(self, parameters: Array) -> Array:
        offsets: Array = np.r_[self._offsets(parameters), 0.0][self._of_rows]
        return offsets

    def backward(self, slope: Array) -> Array:
        by_key = np.bincount(self._of_rows, slope, len(self._numbers) + 1)[:-1]
        gradient: Array = np.r_[_OWN_SCALE * by_key, _VECTOR_SCALE * by_key @ self._vectors]
        return gradient

    def by_key(self, parameters: Array) -> dict[str, float]:
        return dict(zip(self._numbers, self._offsets(parameters).tolist(), strict=True))

    def _offsets(self, parameters: Array) -> Array:
        own, shared = np.split(parameters, [len(self._numbers)])
        offsets: Array = _OWN_SCALE * own + _VECTOR_SCALE * self._vectors @ shared
        return offsets


class _Layer:
    """A `Network` in training. Inputs of a wide range are scaled down, for the penalty's sake."""

    def __init__(self, rows: Sequence[Features], units: int) -> None:
        self._inputs = ["bias", *sorted({name for row in rows for name in row})]
        matrix = Network(self._inputs, *[np.zeros(0)] * 3).matrix(rows)
        self._means = np.r_[0.0, matrix[:, 1:].mean(axis=0)]
        self._scales = np.r_[1.0, (2 * matrix[:, 1:].std(axis=0)).clip(0.3)]
        self._matrix = ((matrix - self._means) / self._scales).astype(np.float32)
        self._units = units
        self.size = len(self._inputs) * (units + 1) + units

    def forward(self, parameters: Array) -> Array:
        first, output = self._split(parameters)
        sums = self._matrix @ first.astype(np.float32)
        self._hidden = np.tanh(sums[:, 1:])
        scores: Array = sums[:, 0] + self._hidden @ output
        return scores

    def backward(self, parameters: Array, slope: Array) -> Array:
        """Take the loss's slope at each row of the last forward pass."""
        _, output = self._split(parameters)
        inner = np.column_stack([slope, slope[:, None] * output * (1 - self._hidden**2)])
        first = self._matrix.T @ inner.astype(np.float32)
        return np.concatenate([first.ravel(), slope @ self._hidden])

    def network(self, parameters: Array) -> Network:
        first, output = self._split(parameters)
        first = first / self._scales[:, None]
        first[0] -= self._means @ first
        return Network(self._inputs, first[:, 0], first[:, 1:], output)

    def _split(self, parameters: Array) -> tuple[Array, Array]:
        first, output = np.split(parameters, [self.size - self._units])
        return first.reshape(len(self._inputs), -1), output
