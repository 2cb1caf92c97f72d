"""The HMM/CFG composite model (Wang 2005, eq. 5 and 17)."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from purport_base.backoff import BackoffModel
from purport_base.storage import load_json, save_json
from slu.corpus.classes import slot_spans
from slu.corpus.example import NESTING
from slu.corpus.tags import OUTSIDE, Tags
from slu.taggers.chain import Matrix
from slu.taggers.markov import first_pass
from slu.taggers.markov.carrier import Stretch, fit_carrier
from slu.taggers.markov.fillers import Fillers
from slu.taggers.markov.network import Network
from slu.taggers.markov.prior import Prior
from slu.taggers.markov.segments import Runs, SegmentModel, Vocabulary
from slu.taggers.markov.tied import counts_from_json, counts_to_json
from slu.taggers.markov.topology import EDGE, TOP, carrier_ties, gaps, is_frame, postamble, preamble
from slu.taggers.protocol import TaggerData, Tagging
from slu.text.tokens import Words

_FILE = "composite.json"
# The most words in a nested frame.
_FRAME_WORDS = 40


class HmmCfgTagger:
    """A prior over frames and slots, bigrams for the carrier phrase, and grammars for the fillers.

    Every word is emitted by one of these, so readings with few long fillers and with many short
    ones compete on equal terms.
    """

    def __init__(
        self, prior: Prior, carrier: SegmentModel, fillers: Fillers, vocabulary: Vocabulary
    ) -> None:
        self.prior, self.carrier, self.fillers, self.vocabulary = (
            prior,
            carrier,
            fillers,
            vocabulary,
        )
        self._scored = lru_cache(maxsize=8)(
            lambda words: (carrier.runs(words), fillers.spans(words))
        )

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        listed = (filler.words for fillers in data.lists.values() for filler in fillers)
        vocabulary = Vocabulary.fit((s.words for s in data.sentences), listed, data.generated)
        stretches: Counter[Stretch] = Counter()
        seen: defaultdict[str, Counter[Words]] = defaultdict(Counter)
        for sentence in data.sentences:
            tokens, intent = vocabulary.tokens(sentence.words), sentence.intent or ""
            for frame, before, after, span in gaps(sentence):
                states = postamble(frame, before, intent), preamble(frame, after, intent)
                stretches[*states, tokens[slice(*span)]] += 1
            for slot, first, end in slot_spans(sentence):
                seen[slot][sentence.words[first:end]] += 1
        prior = Prior.fit(data.sentences)
        ties = carrier_ties(prior.frames, list(prior.intents))
        carrier = fit_carrier(stretches, ties, vocabulary, data.generated)
        return cls(prior, carrier, Fillers.fit(seen, data, vocabulary), vocabulary)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        parser = self._parser(words, intent)
        total = parser.network(TOP, 0, len(words)).log_prob
        found = parser.best(TOP, 0, len(words), k)
        return [Tagging(tags, min(0.0, score - total)) for tags, score in found]

    def joint_best(self, words: Words, k: int, intent: str | None) -> list[tuple[Tags, float]]:
        """Return the best taggings with log P(words | meaning) P(meaning), the intent included."""
        found = self._parser(words, intent).best(TOP, 0, len(words), k)
        return [(tags, score + self.prior.log_intent(intent)) for tags, score in found]

    def expecting(self, slots: Sequence[str]) -> Self:
        """Return the tagger with its prior raised for slots that a dialogue has asked for."""
        raised = copy.copy(self)
        raised.prior = self.prior.raised(slots)
        return raised

    def language_model(self, data: TaggerData) -> BackoffModel:
        return first_pass.compiled(self.prior, self.carrier, self.fillers, self.vocabulary, data)

    def save(self, folder: Path) -> None:
        stored = {
            "vocabulary": self.vocabulary.words,
            "prior": self.prior.to_json(),
            "glue": counts_to_json(self.carrier.tied.counts),
            "slips": self.carrier.slips,
            "fillers": self.fillers.to_json(),
        }
        save_json(folder / _FILE, stored)

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / _FILE)
        vocabulary, prior = Vocabulary(stored["vocabulary"]), Prior.from_json(stored["prior"])
        ties = carrier_ties(prior.frames, list(prior.intents))
        carrier = SegmentModel(ties, counts_from_json(stored["glue"]), vocabulary, stored["slips"])
        return cls(prior, carrier, Fillers.from_json(stored["fillers"], vocabulary), vocabulary)

    def _parser(self, words: Words, intent: str | None) -> "_Parser":
        return _Parser(self, *self._scored(words), intent if intent in self.prior.intents else "")


class _Parser:
    """One sentence under one intent. A nested frame fills its slot as a grammar would."""

    def __init__(
        self, model: HmmCfgTagger, carrier: Runs, leaves: Matrix, intent: str | None
    ) -> None:
        self._model, self._carrier, self._leaves, self._intent = (
            model,
            carrier,
            leaves,
            intent or "",
        )
        self._columns = {slot: number for number, slot in enumerate(model.fillers.slots)}
        self._fillers: dict[str, Matrix] = {}
        self._networks: dict[tuple[str, int, int], Network] = {}

    def network(self, frame: str, first: int, end: int) -> Network:
        if (frame, first, end) not in self._networks:
            prior, index = self._model.prior, self._model.carrier.tied.index
            slots = (*prior.frames[frame], EDGE)
            post, pre = (
                self._carrier.part(
                    first, end, [index[state(frame, s, self._intent)] for s in slots]
                )
                for state in (postamble, preamble)
            )
            fillers = self._frame_fillers(frame)[first:end, : end - first]
            transitions = prior.transitions(frame, self._intent)
            self._networks[frame, first, end] = Network(transitions, post, pre, fillers)
        return self._networks[frame, first, end]

    def best(self, frame: str, first: int, end: int, k: int) -> list[tuple[Tags, float]]:
        """Return the best taggings of some words as a frame, with tags from that frame down."""

        @cache
        def contents(column: int, start: int, stop: int) -> list[tuple[Tags, float]]:
            slot = self._model.prior.frames[frame][column]
            name = slot[len(frame) :].removesuffix(NESTING)
            own = (f"B-{name}", *[f"I-{name}"] * (stop - start - 1))
            if not is_frame(slot):
                return [(own, 0.0)]
            place = slot, first + start, first + stop
            total = self.network(*place).log_prob
            return [(tuple(map(_under, own, t)), s - total) for t, s in self.best(*place, k)]

        return self.network(frame, first, end).best(k, contents)

    def _frame_fillers(self, frame: str) -> Matrix:
        if frame not in self._fillers:
            slots, (length, longest, _) = self._model.prior.frames[frame], self._leaves.shape
            most = max(longest, min(length, _FRAME_WORDS) if any(map(is_frame, slots)) else 0)
            scores = np.full((length, most, len(slots)), -math.inf)
            flat = [column for column, slot in enumerate(slots) if not is_frame(slot)]
            scores[:, :longest, flat] = self._leaves[:, :, [self._columns[slots[c]] for c in flat]]
            for column, slot in enumerate(slots):
                for first in range(length if is_frame(slot) else 0):
                    totals = self.network(slot, first, min(length, first + most)).ready[1:, -1]
                    scores[first, : len(totals), column] = totals
            self._fillers[frame] = scores
        return self._fillers[frame]


def _under(outer: str, inner: str) -> str:
    return outer if inner == OUTSIDE else outer + NESTING + inner
