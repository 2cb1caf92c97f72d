"""The sentences of a domain that sound most like what an engine heard."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from asr.engines.protocol import Wording
from asr.lattice import NBestEntry, TimedWord, merge_n_best
from purport_base.backoff import UNKNOWN
from slu.domain.graph.domain_graph import DomainGraph, is_sayable
from slu.domain.graph.meanings import ANY_CALLER
from slu.domain.graph.readings import Reading
from slu.domain.graph.search import Beam, EditCosts
from slu.model import TextModel
from slu.text.tokens import Words

if TYPE_CHECKING:
    from asr.engines.whisper.mapping import Mapper
    from asr.engines.whisper.sounds import Speller

# The first few strings are edited, and each costs this much more than the one before it.
_EDITED, _NEXT_STRING = 4, 0.5
_ON_GRAPH, _BY_N_GRAM = 4, 2
# Costs are edits in letters and phones. A word in a wildcard costs about as much as a slip.
_IN_WILDCARD = 1.5
_REORDERED = 2
# In natural logs: a word in a wildcard, and one that is in no dictionary.
_WILDCARD_WORD, _NO_WORD = 1.5, 3.0
_BEAM = Beam(6.0, 40)


class Proposer:
    def __init__(self, text: TextModel, value_words: frozenset[str]) -> None:
        self._text, self._value_words = text, value_words
        self._distance = lru_cache(1 << 16)(self._sound_distance)

    def nearest(self, heard: Sequence[Words]) -> dict[Words, Wording]:
        """Return those of the strings that are the domain's own, and its nearest to the first."""
        graph, rewording = self._text.graph, self._text.rewording
        if not (graph and rewording):
            own = list(filter(self._text.word_lm.vocabulary.issuperset, heard))
            strange = [words for words in heard[:_BY_N_GRAM] if words not in own]
            own += (near for one in strange for near in self._mapper.sentences(one, _BY_N_GRAM, {}))
            return {words: Wording(words) for words in own}
        readings = {
            words: rewording.readings(words, ANY_CALLER, reorder=rank < _REORDERED)
            for rank, words in enumerate(heard)
        }
        if strange := [words for words in heard[:_EDITED] if not readings[words]]:
            readings |= {near: graph.readings(near) for near in self._on_graph(graph, strange)}
        return {words: self._wording(graph, found[0]) for words, found in readings.items() if found}

    def _wording(self, graph: DomainGraph, reading: Reading) -> Wording:
        """The language model has the unknown word where a template has a wildcard."""
        text = f" {' '.join(graph.sentence(reading) if reading.edits else reading.words)} "
        cost = max(0.0, reading.cost)
        for first, last in reading.wildcards:
            text = text.replace(f" {' '.join(reading.words[first:last])} ", f" {UNKNOWN} ", 1)
            cost += sum(map(self._wildcard_cost, reading.words[first:last]))
        return Wording(tuple(text.split()), cost)

    def _wildcard_cost(self, word: str) -> float:
        english = (self._text.language or "").partition("_")[0] == "en"
        return _WILDCARD_WORD + _NO_WORD * (english and not self._speller.knows(word))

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
