"""The sentences of a domain that sound most like what an engine heard."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from asr.lattice import NBestEntry, TimedWord, merge_n_best
from slu.domains.graph.domain_graph import DomainGraph, is_sayable
from slu.domains.graph.search import Beam, EditCosts
from slu.example import Words
from slu.model import TextModel

if TYPE_CHECKING:
    from asr.engines.whisper.mapping import Mapper
    from asr.engines.whisper.sounds import Speller

# The first few strings are edited, and each costs this much more than the one before it.
_EDITED, _NEXT_STRING = 4, 0.5
_ON_GRAPH, _BY_N_GRAM = 4, 2
# Costs are edits in letters and phones. A word in a wildcard costs about as much as a slip.
_IN_WILDCARD = 1.5
_BEAM = Beam(6.0, 40)


class Proposer:
    def __init__(self, text: TextModel, value_words: frozenset[str]) -> None:
        self._text, self._value_words = text, value_words
        self._distance = lru_cache(1 << 16)(self._sound_distance)

    def nearest(self, heard: Sequence[Words]) -> list[Words]:
        """Return those of the strings that are the domain's own, and its nearest to the first."""
        if graph := self._text.graph:
            own = [words for words in heard if graph.readings(words)]
            strange = [words for words in heard[:_EDITED] if words not in own]
            return own + (self._on_graph(graph, strange) if strange else [])
        own = list(filter(self._text.word_lm.vocabulary.issuperset, heard))
        strange = [words for words in heard[:_BY_N_GRAM] if words not in own]
        return own + [near for w in strange for near in self._mapper.sentences(w, _BY_N_GRAM, {})]

    def _on_graph(self, graph: DomainGraph, heard: Sequence[Words]) -> list[Words]:
        entries = (
            NBestEntry(list(map(TimedWord, words)), _NEXT_STRING * rank)
            for rank, words in enumerate(heard)
        )
        arcs = [(a.source, a.target, a.word, a.acoustic) for a in merge_n_best(entries).arcs]
        costs = EditCosts(self._distance, self._distance, self._distance, _IN_WILDCARD)
        readings = graph.nearest(arcs, _ON_GRAPH, costs, beam=_BEAM)
        return list(filter(is_sayable, map(graph.sentence, readings)))

    def _sound_distance(self, word: str, other: str = "") -> float:
        return self._speller.form(word.split()).distance(self._speller.form(other.split()))

    @cached_property
    def _speller(self) -> "Speller":
        from asr.engines.whisper.sounds import Speller

        return Speller(self._text.pronunciations)

    @cached_property
    def _mapper(self) -> "Mapper":
        from asr.engines.whisper.mapping import Mapper

        return Mapper(self._text.word_lm, self._speller, self._value_words)
