"""A CRF on the encoder's word vectors. It finds values that it never saw, from few sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from purport_base.storage import load_arrays, load_json, save_arrays, save_json
from slu.corpus.tags import TaggedSentence, Tags, allowed_transitions
from slu.encoder import Encoding, Vectors
from slu.encoder.model import unit_length
from slu.taggers.chain import Matrix
from slu.taggers.network.training import tag_parts
from slu.taggers.window.forward_backward import expectations, position_major

# What each input is scaled by, beside the word's own vector. Under one Gaussian prior, a smaller
# input has the stronger penalty.
_NEIGHBOUR, _INTENT, _TRANSITION = 0.5, 0.5, 0.3
_SIGMA = 10.0
_MARGIN = 5.0
_ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class VectorChain:
    """A word's inputs are its vector less `centre`, those of its two neighbours, and the intent.

    `weights` is by (input, tag), and `transitions` by (previous tag, tag).
    """

    intents: Sequence[str]
    centre: Vectors
    weights: Vectors
    transitions: Matrix

    @classmethod
    def fit(
        cls, sentences: Sequence[TaggedSentence], encodings: Sequence[Encoding], tags: Tags
    ) -> Self:
        """Train on margin posteriors (Hahn 2011, eq. 10-12). Related tags share weights."""
        from scipy.optimize import minimize
        from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

        intents = sorted({sentence.intent for sentence in sentences if sentence.intent})
        centre = np.vstack([one.words for one in encodings]).mean(axis=0, dtype=np.float32)
        pairs = zip(sentences, encodings, strict=True)
        inputs = np.vstack([_inputs(one, s.intent, centre, intents) for s, one in pairs])
        targets = np.array([tags.index(tag) for sentence in sentences for tag in sentence.tags])
        lengths, width = np.array([len(sentence.words) for sentence in sentences]), len(tags)
        before, seen = np.roll(targets, 1), np.zeros((width + 1, width))
        before[np.cumsum(lengths) - lengths] = width
        np.add.at(seen, (before, targets), 1)
        allowed = allowed_transitions(tags) | (seen > 0)
        ((rows, blocks),) = position_major(lengths, len(targets) + 1)
        inputs, right = inputs[rows], (np.arange(len(rows)), targets[rows])
        parts = tag_parts(tags)

        def unpacked(point: Matrix) -> tuple[Vectors, Matrix]:
            own, links = np.split(point, [-seen.size])
            weights = own.astype(np.float32).reshape(-1, width) @ sharing
            return weights, _TRANSITION * links.reshape(seen.shape)

        def loss(point: Matrix) -> tuple[float, Matrix]:
            weights, links = unpacked(point)
            scores = (inputs @ weights).astype(np.float64)
            scores[right] -= _MARGIN
            reference = scores[right].sum() + (links * seen).sum()
            log_z, counts, steps = expectations(scores, np.exp(links) * allowed, blocks)
            counts[right] -= 1
            counts[np.abs(counts) < 1e-10] = 0  # subnormal numbers would slow the products
            d_weights = inputs.T @ (counts.astype(np.float32) @ sharing.T)
            gradient = np.append(d_weights, _TRANSITION * (steps - seen))
            return log_z - reference + point @ point / (2 * _SIGMA**2), gradient + point / _SIGMA**2

        start = np.zeros(inputs.shape[1] * width + seen.size)
        settings = {"maxiter": _ITERATIONS, "maxcor": 4}
        with threadpool_limits(1):  # more threads would change the rounding
            # The same prior as a weight for each part gives, with fewer parameters.
            sharing: Vectors = np.linalg.cholesky(parts.T @ parts).T.astype(np.float32)
            found = minimize(loss, start, jac=True, method="L-BFGS-B", options=settings)
            return cls(intents, centre, *unpacked(found.x))

    def scores(self, encoding: Encoding, intent: str | None) -> Vectors:
        """Return log potentials by (word, tag)."""
        return _inputs(encoding, intent, self.centre, self.intents) @ self.weights

    def save(self, folder: Path) -> None:
        save_json(folder / "vectors.json", {"intents": self.intents})
        arrays = {"centre": self.centre, "weights": self.weights}
        save_arrays(folder / "vectors.npz", transitions=self.transitions, **arrays)

    @classmethod
    def load(cls, folder: Path) -> Self:
        intents = load_json(folder / "vectors.json")["intents"]
        return cls(intents, **load_arrays(folder / "vectors.npz"))


def _inputs(
    encoding: Encoding, intent: str | None, centre: Vectors, intents: Sequence[str]
) -> Vectors:
    own = unit_length(encoding.words - centre)
    around = np.zeros((len(own) + 2, len(centre)), np.float32)
    around[1:-1] = _NEIGHBOUR * own
    constant = _INTENT * np.array([*(name == intent for name in intents), True], np.float32)
    return np.hstack([own, around[:-2], around[2:], np.tile(constant, (len(own), 1))])
