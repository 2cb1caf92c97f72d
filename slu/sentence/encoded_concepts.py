"""The concept classifier's second half: logistic regressions on the encoder's sentence vectors."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from purport_base.storage import load_arrays, save_arrays
from slu.encoder import Encoder, Vectors
from slu.text.tokens import Words

# Word strings with their posteriors, best first.
Strings = Sequence[tuple[Words, float]]

STRINGS = 5
_FILE = "concept-vectors.npz"
_DIRECTIONS = 300
_PENALTY = 0.02
_ITERATIONS = 60
_ENCODED_AT_ONCE = 2000
# Keeps the step for a rare label as small as for one with this many examples.
_LEAST_EXAMPLES = 20


class EncodedConcepts(NamedTuple):
    """An utterance's vector is the mean over its best strings. `weights` is by (input, label)."""

    weights: Vectors
    bias: Vectors

    @classmethod
    def fit(cls, encoder: Encoder, heard: Sequence[Strings], present: NDArray[np.bool_]) -> Self:
        """`present` is by (utterance, label). Each distinct string is encoded once."""
        from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

        distinct = list(dict.fromkeys(words for strings in heard for words, _ in strings))
        known: dict[Words, NDArray[np.float16]] = {}
        for first in range(0, len(distinct), _ENCODED_AT_ONCE):  # the words' vectors are large
            some = distinct[first : first + _ENCODED_AT_ONCE]
            vectors = (encoding.joined.astype(np.float16) for encoding in encoder.encode(some))
            known.update(zip(some, vectors, strict=True))
        with threadpool_limits(1):  # more threads would change the rounding
            inputs = np.array([_mean([known[w] for w, _ in one], one) for one in heard])
            return cls(*logistic_regressions(inputs, present, _PENALTY))

    def odds(self, encoder: Encoder, strings: Strings) -> Vectors:
        with encoder.batch(words for words, _ in strings):
            vectors = [encoder.read(words).joined for words, _ in strings]
        return _mean(vectors, strings) @ self.weights + self.bias

    def save(self, folder: Path) -> None:
        save_arrays(folder / _FILE, **self._asdict())

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(**load_arrays(folder / _FILE))


def logistic_regressions(
    inputs: Vectors, present: NDArray[np.bool_], penalty: float
) -> tuple[Vectors, Vectors]:
    """Return the weights and biases of all the labels, fitted at once under a Gaussian prior.

    Only the inputs' principal directions are used. They are scaled alike, and each label by its
    count, so that L-BFGS needs few steps.
    """
    from scipy.optimize import minimize

    centre = inputs.mean(axis=0)
    variances, axes = np.linalg.eigh((inputs - centre).T @ (inputs - centre) / len(inputs))
    variances, axes = variances[-_DIRECTIONS:], axes[:, -_DIRECTIONS:]
    scales = 1 / np.sqrt(variances + variances.mean() + 1e-9)
    rows = np.hstack([(inputs - centre) @ axes * scales, np.ones((len(inputs), 1), np.float32)])
    penalties = np.append(penalty * scales**2, 0).astype(np.float32)[:, None]
    prior = np.log((present.sum(axis=0, dtype=np.float32) + 1) / (len(present) + 1))
    steps = (present.sum(axis=0, dtype=np.float32) + _LEAST_EXAMPLES) ** -0.5
    signs = np.where(present, -1, 1).astype(np.float32)

    def unpacked(point: NDArray[np.float64]) -> Vectors:
        weights: Vectors = point.reshape(rows.shape[1], -1).astype(np.float32) * steps
        return weights

    def loss(point: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        weights = unpacked(point)
        against = np.exp(np.clip((rows @ weights + prior) * signs, -30, 30))
        total = np.log1p(against).sum(dtype=float) + (penalties * weights**2).sum(dtype=float) / 2
        gradient = rows.T @ (signs * against / (1 + against)) + penalties * weights
        return total, (gradient * steps).ravel().astype(float)

    start = np.zeros(rows.shape[1] * present.shape[1])
    settings = {"maxiter": _ITERATIONS}
    fitted = unpacked(minimize(loss, start, jac=True, method="L-BFGS-B", options=settings).x)
    weights = (axes * scales) @ fitted[:-1]
    return weights, prior + fitted[-1] - centre @ weights


def _mean(vectors: Sequence[NDArray[np.floating]], strings: Strings) -> Vectors:
    """The root of the posteriors lifts the recogniser's weaker strings."""
    shares = np.sqrt(np.array([share for _, share in strings], np.float32))
    mean: Vectors = shares / shares.sum() @ np.array(vectors, np.float32)
    return mean
