"""Recognise with a client's own phrases in place of the domain, as vosk-server's `phrase_list`."""

from collections.abc import Sequence
from contextlib import closing

from asr.audio import Audio
from asr.engines import DomainLanguage, open_engine
from asr.formats.utterance import Recognised
from asr.lattice import Lattice, Word
from integration.pipeline import Pipeline, warn_of_unknown_words
from integration.results import Transcript
from purport_base.backoff import UNKNOWN
from purport_base.errors import UsageError
from slu.ngram import estimate
from slu.text.tokens import tokenize

# As in Vosk, the words of the phrases may come in any order.
_ORDER, _BACKOFF = 2, 0.2


class PhraseRecogniser:
    def __init__(self, domain: Pipeline, phrases: Sequence[str]) -> None:
        sentences = [tokenize(phrase) for phrase in phrases]
        self._marks_unknown = any(UNKNOWN in words for words in sentences)
        known = [[word for word in words if word != UNKNOWN] for words in sentences]
        model = estimate(((words, 1.0) for words in known if words), _ORDER, _BACKOFF)
        self._spec = domain.engine_spec
        language = DomainLanguage(model, pronunciations=domain.model.text.pronunciations)
        self.engine = open_engine(self._spec, language)
        if {word for words in known for word in words} <= set(self.engine.unknown_words):
            self.engine.close()
            raise UsageError(
                "the engine can hear none of the words in 'phrase_list'. Write them as they are "
                "spoken, in the engine's language."
            )
        warn_of_unknown_words(self.engine, self._spec)

    def transcribe(self, audio: Audio) -> Transcript:
        """With `[unk]` among the phrases, speech that fits none of them is one unknown word."""
        found = self.engine.recognise(audio)
        with closing(Pipeline(None, self._spec)) as pipeline:
            heard = pipeline.transcribe(Recognised("phrases", found.lattice), 1)
        if not (self._marks_unknown and heard.words and (found.mismatch or 0.0) > 1.0):
            return heard
        word = Word(UNKNOWN, heard.start, heard.end, 1.0)
        return Transcript(heard.id, UNKNOWN, (word,), (), Lattice.from_words((UNKNOWN,)))

    def close(self) -> None:
        self.engine.close()
