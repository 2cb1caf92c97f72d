"""Alignment templates in the source-channel model (Macherey 2009, section III)."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Self

from slu.corpus.tags import Tags, inside, opening
from slu.taggers.generative.phrases import Labels, PhraseTable, State, announced, may_join, tag_of
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.trellis import LISTED, Step, Trellis, as_shares
from slu.text.tokens import Words

_LONGEST = 7
# Added to the count of a template's concepts, or one seen once would be certain.
_RESERVE = 5.0
_BEAM = 14.0
_WIDTH = 24


class TemplateTagger:
    """Maximises P(concepts) P(templates | concepts), with no reordering (eq. 17).

    A template holds words and categories, so all that is left of eq. 12 is the probability of a
    category's member, which is the same for every tagging.

    Unknown words follow section VII-C. At the start they are fillers. Elsewhere they join the
    concept before, or the one that a lead-in announces, and a concept that they cut in two is
    made one again.
    """

    def __init__(self, table: PhraseTable) -> None:
        self.table = table
        self.templates = lru_cache(maxsize=1 << 15)(self._templates)

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        return cls(PhraseTable.fit(data.sentences, _LONGEST))

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        found = self.trellis(words, _BEAM, _WIDTH).distinct(max(k, LISTED))
        return as_shares({tags: score for tags, (score, _) in found.items()}, k)

    def trellis(
        self, words: Words, beam: float = math.inf, width: int | None = None
    ) -> Trellis[State]:
        table = self.table
        matching = [
            [found for phrase in table.phrases(words, first) for found in self.templates(phrase)]
            for first in range(len(words))
        ]
        openers = [{labels[0] for labels, _, _ in listed} for listed in matching]

        def leads_nowhere(label: str, end: int) -> bool:
            wanted = announced(label)
            return bool(
                wanted and (end == len(words) or (openers[end] and wanted not in openers[end]))
            )

        usable = [
            [one for one in listed if not leads_nowhere(one[0][-1], first + len(one[0]))]
            for first, listed in enumerate(matching)
        ]

        def expand(position: int, state: State) -> Iterator[Step[State]]:
            if not matching[position]:
                tag = announced(state.label) or inside(state.label)
                log_prob, following = table.advance(state.history, (tag,))
                yield log_prob, (tag,), following
            after_unknown = position and not matching[position - 1]
            for labels, tags, score in usable[position]:
                if after_unknown and labels[0] == opening(state.label):
                    labels, tags = (inside(tags[0]), *labels[1:]), (inside(tags[0]), *tags[1:])
                if may_join(state.label, labels[0]):
                    log_prob, following = table.advance(state.history, labels)
                    yield score + log_prob, tags, following

        return Trellis(len(words), table.start, expand, table.ending, beam, width)

    def save(self, folder: Path) -> None:
        self.table.save(folder)

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(PhraseTable.load(folder))

    def _templates(self, phrase: Words) -> list[tuple[Labels, Tags, float]]:
        """List a phrase's templates, each with log P(z | e)."""
        targets = self.table.targets
        return [
            (labels, tuple(map(tag_of, labels)), math.log(count / (targets[labels] + _RESERVE)))
            for labels, count in self.table.pairs[phrase].items()
        ]
