"""The peer of the CRF lines: python-crfsuite, called directly."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pycrfsuite

from slu.taggers.window.crfsuite import Item


def train(items: Iterable[Item], model: Path, settings: Mapping[str, float]) -> int:
    """Train by L-BFGS, and return the number of iterations that ran."""
    trainer = pycrfsuite.Trainer("lbfgs", {"feature.possible_transitions": True, **settings}, False)
    for features, tags in items:
        trainer.append(features, tags)
    trainer.train(str(model))
    return len(trainer.logparser.iterations)
