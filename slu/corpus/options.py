"""The choices that shape training, beside the tagger's name."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from purport_base.errors import UsageError

ALIGNERS = ("phi2", "model1", "hmm", "model3", "model4", "model5", "segments")
VALUE_METHODS = ("rule", "classifier", "dbn", "best")
USUAL_FEATURES = (
    *("lexical", "prior", "transition", "affix", "shape"),
    *("pairs", "lists", "intent", "network"),
)
FEATURES = (*USUAL_FEATURES, "capitalisation", "compound")


@dataclass(frozen=True)
class TrainingOptions:
    """How to train, beyond the choice of tagger.

    `aligner` finds the words of concepts that have no span. `categories` replaces listed names
    and numbers by their class; None leaves that to the tagger. `values` turns a concept's words
    into its value. `features` are those of the CRF, MaxEnt and SVM taggers. `sigma` gives the CRF
    and MaxEnt weights a Gaussian prior of that standard deviation, in place of the usual
    penalties. `margin` is the margin of `crf-margin`, and `order` that of the n-grams of `chronus`.
    `encoder` is a pretrained text encoder: `minilm`, a name on the hub, or a folder.
    """

    aligner: str = "phi2"
    categories: bool | None = None
    values: str = "rule"
    features: tuple[str, ...] = USUAL_FEATURES
    sigma: float | None = None
    margin: float = 2.0
    order: int = 2
    encoder: str | None = None

    def __post_init__(self) -> None:
        check_choice("aligner", self.aligner, ALIGNERS)
        check_choice("value method", self.values, VALUE_METHODS)
        for feature in self.features or ("",):
            check_choice("feature", feature, FEATURES)
        if self.sigma is not None and not 1e-3 <= self.sigma <= 1e6:
            raise UsageError(f"sigma must be from 0.001 to a million, not {self.sigma}. Try 3.")
        if not (math.isfinite(self.margin) and 0 <= self.margin <= 20):
            raise UsageError(f"the margin must be from 0 to 20, not {self.margin}. Try 2.")
        if self.order not in (1, 2, 3):
            raise UsageError(f"the order must be 1, 2 or 3, not {self.order}. Try 2.")


def check_choice(kind: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise UsageError(f"there is no {kind} '{name}'. Choose from {', '.join(choices)}.")
