"""Fit the weights of a linear chain with CRFsuite (Hahn 2011, eq. 4)."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from slu.corpus.tags import Tags

# The names of each word's features, and the words' tags.
Item = tuple[list[list[str]], Tags]
Weights = Mapping[tuple[str, str], float]

L1 = 0.02
L2 = 0.1
_CLASSIFIER = {"c1": 0.0, "c2": 0.01, "max_iterations": 25}


def train_weights(
    items: Iterable[Item], iterations: int, sigma: float | None = None
) -> tuple[Weights, Weights]:
    """Return the weights of (feature, tag) and of (previous tag, tag).

    With `sigma` the penalty is a Gaussian prior (Macherey 2009, eq. 31), and else L1 with L2.
    """
    penalties = {"c1": 0.0, "c2": 1 / (2 * sigma**2)} if sigma else {"c1": L1, "c2": L2}
    return _train(items, {**penalties, "max_iterations": iterations})


def train_classifier(rows: Iterable[Mapping[str, float]], labels: Iterable[str]) -> Weights:
    """Return the weights of (feature, label) in a MaxEnt model, which is a chain of one link."""
    items = (([row], (label,)) for row, label in zip(rows, labels, strict=True))
    return _train(items, _CLASSIFIER)[0]


def _train(
    items: Iterable[tuple[Sequence[Iterable[str]], Tags]], settings: Mapping[str, float]
) -> tuple[Weights, Weights]:
    """A position has its features' names, or a mapping of names to values."""
    import pycrfsuite

    # CRFsuite's weights come back as a text dump, which mangles some words. Numbers are safe.
    ids: defaultdict[str, str] = defaultdict(lambda: str(len(ids)))

    def numbered(row: Iterable[str]) -> object:
        if isinstance(row, Mapping):
            return {ids[name]: value for name, value in row.items()}
        return [ids[name] for name in row]

    trainer = pycrfsuite.Trainer("lbfgs", {**settings, "feature.possible_transitions": True}, False)
    has_features = False
    for rows, tags in items:
        trainer.append(list(map(numbered, rows)), [ids[tag] for tag in tags])
        has_features = has_features or any(rows)
    if not has_features:
        return {}, {}
    with tempfile.TemporaryDirectory() as folder:
        trainer.train(path := str(Path(folder, "model")))
        with (tagger := pycrfsuite.Tagger()).open(path):
            dump = tagger.info()
    names = list(ids)
    state, transition = (
        {(names[int(first)], names[int(tag)]): w for (first, tag), w in weights.items()}
        for weights in (dump.state_features, dump.transitions)
    )
    return state, transition
