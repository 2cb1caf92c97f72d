"""The path of one utterance: audio to lattice, and lattice to meaning or to a transcript."""

import logging
import os
import threading
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, cast

from asr.audio import Audio
from asr.engines import Engine, decodes_symbols, engine_key, open_engine
from asr.engines.whisper.second_pass import lasting_second_pass
from asr.formats.utterance import Recognised, Recording
from asr.lattice import Lattice, WordPosteriors, best_path, n_best, remove_fillers
from integration.confidence.interpret import interpret
from integration.confidence.settings import LATTICE, TEXT
from integration.decoders import (
    SECOND_PASS_BASE,
    DecodingContext,
    decoder_named,
    second_pass_system,
)
from integration.decoders.dialogue import DialogueState
from integration.model import TrainedModel
from integration.recognition.evidence import Evidence
from integration.recognition.language import domain_language
from integration.recognition.rescoring import Rescoring
from integration.recognition.text_input import TextInput, as_written
from integration.results import Interpretation, Reading, Transcript
from purport_base.aliases import keep_released_names
from purport_base.errors import InputError, UsageError
from slu.text.tokens import Words, tokenize

if TYPE_CHECKING:
    from asr.engines.whisper.engine import WhisperEngine

_log = logging.getLogger("purport")
# The time to understand an utterance grows with the square of its length.
MAX_WORDS = 5000
_WORDS_SHOWN = 200
_NO_DIALOGUE = DialogueState()


@dataclass(frozen=True)
class AsrOutput:
    """An utterance that is ready for the decoders. `source` names the tuning that suits it.

    `words` comes from the word model's first pass or from a file, and `symbols` from the
    word-to-concept model's first pass. At least one is present. `rescoring` is there if a second
    pass ran.
    """

    id: str
    source: str
    words: Evidence | None
    symbols: Evidence | None = None
    rescoring: Rescoring | None = None

    def evidence(self, decoder: str) -> Evidence:
        wanted = self.symbols if decoder_named(decoder).first_pass else self.words
        found = wanted or self.words or self.symbols
        assert found is not None
        return found


Input = Recording | Recognised | TextInput | AsrOutput


