"""The hierarchical prior: an intent, and in each frame a bigram of slots (Wang 2005, eq. 5)."""

import copy
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from slu.corpus.example import NESTING
from slu.corpus.tags import TaggedSentence
from slu.taggers.chain import Matrix
from slu.taggers.markov.tied import Counts, Event, TiedModel, counts_from_json, counts_to_json
from slu.taggers.markov.topology import EDGE, TOP, gaps
from slu.taggers.names import role_name
from slu.taggers.protocol import EXPECTED_ODDS

# However rarely a frame began with a slot in training, an answer begins with it this often.
_DIRECT_ANSWERS = 0.5


class Prior:
    """`counts` has each frame's pairs of slots under each intent, and `frames` its slots."""

    def __init__(self, intents: Mapping[str, int], counts: Mapping[str, Counts]) -> None:
        self.intents, self.counts = intents, counts
        self.frames = {
            frame: tuple(sorted({slot for _, _, slot in of} - {EDGE}))
            for frame, of in counts.items()
        }
        self._models = {}
        for frame, slots in self.frames.items():
            ties = {slot: [role_name(slot), ""] for slot in (*slots, EDGE)}
            self._models[frame] = TiedModel(ties, counts[frame], 1 / len(ties))
        self._usual: dict[tuple[str, str], Matrix] = {}
        self._expected: Sequence[str] = ()

    @classmethod
    def fit(cls, sentences: Iterable[TaggedSentence]) -> Self:
        intents: Counter[str] = Counter()
        counts: dict[str, Counter[Event]] = {TOP: Counter()}
        for sentence in sentences:
            intents[intent := sentence.intent or ""] += 1
            for frame, before, after, _ in gaps(sentence):
                counts.setdefault(frame, Counter())[before, (intent,), after] += 1
        return cls(intents, counts)

    def log_intent(self, intent: str | None) -> float:
        return math.log(self.intents.get(intent or "", 1) / (sum(self.intents.values()) or 1))

    def transitions(self, frame: str, intent: str) -> Matrix:
        """Return P(column | row) over a frame's slots, and last its edge."""
        slots = (*self.frames[frame], EDGE)
        if (frame, intent) not in self._usual:
            model = self._models[frame]
            usual = np.array([model.probabilities((intent,), slot) for slot in slots]).T
            if frame != TOP:  # a nested frame has at least one slot
                usual[-1, -1] = 0.0
            self._usual[frame, intent] = usual / usual.sum(axis=1, keepdims=True)
        found = self._usual[frame, intent]
        if not self._expected:
            return found
        asked = np.array(
            [self._is_asked(slot) and self._has(frame, slot, intent) for slot in slots]
        )
        found = found * np.where(asked, EXPECTED_ODDS, 1.0)
        found /= found.sum(axis=1, keepdims=True)
        if 0 < (share := found[-1, asked].sum()) < _DIRECT_ANSWERS:
            found[-1] *= np.where(
                asked, _DIRECT_ANSWERS / share, (1 - _DIRECT_ANSWERS) / (1 - share)
            )
        return found

    def raised(self, slots: Sequence[str]) -> Self:
        """Favour some slots, and the frames that hold them, under the intents that have them."""
        raised = copy.copy(self)
        raised._expected = slots
        return raised

    def to_json(self) -> dict[str, object]:
        frames = {frame: counts_to_json(of) for frame, of in self.counts.items()}
        return {"intents": self.intents, "frames": frames}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        frames = {frame: counts_from_json(of) for frame, of in stored["frames"].items()}
        return cls(stored["intents"], frames)

    def _is_asked(self, slot: str) -> bool:
        path = slot.removesuffix(NESTING) + NESTING
        return any((name + NESTING).startswith(path) for name in self._expected)

    def _has(self, frame: str, slot: str, intent: str) -> bool:
        counts = self.counts[frame]
        return any((before, (intent,), slot) in counts for before in (*self.frames[frame], EDGE))
