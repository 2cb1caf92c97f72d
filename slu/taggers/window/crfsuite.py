"""Fit the weights of a linear chain with CRFsuite (Hahn 2011, eq. 4)."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from slu.tags import Tags

# The names of each word's features, and the words' tags.
Item = tuple[list[list[str]], Tags]
Weights = Mapping[tuple[str, str], float]

L1 = 0.02
L2 = 0.1


def train_weights(
    items: Iterable[Item], iterations: int, sigma: float | None = None
) -> tuple[Weights, Weights]:
    """Return the weights of (feature, tag) and of (previous tag, tag).

    With `sigma` the penalty is a Gaussian prior (Macherey 2009, eq. 31), and else L1 with L2.
    """
    from sklearn_crfsuite import CRF

    # CRFsuite's weights come back as a text dump, which mangles some words. Numbers are safe.
    ids: defaultdict[str, str] = defaultdict(lambda: str(len(ids)))
    sequences = [
        ([[ids[name] for name in names] for names in rows], [ids[tag] for tag in tags])
        for rows, tags in items
    ]
    if not any(names for rows, _ in sequences for names in rows):
        return {}, {}
    with tempfile.TemporaryDirectory() as folder:
        crf = CRF(
            c1=0.0 if sigma else L1,
            c2=1 / (2 * sigma**2) if sigma else L2,
            max_iterations=iterations,
            all_possible_transitions=True,
            model_filename=str(Path(folder, "model")),
        )
        crf.fit(*zip(*sequences, strict=True))
        names = list(ids)
        state, transition = (
            {(names[int(first)], names[int(tag)]): w for (first, tag), w in weights.items()}
            for weights in (crf.state_features_, crf.transition_features_)
        )
    return state, transition
