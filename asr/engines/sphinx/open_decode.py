"""Decode a second time with general words allowed, to hear what the domain could not."""

import math
from functools import cached_property

import numpy as np

from asr.engines.protocol import DomainLanguage
from asr.engines.sphinx import worker
from asr.engines.sphinx.lexicon import Pronunciations
from asr.engines.sphinx.mixture import Mixture
from asr.engines.sphinx.open_vocabulary import OpenVocabulary
from asr.engines.sphinx.searches import Search, Searcher, Sound
from asr.engines.sphinx.strings import WordString, as_lattice, best_strings, scored
from asr.lattice import Lattice, n_best
from purport_base.backoff import NGram

_OPEN_STRINGS, _DOMAIN_STRINGS, _MOST_REVERSED = 20, 15, 2
# An unpruned alignment grows with the square of the length.
_LONGEST_ALIGNED = 30.0
# In noise a stray word fits by chance more often, so the sound counts for less.
_CONTRASTS, _LM_WEIGHTS = (22.0, 35.0), (14.0, 9.5)
# Noise keeps many more states alive, and the time with them.
_SEARCH: worker.Options = (("maxhmmpf", "3000"),)


class OpenDecoder:
    """`phones` are those of the domain's symbols, and `size` counts the general words."""

    def __init__(
        self, searcher: Searcher, language: DomainLanguage, phones: Pronunciations, size: int
    ) -> None:
        vocabulary = OpenVocabulary.around(language, phones, size)
        self._searcher, self._phones = searcher, {**phones, **vocabulary.phones}
        self._mixture = Mixture(language, vocabulary)
        self._reversals = vocabulary.reversals

    def hear(self, sound: Sound, first_pass: Lattice) -> tuple[Lattice, set[str]]:
        """Return the best strings of both decodes, and the sources of the best one's words."""
        own = [WordString(h.arcs, h.acoustic) for h in n_best(first_pass, _DOMAIN_STRINGS)]
        lattice = self._searcher.lattice(self._search, sound)
        strings = best_strings(lattice, self._mixture, _OPEN_STRINGS) if lattice else []
        shift = self._on_scale_of(strings, own[0], sound) - own[0].acoustic if strings else 0.0
        own = [WordString(string.arcs, string.acoustic + shift) for string in own]
        strings += [*self._reversed(own[0], strings, sound), *own]
        model, weight = (
            self._mixture,
            float(np.interp(sound.speech.contrast, _CONTRASTS, _LM_WEIGHTS)),
        )
        best = min(strings, key=lambda s: s.acoustic / weight + sum(scored(model, s.symbols)[0]))
        return as_lattice(strings, model, weight), scored(model, best.symbols)[1]

    def _on_scale_of(self, strings: list[WordString], own: WordString, sound: Sound) -> float:
        """Return the acoustic cost that the first pass's best string would have among `strings`.

        A large search often prunes it by accident, and the scores of two searches do not compare.
        So where it is missing, it is aligned to the sound beside the open search's best.
        """
        if same := next((string for string in strings if string.symbols == own.symbols), None):
            return same.acoustic
        (excess,) = self._excesses([own.symbols], strings[0].symbols, sound)
        return strings[0].acoustic + (excess if math.isfinite(excess) else 0.0)

    def _reversed(
        self, own: WordString, strings: list[WordString], sound: Sound
    ) -> list[WordString]:
        """Put each reversal that was heard into the first pass's best string, and align that.

        The open search may have "unfreeze" only in strings that go wrong at some other word.
        """
        found = {string.symbols for string in strings}
        heard = dict.fromkeys(word for string in strings for word in string.symbols)
        changed = [
            WordString((*own.arcs[:at], arc._replace(word=word), *own.arcs[at + 1 :]), own.acoustic)
            for word in heard
            for at, arc in enumerate(own.arcs)
            if word not in own.symbols and arc.word in self._reversals.get(word, ())
        ]
        new = [string for string in changed if string.symbols not in found][:_MOST_REVERSED]
        excesses = self._excesses([string.symbols for string in new], own.symbols, sound)
        return [
            WordString(string.arcs, own.acoustic + excess)
            for string, excess in zip(new, excesses, strict=True)
            if math.isfinite(excess)
        ]

    def _excesses(self, strings: list[NGram], base: NGram, sound: Sound) -> list[float]:
        """Return how much more each string costs than `base`. That is not finite if unknown."""
        if not strings or sound.speech.audio.duration > _LONGEST_ALIGNED:
            return [math.nan] * len(strings)
        phones = [[self._phones[word] for word in string] for string in (base, *strings)]
        reference, *costs = self._searcher.costs(phones, sound)
        return [cost - reference for cost in costs]

    @cached_property
    def _search(self) -> Search:
        search = self._searcher.search(self._mixture.bigram(), self._phones, skips_speech=False)
        return Search(search.options + _SEARCH, search.symbols)
