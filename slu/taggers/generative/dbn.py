"""The segmental dynamic Bayesian network (Hahn 2011, section II-F)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN
from purport_base.storage import load_json, save_json
from slu.corpus.tags import OUTSIDE, TaggedSentence, inside, may_follow
from slu.taggers.chain import Matrix
from slu.taggers.generative.factored import FactoredModel, Graph
from slu.taggers.generative.kneser_ney import Context
from slu.taggers.generative.unknown import masked_copies, with_unknown_words
from slu.taggers.protocol import TaggerData, Tagging
from slu.taggers.trellis import Step, Trellis
from slu.text.tokens import Words

# The last word's tag, and the last concept before the present segment.
_State = tuple[str, str]

_GOES_ON, _ENDS = "goes on", "ends"
_GRAPHS: dict[str, Graph] = {
    # Parents: the tag, the word before, and the one before that.
    "word": {(0, 1, 2): [(0, 1)], (0, 1): [(0,)], (0,): [()]},
    # Parents: the last tag, the last word, and the word before it.
    "boundary": {(0, 1, 2): [(0, 1)], (0, 1): [(0,), (1,)], (0,): [()], (1,): [()]},
    # Parents: the last segment, the concept before it, the intent, and the last two words.
    "concept": {
        (0, 1, 2, 3, 4): [(0, 1, 2, 3), (0, 2, 3, 4)],
        (0, 1, 2, 3): [(0, 1, 2), (0, 2, 3)],
        (0, 2, 3, 4): [(0, 2, 3)],
        (0, 1, 2): [(0, 2)],
        (0, 2, 3): [(0, 3), (0, 2)],
        (0, 3): [(0,)],
        (0, 2): [(0,)],
        (0,): [()],
    },
}
_BEAM = 10.0
_WIDTH = 16


class DbnTagger:
    """P(words, concepts) as three factored n-gram models, trained by counting.

    After each word, `boundary` decides whether its segment ends. If so, `concept` samples the next
    segment's concept, or the end of the sentence. `word` then samples a word under it. The words
    between concepts are segments too.
    """

    def __init__(self, models: dict[str, FactoredModel]) -> None:
        self._models = models
        self._word, self._boundary, self._concept = (models[name] for name in _GRAPHS)
        self._openings = self._concept.outcomes
        self._may_open = cache(self._openings_after)
        self._emissions = lru_cache(maxsize=1 << 14)(self._opening_words)

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        events: defaultdict[str, Counter[tuple[Context, str]]] = defaultdict(Counter)
        for sentence in with_unknown_words(data) if data.generated else data.sentences:
            for model, context, outcome in _events(sentence):
                events[model][context, outcome] += 1
        for sentence in () if data.generated else masked_copies(data.sentences):
            for model, context, outcome in _events(sentence):
                events[model][context, outcome] += UNKNOWN in (*context, outcome)
        always = {"word": [UNKNOWN], "boundary": [_GOES_ON, _ENDS], "concept": [OUTSIDE]}
        return cls({n: FactoredModel(g, +events[n], always[n]) for n, g in _GRAPHS.items()})

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        return self.trellis(words, intent, _BEAM, _WIDTH).k_best(k)

    def trellis(
        self, words: Words, intent: str | None, beam: float = math.inf, width: int | None = None
    ) -> Trellis[_State]:
        """A path's score is log P(words, tags | intent)."""
        known = (word if word in self._word.index else UNKNOWN for word in words)
        padded = (SENTENCE_START, SENTENCE_START, *known)

        def choices(position: int, state: _State) -> tuple[float, Matrix]:
            """Return the probability that the segment goes on, and that of each other outcome."""
            history = padded[position + 1], padded[position]
            goes_on = self._boundary.probability(_GOES_ON, (state[0], *history)) if position else 0
            context = (_segment(state[0]), state[1], intent or "", *history)
            opened = self._concept.distribution(context) * self._may_open(state[0])
            return goes_on, opened * ((1 - goes_on) / opened.sum())

        def expand(position: int, state: _State) -> Iterator[Step[_State]]:
            second, first, word = padded[position : position + 3]
            goes_on, opened = choices(position, state)
            if goes_on:
                tag = inside(state[0])
                emission = self._word.probability(word, (tag, first, second))
                yield math.log(goes_on * emission), (tag,), (tag, state[1])
            opened *= self._emissions(word, first, second)
            for place in np.flatnonzero(opened > opened.max() * math.exp(-beam)).tolist():
                tag = self._openings[place]
                yield math.log(opened[place]), (tag,), (tag, _last_concept(state))

        def finish(state: _State) -> float:
            return math.log(choices(len(words), state)[1][self._concept.index[SENTENCE_END]])

        return Trellis(len(words), (SENTENCE_START, SENTENCE_START), expand, finish, beam, width)

    def save(self, folder: Path) -> None:
        save_json(folder / "factors.json", {n: m.to_json() for n, m in self._models.items()})

    @classmethod
    def load(cls, folder: Path) -> Self:
        stored = load_json(folder / "factors.json")
        return cls({n: FactoredModel.from_json(graph, stored[n]) for n, graph in _GRAPHS.items()})

    def _openings_after(self, previous: str) -> Matrix:
        before = OUTSIDE if previous == SENTENCE_START else previous
        return np.array(
            [tag != inside(previous) and may_follow(before, tag) for tag in self._openings], float
        )

    def _opening_words(self, word: str, first: str, second: str) -> Matrix:
        return np.array(
            [
                tag != SENTENCE_END and self._word.probability(word, (tag, first, second))
                for tag in self._openings
            ],
            float,
        )


_segment = cache(inside)


def _last_concept(state: _State) -> str:
    return state[1] if state[0] == OUTSIDE else _segment(state[0])


def _events(sentence: TaggedSentence) -> Iterator[tuple[str, Context, str]]:
    """Yield each sample that makes a sentence: its model, its parents and its outcome."""
    state = SENTENCE_START, SENTENCE_START
    history = SENTENCE_START, SENTENCE_START
    for word, tag in (*zip(sentence.words, sentence.tags, strict=True), ("", SENTENCE_END)):
        goes_on = tag == _segment(state[0])
        if state[0] != SENTENCE_START:
            yield "boundary", (state[0], *history), _GOES_ON if goes_on else _ENDS
        if not goes_on:
            yield "concept", (_segment(state[0]), state[1], sentence.intent or "", *history), tag
        if word:
            yield "word", (tag, *history), word
        state, history = (tag, state[1] if goes_on else _last_concept(state)), (word, history[0])
