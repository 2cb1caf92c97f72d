"""Favour the readings that fill a slot which the dialogue has just asked for (Wang 2005)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from slu.corpus.example import NESTING, Concept, leaves, walk
from slu.schema import Schema
from slu.taggers.protocol import EXPECTED_ODDS

_ANSWER = math.log(EXPECTED_ODDS)
MOST_FAVOUR = 2 * _ANSWER


@dataclass(frozen=True)
class Expectation:
    schema: Schema
    slots: Sequence[str]

    def under(self, intent: str | None) -> list[str]:
        """List the expected slots that an intent has."""
        paths = [name + NESTING for name in self.schema.frame(intent).most]
        return [s for s in self.slots if any(path.startswith(s + NESTING) for path in paths)]

    def favour(self, intent: str | None, concepts: Sequence[Concept], length: int) -> float:
        """Return the log weight of a reading of `length` words.

        A known value that stands alone gets it twice: training sentences rarely show such answers.
        """
        asked, best = self.under(intent), 0.0
        for name, concept in walk(concepts):
            found = list(leaves([concept], name.removesuffix(concept.name)))
            if name in asked and all(self.schema.is_listed(*leaf) for leaf in found):
                bare = concept.span == (0, length) and all(self._is_known(*leaf) for leaf in found)
                best = max(best, MOST_FAVOUR if bare else _ANSWER)
        return best

    def _is_known(self, name: str, leaf: Concept) -> bool:
        slot = self.schema.slots[name]
        return leaf.text in slot.values or (bool(slot.types) and slot.closed)
