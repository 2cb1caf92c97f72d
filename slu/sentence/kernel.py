"""Kernel ridge regression, with the scores that each example gets when it is left out."""

import numpy as np

from slu.encoder import Vectors

# Keeps the Cholesky factor real in single precision where two centres are nearly one.
_JITTER = 1e-3


def kernel_ridge(kernel: Vectors, targets: Vectors, penalty: float) -> tuple[Vectors, Vectors]:
    """Return the weights by (centre, target), and the leave-one-out scores by (example, target).

    `kernel` is by (example, centre), and the centres are the first examples. With fewer centres
    than examples, this is the subset of regressors (Rasmussen and Williams 2006, eq. 8.14). The
    fit is linear in the targets, so leaving one out has a closed form and needs no second fit.
    """
    from scipy.linalg import cholesky, solve_triangular

    identity = np.eye(kernel.shape[1], dtype=np.float32)
    root = cholesky(kernel[: len(identity)] + _JITTER * identity, lower=True)
    features = solve_triangular(root, kernel.T, lower=True)
    inner = cholesky(features @ features.T + penalty * identity, lower=True)
    whitened = solve_triangular(inner, features, lower=True, overwrite_b=True)
    projected = whitened @ targets
    weights = solve_triangular(root.T, solve_triangular(inner.T, projected))
    leverage = np.einsum("ce,ce->e", whitened, whitened)[:, None]
    return weights, (whitened.T @ projected - leverage * targets) / (1 - leverage)
