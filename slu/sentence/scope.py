"""Whether a sentence is about any of the intents, by how near it lies to their examples."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from slu.encoder import Vectors
from slu.encoder.model import unit_length

# The odds that a sentence is in scope, before it is read.
_PRIOR_ODDS = 10.0
# People vary more than the examples of one author do, so the spread is at least this share of
# the way from the background to the examples.
_LEAST_SPREAD = 0.25
# With no two examples of one intent, they are taken to lie this far from the background towards 1.
_USUAL_NEARNESS = 0.55
# Where the intents cover nearly any subject, no more than this share of the examples is refused.
_MOST_REFUSED, _ENOUGH_FOR_A_TAIL = 0.03, 500
_MAD_TO_DEVIATION = 1.4826


class Scope(NamedTuple):
    """Nearness is the cosine to the nearest of `means`, which has a row for each intent.

    It has one normal distribution in scope and another out of it, of one variance. The log odds
    are then linear in it.
    """

    means: Vectors
    slope: float
    even: float

    @classmethod
    def fit(cls, examples: Vectors, intents: NDArray[np.intp], background: Vectors) -> Self:
        """Each example is measured with itself left out. `background` is unrelated text.

        Medians are used, since a few of those sentences may be in scope after all.
        """
        sums = np.zeros((intents.max() + 1, examples.shape[1]), np.float32)
        np.add.at(sums, intents, examples)
        means = unit_length(sums)
        cosines = examples @ means.T
        own = (examples * unit_length(sums[intents] - examples)).sum(axis=1)
        cosines[np.arange(len(examples)), intents] = own
        inside = cosines.max(axis=1)[np.bincount(intents)[intents] > 1]
        outside = (background @ means.T).max(axis=1)
        low = float(np.median(outside))
        usual = low + _USUAL_NEARNESS * (1 - low)
        # Examples that are nearly copies of each other show nothing of how people vary.
        high = min(float(np.median(inside)), usual) if len(inside) else usual
        gap = max(high - low, (usual - low) / 2, 1e-3)
        deviations = [np.median(abs(of - np.median(of))) for of in (inside, outside) if len(of)]
        spread = max(_MAD_TO_DEVIATION * float(np.mean(deviations)), _LEAST_SPREAD * gap)
        slope = gap / spread**2
        even = low + gap / 2 - math.log(_PRIOR_ODDS) / slope
        if len(inside) >= _ENOUGH_FOR_A_TAIL:
            even = min(even, float(np.quantile(inside, _MOST_REFUSED)))
        return cls(means, slope, even)

    def nearness(self, meaning: Vectors) -> float:
        return float((self.means @ meaning).max())

    def log_odds(self, meaning: Vectors) -> float:
        return self.slope * (self.nearness(meaning) - self.even)
