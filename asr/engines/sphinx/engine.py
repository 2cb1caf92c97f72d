"""PocketSphinx, the embedded default: US English, with its model in its wheel."""

import threading
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

from asr.audio import Audio
from asr.audio.speech import find_speech
from asr.audio.truncation import is_cut_off
from asr.engines.mismatch import mismatch
from asr.engines.protocol import DomainLanguage, Recognition
from asr.engines.sphinx import worker
from asr.engines.sphinx.adaptation import Adaptation
from asr.engines.sphinx.frequencies import word_frequencies
from asr.engines.sphinx.general import general_model
from asr.engines.sphinx.lexicon import pronounce
from asr.engines.sphinx.mixture import DOMAIN, FOREIGN, WILDCARD
from asr.engines.sphinx.open_decode import OpenDecoder
from asr.engines.sphinx.searches import Search, Searcher, Sound
from asr.lattice import Lattice, keep_best_alignments, rescore
from purport_base.backoff import UNKNOWN
from purport_base.errors import EngineError

_LATTICE_BEAM = 30.0
_STATES_PER_SECOND = 60
# A few thousand general words show that something else was said. A wildcard needs the very word.
_OPEN_WORDS, _WILDCARD_WORDS = 6000, 25_000


class SphinxEngine:
    rate = 16_000

    def __init__(self, language: DomainLanguage | None = None) -> None:
        self.decodes_with_domain = language is not None
        self.unknown_words: tuple[str, ...] = ()
        self.guessed: Mapping[str, tuple[str, ...]] = {}
        self._language = language
        self._searcher = Searcher()
        self._process = self._searcher.process
        self._lock = threading.Lock()
        self._open_decoders: dict[int, OpenDecoder] = {}
        self._phones: dict[str, tuple[str, ...]] = {}
        self._words: set[str] = set()
        if language:
            spoken = {symbol: language.spoken(symbol) for symbol in language.model.vocabulary}
            self._words = set(spoken.values()) - {UNKNOWN}
            phones = pronounce(self._words, language.pronunciations)
            lacking = {word for word in phones if not phones[word]} - language.unspoken
            self.guessed = _guessed(lacking, language) if lacking else {}
            self.unknown_words = tuple(sorted(lacking - self.guessed.keys()))
            phones |= self.guessed
            self._phones = {
                s: phones[word] for s, word in sorted(spoken.items()) if phones.get(word)
            }

    def recognise(self, audio: Audio, open_decode: bool = True) -> Recognition:
        """Without `open_decode`, the lattice is always that of the domain's n-grams alone."""
        if not (speech := find_speech(audio, self.rate)):
            return Recognition(Lattice.from_words(()))
        sound = Sound(speech, self._adaptation(audio, speech.contrast))
        if not (lattice := self._searcher.lattice(self._search, sound)):
            return Recognition(Lattice.from_words(()))
        language, heard = self._language, None
        lattice = rescore(lattice, language.model if language else general_model())
        lattice = keep_best_alignments(lattice, _LATTICE_BEAM, sound.allowance(_STATES_PER_SECOND))
        if language and open_decode:
            heard, sources = self._open_decoder(_OPEN_WORDS).hear(sound, lattice)
            if WILDCARD in sources:
                heard, sources = self._open_decoder(_WILDCARD_WORDS).hear(sound, lattice)
            # The first pass took fillers and a wildcard's words for the domain's own.
            if sources != {DOMAIN} and FOREIGN not in sources and language.spoken is str:
                lattice = heard
        heard, cut_off = heard and _within(heard, audio), is_cut_off(audio)
        foreign = (
            mismatch(heard, self._words.union(*language.fillers)) if heard and language else None
        )
        lattice = _within(lattice, audio)
        return Recognition(lattice, foreign, speech.voiced, heard, cut_off, speech.contrast)

    def follow(self, key: int, pcm: bytes, opening: Audio | None) -> tuple[str, ...]:
        speech = opening and find_speech(opening, self.rate)
        options = self.options_for(opening, speech.contrast if speech else None)
        words = self._process.call(worker.follow, options, key, pcm, opening is not None)
        return tuple(map(self._search.symbol, words))

    def release(self, key: int) -> None:
        self._process.call(worker.release, key)

    def close(self) -> None:
        self._searcher.close()

    def options_for(self, audio: Audio | None, contrast: float | None) -> worker.Options:
        """Return the first pass's options for a recording, with their files written."""
        with self._lock:  # streams in several threads come here
            return self._search.options + self._adaptation(audio, contrast)

    def _adaptation(self, audio: Audio | None, contrast: float | None) -> worker.Options:
        # The scales were chosen with a domain's small vocabulary, so the general model has none.
        fit = Adaptation.to(audio.rate if audio else self.rate, contrast, bool(self._language))
        return self._searcher.transform(fit)

    def _open_decoder(self, size: int) -> OpenDecoder:
        assert self._language
        if size not in self._open_decoders:
            decoder = OpenDecoder(self._searcher, self._language, self._phones, size)
            self._open_decoders[size] = decoder
        return self._open_decoders[size]

    @cached_property
    def _search(self) -> Search:
        if not self._language:
            return Search()
        if not self._phones:
            raise EngineError(
                "PocketSphinx knows none of the domain's words: it hears English only. "
                "Use --asr vosk:MODEL_DIR for another language."
            )
        return self._searcher.search(self._language.model, self._phones, skips_speech=True)


def _within(lattice: Lattice, audio: Audio) -> Lattice:
    start, end = (times.clip(0, audio.duration) for times in (lattice.start, lattice.end))
    return replace(lattice, start=start, end=end)


def _guessed(lacking: Collection[str], language: DomainLanguage) -> dict[str, tuple[str, ...]]:
    from asr.engines.sphinx.guessing import guess, is_english

    if not (language.code or "en").startswith("en"):
        return {}
    frequencies = defaultdict[str, float](float)
    for symbol, count in word_frequencies(language.model).items():
        frequencies[language.spoken(symbol)] += count
    return guess(lacking, language.pronunciations) if is_english(frequencies, lacking) else {}
