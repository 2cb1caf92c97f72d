"""PocketSphinx, the embedded default: US English, with its model in its wheel."""

import threading
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

from asr.audio import Audio
from asr.engines.protocol import DomainLanguage, Recognition
from asr.engines.scratch import Scratch
from asr.engines.sphinx import general, worker
from asr.engines.sphinx.adaptation import Adaptation
from asr.engines.sphinx.background import Background, expected_counts
from asr.engines.sphinx.lattice import acoustic_lattice
from asr.engines.sphinx.lexicon import pronounce
from asr.lattice import Lattice, keep_best_alignments, rescore
from asr.speech import find_speech
from purport_base.arpa import arpa_text
from purport_base.backoff import UNKNOWN
from purport_base.errors import EngineError
from purport_base.isolation import ChildProcess

_LM_WEIGHT = 9.5
# A lattice has one final node. If that is silence, it starts where the best path's speech ends,
# and every path that hears a later word is lost. As a weak fricative it holds the last frames only.
_FILLERS = "<s> SIL\n</s> TH\n<sil> SIL\n[NOISE] +NSN+\n[SPEECH] +SPN+\n"
_LINKS_PER_SECOND = 300
_LATTICE_BEAM = 30.0
_STATES_PER_SECOND = 60


class SphinxEngine:
    rate = 16_000

    def __init__(self, language: DomainLanguage | None = None) -> None:
        self.decodes_with_domain = language is not None
        self.unknown_words: tuple[str, ...] = ()
        self.guessed: Mapping[str, tuple[str, ...]] = {}
        self._language = language
        self._folder = Scratch("purport-sphinx-")
        self._process = ChildProcess("PocketSphinx failed. Check the recording.", self._folder.path)
        self._lock = threading.Lock()
        self._options: dict[Adaptation, worker.Options] = {}
        self._phones: dict[str, tuple[str, ...]] = {}
        if language:
            spoken = {symbol: language.spoken(symbol) for symbol in language.model.vocabulary}
            phones = pronounce(set(spoken.values()) - {UNKNOWN}, language.pronunciations)
            lacking = {word for word in phones if not phones[word]} - language.unspoken
            self.guessed = _guessed(lacking, language) if lacking else {}
            self.unknown_words = tuple(sorted(lacking - self.guessed.keys()))
            phones |= self.guessed
            self._phones = {
                s: phones[word] for s, word in sorted(spoken.items()) if phones.get(word)
            }
        self._symbols = list(self._phones)

    def recognise(self, audio: Audio) -> Recognition:
        if not (speech := find_speech(audio, self.rate)):
            return Recognition(Lattice.from_words(()))
        options = self.options_for(audio, speech.contrast)
        padded, offset = speech.padded()
        text = self._process.call(worker.decode, options, padded.to_pcm16())
        if text is None:
            return Recognition(Lattice.from_words(()))
        duration = speech.audio.duration
        links = round(_LINKS_PER_SECOND * max(duration, 4.0))
        span = offset, offset + padded.duration
        lattice = acoustic_lattice(text, *span, _LM_WEIGHT, links, self._symbol)
        mismatch = None
        if self._language:
            lattice = rescore(lattice, self._language.model)
            # Measured first, while a word's arc holds that word's cost alone.
            mismatch = self._background.mismatch(lattice, speech.contrast)
        else:
            lattice = self._process.call(general.rescored, options, lattice)
        states = round(_STATES_PER_SECOND * max(duration, 4.0))
        lattice = keep_best_alignments(lattice, _LATTICE_BEAM, states)
        start, end = (times.clip(0, audio.duration) for times in (lattice.start, lattice.end))
        return Recognition(replace(lattice, start=start, end=end), mismatch, speech.voiced)

    def follow(self, key: int, pcm: bytes, opening: Audio | None) -> tuple[str, ...]:
        speech = opening and find_speech(opening, self.rate)
        options = self.options_for(opening, speech.contrast if speech else None)
        words = self._process.call(worker.follow, options, key, pcm, opening is not None)
        return tuple(map(self._symbol, words))

    def release(self, key: int) -> None:
        self._process.call(worker.release, key)

    def close(self) -> None:
        self._process.close()
        self._folder.remove()

    def options_for(self, audio: Audio | None, contrast: float | None) -> worker.Options:
        """Return the decoder's options for a recording, with the files that they name written."""
        # The scales were chosen with a domain's small vocabulary, so the general model has none.
        fit = Adaptation.to(audio.rate if audio else self.rate, contrast, bool(self._language))
        with self._lock:  # streams in several threads come here
            if fit not in self._options:
                files = self._domain_files
                if fit != Adaptation():
                    files += (("mllr", self._write(f"mllr{len(self._options)}", fit.mllr())),)
                self._options[fit] = files
            return self._options[fit]

    def _symbol(self, alias: str) -> str:
        return self._symbols[int(alias)] if self._language else alias

    @cached_property
    def _background(self) -> Background:
        assert self._language
        return Background(self._language.model, _LM_WEIGHT)

    @cached_property
    def _domain_files(self) -> worker.Options:
        if not self._language:
            return ()
        if not self._phones:
            raise EngineError(
                "PocketSphinx knows none of the domain's words: it hears English only. "
                "Use --asr vosk:MODEL_DIR for another language."
            )
        # Symbols go by number, as PocketSphinx gives meaning to brackets and to case.
        aliases = {symbol: str(number) for number, symbol in enumerate(self._symbols)}
        entries = (
            f"{aliases[symbol]}{f'({variant})' if variant > 1 else ''} {phones}\n"
            for symbol, variants in self._phones.items()
            for variant, phones in enumerate(variants, 1)
        )
        model = arpa_text(self._language.model.renamed(aliases, order=3))
        contents = {"lm": model, "dict": "".join(entries), "fdict": _FILLERS}
        return tuple((name, self._write(name, text)) for name, text in contents.items())

    def _write(self, name: str, text: str) -> str:
        path = self._folder.path / name
        try:
            path.write_text(text, encoding="ascii")
        except OSError as error:
            raise EngineError(
                f"{path}: cannot be written ({error.strerror}). Free some space, or set TMPDIR."
            ) from None
        return str(path)


def _guessed(lacking: Collection[str], language: DomainLanguage) -> dict[str, tuple[str, ...]]:
    from asr.engines.sphinx.guessing import guess, is_english

    frequencies = defaultdict[str, float](float)
    for (*_, symbol), count in expected_counts(language.model).items():
        if symbol in language.model.vocabulary:
            frequencies[language.spoken(symbol)] += count
    return guess(lacking, language.pronunciations) if is_english(frequencies, lacking) else {}
