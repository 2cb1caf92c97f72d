"""Translation from words to concepts by alignment templates (Macherey 2009, section III)."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Self

from purport_base.arpa import read_arpa, write_arpa
from purport_base.backoff import SENTENCE_END, BackoffModel
from slu.corpus.tags import OUTSIDE, inside, opening
from slu.taggers.generative.kneser_ney import ngram_model
from slu.taggers.generative.phrases import Labels, State, announced, may_join, tag_of, to_labels
from slu.taggers.generative.template_table import LONGEST, TemplateTable, target_of
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.trellis import LISTED, Step, Trellis, as_shares
from slu.text.tokens import Words

_ORDER = 3
_BEAM = 14.0
_WIDTH = 24
_START = ""


class AlignmentTemplateTagger:
    """Maximises a concept trigram times p(z | e) p(f | z, e) of each template, in order (eq. 17).

    Unknown words follow section VII-C: at the start they are fillers, and elsewhere they join the
    concept before. Where two templates meet in the same concept, that is one concept.
    """

    def __init__(self, table: TemplateTable, lm: BackoffModel) -> None:
        self.table, self.lm = table, lm
        self._matching = lru_cache(maxsize=1 << 15)(table.matching)
        self._step = lru_cache(maxsize=1 << 17)(self._uncached_step)

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        labelled = [(sentence.words, to_labels(sentence.tags)) for sentence in data.sentences]
        lm = ngram_model((target_of(labels).concepts for _, labels in labelled), _ORDER)
        return cls(TemplateTable.fit(labelled), lm)

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        found = self.trellis(words, _BEAM, _WIDTH).distinct(max(k, LISTED))
        return as_shares({tags: score for tags, (score, _) in found.items()}, k)

    def trellis(
        self, words: Words, beam: float = math.inf, width: int | None = None
    ) -> Trellis[State]:
        options = self._options(words)

        def expand(position: int, state: State) -> Iterator[Step[State]]:
            if not options[position]:
                tag = announced(state.label) or inside(state.label) or OUTSIDE
                log_prob, history = (
                    (0.0, state.history) if position else self.lm.step(state.history, tag)
                )
                yield log_prob, (tag,), State(history, tag)
            for labels, score in options[position]:
                if step := self._step(state, labels):
                    yield score + step[0], step[1], step[2]

        def finish(state: State) -> float:
            return self.lm.step(state.history, SENTENCE_END)[0]

        return Trellis(len(words), State(self.lm.start, _START), expand, finish, beam, width)

    def save(self, folder: Path) -> None:
        self.table.save(folder / "templates.json")
        write_arpa(self.lm, folder / "concepts.arpa")

    @classmethod
    def load(cls, folder: Path) -> Self:
        table = TemplateTable.load(folder / "templates.json")
        return cls(table, read_arpa(folder / "concepts.arpa"))

    def _options(self, words: Words) -> list[list[tuple[Labels, float]]]:
        """List the templates that begin at each word, but for lead-ins that lead nowhere."""
        options: list[list[tuple[Labels, float]]] = [[] for _ in words]
        openers: dict[int, set[str]] = {}
        for first in reversed(range(len(words))):
            for end in range(first + 1, min(len(words), first + LONGEST) + 1):
                unknown_next = end < len(words) and not options[end]
                for labels, score in self._matching(words[first:end]):
                    wanted = announced(labels[-1])
                    if not wanted or unknown_next or wanted in openers.get(end, ()):
                        options[first].append((labels, score))
            openers[first] = {labels[0] for labels, _ in options[first]}
        return options

    def _uncached_step(self, state: State, labels: Labels) -> Step[State] | None:
        """Append a template's concepts, if it may come next."""
        if not may_join(state.label or OUTSIDE, labels[0]):
            return None
        concepts, tags = target_of(labels).concepts, tuple(map(tag_of, labels))
        if announced(state.label):
            concepts = concepts[1:]
        elif opening(tags[0]) == opening(state.label):
            concepts, tags = concepts[1:], (inside(tags[0]), *tags[1:])
        total, history = 0.0, state.history
        for concept in concepts:
            log_prob, history = self.lm.step(history, concept)
            total += log_prob
        return total, tags, State(history, labels[-1])
