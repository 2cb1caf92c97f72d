"""The CRF that is trained on margin posteriors (Hahn 2011, eq. 10-12)."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from slu.corpus.options import TrainingOptions
from slu.corpus.tags import Tags, allowed_transitions
from slu.taggers.chain import Matrix
from slu.taggers.window.crfsuite import Item
from slu.taggers.window.forward_backward import expectations, position_major
from slu.taggers.window.loglinear import CrfTagger
from slu.taggers.window.weights import Design, Indices, SparseWeights

_SIGMA = 2.0
# A feature this frequent has a weight for every tag. A rarer one, for the tags it was seen with.
_FREQUENT = 100
# L-BFGS converges sooner if frequent features take smaller steps. The optimum is the same.
_STEP_POWER = -0.3
# A shard has about this many (word, tag) scores, which stay in the processor's cache.
_SHARD_SCORES = 200_000


class MarginCrfTagger(CrfTagger):
    """In training, a tagging loses the margin for each tag that it gets right.

    So the reference has to win by more over the taggings that are further from it. Decoding is
    that of the plain CRF.
    """

    _takes_network = False

    @classmethod
    def _train(
        cls, items: Iterable[Item], tags: Tags, iterations: int, options: TrainingOptions
    ) -> tuple[SparseWeights, Matrix]:
        return train_margin(items, tags, iterations, options)[:2]


def train_margin(
    items: Iterable[Item], tags: Tags, iterations: int, options: TrainingOptions
) -> tuple[SparseWeights, Matrix, int]:
    """Return the weights, the transitions, and how many iterations of L-BFGS they took."""
    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    design = Design.from_items(items, tags)
    loss = MarginLoss(design, tags, options)

    def in_steps(point: Matrix) -> tuple[float, Matrix]:
        value, gradient = loss(point * loss.steps)
        return value, gradient * loss.steps

    start = np.zeros(len(loss.steps))
    settings = {"maxiter": iterations, "maxcor": 6, "ftol": 1e-5}
    with threadpool_limits(1):  # more threads would change the rounding
        found = minimize(in_steps, start, jac=True, method="L-BFGS-B", options=settings)
    state, transitions = loss.unpacked(found.x * loss.steps)
    return SparseWeights.from_matrix(design.names, state), transitions, found.nit


class _Shard(NamedTuple):
    """Some sentences. `dense` is by (word, frequent feature), and `sparse` as in `_seen_pairs`."""

    dense: Any
    sparse: Any
    targets: Indices
    blocks: list[slice]


class MarginLoss:
    """Minus the log margin posterior of a corpus, plus a Gaussian prior (eq. 4 with eq. 10).

    The parameters are the weights of frequent features, of rare ones, and of transitions.
    """

    def __init__(self, design: Design, tags: Tags, options: TrainingOptions) -> None:
        self._margin, self._variance = options.margin, (options.sigma or _SIGMA) ** 2
        self._width = width = len(tags)
        self._allowed = allowed_transitions(tags)
        self._linked = "transition" in options.features
        shards = list(position_major(design.lengths, _SHARD_SCORES // width + 1))
        rows = np.concatenate([rows for rows, _ in shards])
        matrix, targets = design.matrix[rows], design.targets[rows]
        self._seen_links = np.zeros((width + 1, width))
        np.add.at(self._seen_links, (design.neighbours(width)[0], design.targets), 1)
        self._allowed |= self._seen_links > 0

        counts = np.asarray(matrix.sum(axis=0)).ravel()
        frequent, rare = np.flatnonzero(counts >= _FREQUENT), np.flatnonzero(counts < _FREQUENT)
        dense = matrix[:, frequent]
        sparse, features, columns = _seen_pairs(matrix[:, rare], targets, width)
        self._shards, first = [], 0
        for rows, blocks in shards:
            end = first + len(rows)
            cells = sparse[first * width : end * width].tocoo()
            self._shards.append(_Shard(dense[first:end], cells, targets[first:end], blocks))
            first = end
        self._features = np.concatenate([np.repeat(frequent, width), rare[features]])
        self._columns = np.concatenate([np.tile(np.arange(width), len(frequent)), columns])
        self._bounds = [len(frequent) * width, len(self._features)]
        self._names = len(counts)
        uses = np.concatenate([counts[self._features], self._seen_links.ravel() + _FREQUENT])
        self.steps: Matrix = uses**_STEP_POWER

    def __call__(self, parameters: Matrix) -> tuple[float, Matrix]:
        """Return the loss and its gradient."""
        gradient = parameters / self._variance
        loss = parameters @ gradient / 2
        dense, sparse, links = np.split(parameters, self._bounds)
        d_dense, d_sparse, d_links = np.split(gradient, self._bounds)
        dense, links = dense.reshape(-1, self._width), links.reshape(-1, self._width)
        factors, all_pairs = np.exp(links) * self._allowed, np.zeros_like(links)
        for shard in self._shards:
            scores = shard.dense @ dense
            scores += (shard.sparse @ sparse).reshape(scores.shape)
            right = np.arange(len(scores)), shard.targets
            scores[right] -= self._margin
            reference = scores[right].sum()
            log_z, counts, pairs = expectations(scores, factors, shard.blocks)
            loss += log_z - reference
            counts[right] -= 1
            d_dense += (shard.dense.T @ counts).ravel()
            d_sparse += counts.ravel() @ shard.sparse
            all_pairs += pairs
        d_links += (all_pairs - self._seen_links).ravel() * self._linked
        return float(loss - (links * self._seen_links).sum()), gradient

    def unpacked(self, parameters: Matrix) -> tuple[Any, Matrix]:
        """Return a sparse matrix by (feature, tag), and the transitions."""
        from scipy.sparse import coo_matrix

        state, links = np.split(parameters, self._bounds[1:])
        matrix = coo_matrix((state, (self._features, self._columns)), (self._names, self._width))
        return matrix, links.reshape(-1, self._width)


def _seen_pairs(matrix: Any, targets: Indices, width: int) -> tuple[Any, Indices, Indices]:
    """Return the map from the weights of seen (feature, tag) pairs to the (word, tag) scores."""
    from scipy.sparse import csr_matrix

    words = np.arange(len(targets))
    seen = (
        matrix.T @ csr_matrix((np.ones(len(words)), (words, targets)), (len(words), width))
    ).tocoo()
    fired = matrix.tocsc()[:, seen.row].tocoo()
    cells = fired.row.astype(np.intp) * width + seen.col[fired.col]
    mapping = csr_matrix((fired.data, (cells, fired.col)), (len(words) * width, seen.nnz))
    return mapping, seen.row, seen.col