class Pipeline:
    """A model with an engine, which starts when the first recording comes.

    Without a model it only transcribes, with the engine's general language model. Threads may
    share it: they take turns at the engine.
    """

    def __init__(self, model: TrainedModel | None, engine: str) -> None:
        self._model = model
        self.engine_spec = engine
        self._audio_source = engine_key(engine)
        self._engines: dict[tuple[str, bool], Engine] = {}
        self._lock = threading.RLock()
        self._owner = os.getpid()

    @property
    def has_model(self) -> bool:
        return self._model is not None

    @property
    def model(self) -> TrainedModel:
        if self._model is None:
            raise UsageError("understanding needs a model. Train one with 'purport train'.")
        return self._model

    def source(self, utterance: Input) -> str:
        if isinstance(utterance, AsrOutput):
            return utterance.source
        if isinstance(utterance, Recording):
            return self._audio_source
        return TEXT if isinstance(utterance, TextInput) else LATTICE

    def hear(
        self, utterance: Input, decoders: Collection[str], second_pass: str | None = None
    ) -> AsrOutput:
        """Run the first passes that these decoders need, and on audio any second pass."""
        source = self.source(utterance)
        if isinstance(utterance, AsrOutput):
            return utterance
        if isinstance(utterance, TextInput):
            _check_length(utterance.id, len(said := self._read(utterance.text)))
            return AsrOutput(utterance.id, source, Evidence(Lattice.from_words(said)))
        if isinstance(utterance, Recognised):
            if len(utterance.lattice) > MAX_WORDS:
                _check_length(utterance.id, len(best_path(utterance.lattice).words))
            return AsrOutput(
                utterance.id, source, Evidence.from_lattice(utterance.lattice, self._read)
            )
        audio = utterance.load()
        passes = {uses_symbols(name, self.engine_spec) for name in decoders}
        words = symbols = None
        with self._lock:
            if True in passes and self.engine(symbols=True).decodes_with_domain:
                symbols = Evidence.from_symbols(self.engine(symbols=True).recognise(audio))
            if False in passes or symbols is None or second_pass:
                words = Evidence.from_words(self.engine().recognise(audio))
        rescoring = self.rescore(audio, words, second_pass) if words and second_pass else None
        return AsrOutput(utterance.id, source, words, symbols, rescoring)

    def rescore(self, audio: Audio, first: Evidence, spec: str) -> Rescoring | None:
        from integration.confidence.second_pass import rescore_if_unsure

        with self._lock:
            if not (second_pass := self.second_pass(spec)).knows_language:
                return None
            return rescore_if_unsure(partial(second_pass.recognise, audio), first, self.model.text)

    def understand(
        self,
        utterance: Input,
        decoder: str | None = None,
        threshold: float | None = None,
        dialogue: DialogueState = _NO_DIALOGUE,
        second_pass: str | None = None,
    ) -> Interpretation:
        tuning = self.model.tuning(self.source(utterance))
        decoder = SECOND_PASS_BASE if second_pass else decoder or tuning.default
        heard = self.hear(utterance, [decoder], second_pass)
        decoding = DecodingContext.of(heard.evidence(decoder), self.model.text, dialogue)
        system = decoder
        if second_pass and heard.rescoring:
            decoding, system = decoding.rescored(heard.rescoring), second_pass_system(second_pass)
        result = interpret(utterance.id, decoding, system, tuning.settings(system), threshold)
        if isinstance(utterance, TextInput):
            result = as_written(result, utterance.text, self.model.text, decoding.wildcards)
        ran = heard.rescoring is not None if second_pass else None
        return replace(result, decoder=decoder, second_pass=ran)

    def transcribe(self, utterance: Recording | Recognised, nbest: int) -> Transcript:
        if isinstance(utterance, Recording):
            audio = utterance.load()
            with self._lock:
                lattice = self.engine().recognise(audio).lattice
        else:
            lattice = remove_fillers(utterance.lattice)
        hypotheses = n_best(lattice, max(1, nbest))
        readings = [Reading(" ".join(found.words), found.posterior) for found in hypotheses]
        words = WordPosteriors(lattice).words(hypotheses[0].arcs)
        listed = tuple(reading for reading in readings[:nbest] if words or reading.text)
        return Transcript(utterance.id, readings[0].text, words, listed, lattice)

    def engine(self, symbols: bool = False) -> Engine:
        """Return the engine with the word model, or with the word-to-concept model."""
        return self._engine(self.engine_spec, symbols)

    def second_pass(self, spec: str) -> "WhisperEngine":
        return cast("WhisperEngine", self._engine(lasting_second_pass(spec)))

    def check_second_pass(self, spec: str) -> None:
        """Fail or warn once, and not once for each recording."""
        if (spec, False) not in self._engines and not self.second_pass(spec).knows_language:
            _log.warning(
                f"{spec} hears English only, or lacks the domain's language, so there is no "
                "second pass. Use a multilingual Whisper model."
            )

    def close(self) -> None:
        with self._lock:
            while self._engines:
                self._engines.popitem()[1].close()

    def _read(self, text: str) -> Words:
        if self._model is None:
            return tokenize(text)
        return tuple(said for word in tokenize(text) for said in self.model.text.spoken(word))

    def _engine(self, spec: str, symbols: bool = False) -> Engine:
        with self._lock:
            if self._owner != os.getpid():  # a fork: those engines are its parent's
                self._engines, self._owner = {}, os.getpid()
            if (spec, symbols) not in self._engines:
                text = self._model.text if self._model else None
                language = domain_language(text, symbols, self._read) if text else None
                engine = open_engine(spec, language)
                # Training has listed them already for the model's own engine.
                if self._model and spec != self._model.engine and not self._engines:
                    warn_of_unknown_words(engine, spec)
                self._engines[spec, symbols] = engine
            return self._engines[spec, symbols]


def uses_symbols(decoder: str, engine: str) -> bool:
    """Tell whether a decoder has a first pass of its own, with the word-to-concept model."""
    return decoder_named(decoder).first_pass and decodes_symbols(engine)


def warn_of_unknown_words(engine: Engine, spec: str) -> None:
    if guessed := list(engine.guessed.items()):
        listed = ", ".join(f"{word} ({phones[0]})" for word, phones in guessed[:_WORDS_SHOWN])
        _log.warning(
            f"{spec} guessed how to say {len(guessed)} of the domain's words: {listed}"
            f"{', ...' * (len(guessed) > _WORDS_SHOWN)}. "
            "Correct any under 'pronunciations' or with --pronunciations."
        )
    if not (words := engine.unknown_words):
        return
    listed = ", ".join(words[:_WORDS_SHOWN])
    if len(words) > _WORDS_SHOWN:
        listed += ", ... (Model.unknown_words() has them all)"
    remedy = "Write them as they are spoken, with numbers in words"
    if spec == "pocketsphinx":
        remedy += ", or add them under 'pronunciations' or with --pronunciations"
    _log.warning(f"{spec} cannot hear {len(words)} of the domain's words: {listed}. {remedy}.")


def _check_length(name: str, words: int) -> None:
    if words > MAX_WORDS:
        raise InputError(
            f"{name}: has {words:,} words, over the limit of {MAX_WORDS:,} for one utterance. "
            "Cut it into sentences."
        )


keep_released_names(__name__)
