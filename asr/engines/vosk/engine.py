"""Vosk has no lattice call, so the lattice is merged from a deep N-best list."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from asr.audio import Audio
from asr.engines.protocol import DomainLanguage, Recognition
from asr.engines.scratch import Scratch
from asr.engines.vosk import worker
from asr.engines.vosk.grammar import CONTINUATION, VoskLexicon, write_grammar
from asr.engines.vosk.model import VoskModel
from asr.engines.vosk.sound import prepared
from asr.lattice import (
    Lattice,
    NBestEntry,
    TimedWord,
    arc_posteriors,
    merge_n_best,
    remove_fillers,
    rescore,
)
from asr.speech import find_speech
from purport_base.backoff import UNKNOWN
from purport_base.isolation import ChildProcess

_ALTERNATIVES = 200
_UNKNOWN = (UNKNOWN, "[unk]")
# An alternative's `confidence` is -(acoustic cost + 0.9 * graph cost).
_GRAPH_SCALE = 0.9
# Speech is as likely foreign to the domain as not when this share of it is background.
_EVEN_BACKGROUND_SHARE = 0.5


class VoskEngine:
    def __init__(self, model_name: str, language: DomainLanguage | None = None) -> None:
        self._model = VoskModel.find(model_name)
        self._language = language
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
        lexicon = VoskLexicon(self._model.read_words())
        spellings = {s: lexicon.spell(language.spoken(s)) for s in language.model.vocabulary}
        lacking = {language.spoken(symbol) for symbol, ids in spellings.items() if not ids}
        self.unknown_words = tuple(sorted(lacking - {UNKNOWN} - language.unspoken))
        if self.decodes_with_domain:
            heard = {s: ids for s, ids in spellings.items() if language.spoken(s) != UNKNOWN}
            with closing(ChildProcess("The domain could not be compiled for Vosk.")) as compiler:
                compiler.call(
                    write_grammar, language.model, heard, lexicon.background(), grammar_path
                )

    def recognise(self, audio: Audio) -> Recognition:
        speech = find_speech(audio)  # Vosk needs no trimming, but would hear words in silence
        if speech is None:
            return Recognition(Lattice.from_words(()))
        pcm = prepared(audio, self.rate).to_pcm16()
        found = self._process.call(
            worker.decode, self.derived_folder, pcm, self.rate, _ALTERNATIVES
        )
        entries = [_entry(alternative) for alternative in found]
        if not any(entry.words for entry in entries):
            return Recognition(Lattice.from_words(()))
        lattice = remove_fillers(merge_n_best(entries))
        if self._language is None:
            return Recognition(lattice)
        model = self._language.model
        if not self.decodes_with_domain:
            return Recognition(rescore(lattice, model))
        # We made the graph's language model, so its share of each score can be taken out.
        acoustic = (
            NBestEntry(words, cost + _GRAPH_SCALE * model.score(word.word for word in words))
            for words, cost in entries
        )
        separated = rescore(merge_n_best(acoustic, _GRAPH_SCALE), model)
        mismatch = _background_share(lattice) / _EVEN_BACKGROUND_SHARE
        return Recognition(replace(separated, separable=True), mismatch, speech.voiced)

    def follow(self, key: int, pcm: bytes, opening: Audio | None) -> tuple[str, ...]:
        words = self._process.call(
            worker.follow, self.derived_folder, key, pcm, self.rate, opening is not None
        )
        return tuple(word for word in words if word.lower() not in (*_UNKNOWN, CONTINUATION))

    def release(self, key: int) -> None:
        self._process.call(worker.release, key)

    def close(self) -> None:
        self._process.close()
        self._folder.remove()


def _entry(alternative: dict[str, Any]) -> NBestEntry:
    """Read an alternative, joining the pieces of a word and each run of unknown words."""
    words: list[TimedWord] = []
    for found in alternative.get("result", []):
        word = UNKNOWN if found["word"].lower() in _UNKNOWN else found["word"]
        if words and (word == CONTINUATION or word == words[-1].word == UNKNOWN):
            words[-1] = words[-1]._replace(end=found["end"])
        else:
            words.append(TimedWord(word, found["start"], found["end"]))
    return NBestEntry(words, -alternative["confidence"])


def _background_share(lattice: Lattice) -> float:
    """Return the expected share of the speaking time that goes to unknown words."""
    spoken = unknown = 0.0
    for arc, posterior in zip(lattice.arcs, arc_posteriors(lattice).tolist(), strict=True):
        if arc.word:
            spoken += posterior * (arc.end - arc.start)
            unknown += posterior * (arc.end - arc.start) * (arc.word == UNKNOWN)
    return unknown / spoken if spoken else 0.0
