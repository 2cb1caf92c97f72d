"""Vosk has no lattice call, so the lattice is merged from a deep N-best list."""

from dataclasses import replace

from asr.audio import Audio
from asr.audio.speech import find_speech
from asr.audio.truncation import is_cut_off
from asr.engines.protocol import DomainLanguage, Recognition
from asr.engines.scratch import Scratch
from asr.engines.vosk import worker
from asr.engines.vosk.alternatives import DomainReader, is_shown, read_alternative
from asr.engines.vosk.general import general_words
from asr.engines.vosk.grammar import write_grammar
from asr.engines.vosk.lexicon import VoskLexicon
from asr.engines.vosk.model import VoskModel
from asr.engines.vosk.sound import prepared
from asr.lattice import Lattice, merge_n_best, remove_fillers
from purport_base.backoff import UNKNOWN
from purport_base.isolation import ChildProcess

_ALTERNATIVES = 200


class VoskEngine:
    def __init__(self, model_name: str, language: DomainLanguage | None = None) -> None:
        self._model = VoskModel.find(model_name)
        self._domain = DomainReader(language) if language else None
        self._folder = Scratch("purport-vosk-")
        self._process = ChildProcess(
            f"{self._model.folder}: Vosk failed. Check that the model is whole.",
            self._folder.path,
        )
        self.rate = self._model.rate
        self.derived_folder = str(self._folder.path)
        self.decodes_with_domain = language is not None and self._model.takes_grammar
        self.unknown_words: tuple[str, ...] = ()
        self.guessed: dict[str, tuple[str, ...]] = {}
        grammar_path = self._model.derive(self._folder.path, self.decodes_with_domain)
        if language is None:
            return
        stock = self._model.read_grammar()
        lexicon = VoskLexicon(stock.words)
        words = map(language.spoken, language.model.vocabulary)
        lacking = {word for word in words if not lexicon.spell(word)}
        self.unknown_words = tuple(sorted(lacking - {UNKNOWN} - language.unspoken))
        if self.decodes_with_domain:
            general = general_words(stock, language.open_slots)
            write_grammar(language, lexicon, general, grammar_path)

    def recognise(self, audio: Audio) -> Recognition:
        speech = find_speech(audio)  # Vosk needs no trimming, but would hear words in silence
        if speech is None:
            return Recognition(Lattice.from_words(()))
        pcm = prepared(audio, self.rate).to_pcm16()
        found = self._process.call(
            worker.decode, self.derived_folder, pcm, self.rate, _ALTERNATIVES
        )
        entries = [read_alternative(alternative) for alternative in found]
        if not any(entry.words for entry in entries):
            return Recognition(Lattice.from_words(()))
        if self._domain is None:
            heard = Recognition(remove_fillers(merge_n_best(entries)))
        elif self.decodes_with_domain:
            heard = replace(self._domain.of_mixed_pass(entries), voiced=speech.voiced)
        else:
            heard = self._domain.of_general_pass(entries)
        return replace(heard, cut_off=is_cut_off(audio), contrast=speech.contrast)

    def follow(self, key: int, pcm: bytes, opening: Audio | None) -> tuple[str, ...]:
        words = self._process.call(
            worker.follow, self.derived_folder, key, pcm, self.rate, opening is not None
        )
        return tuple(filter(is_shown, words))

    def release(self, key: int) -> None:
        self._process.call(worker.release, key)

    def close(self) -> None:
        self._process.close()
        self._folder.remove()
