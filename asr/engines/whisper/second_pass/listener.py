"""The Whisper engine a step at a time, for a program that combines two passes in its own way."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from asr.audio import Audio
from asr.audio.speech import Speech, find_speech
from asr.engines import DomainLanguage
from asr.engines.whisper.hearing import LONGEST
from asr.engines.whisper.listener import Listener, Transcripts
from asr.engines.whisper.mapping import Mapper
from asr.engines.whisper.mels import RATE
from asr.engines.whisper.second_pass.agreement import Verdict, edits, verdicts
from asr.engines.whisper.second_pass.spec import whisper_model
from asr.engines.whisper.sounds import Speller
from purport_base.aliases import keep_released_names
from purport_base.backoff import NGram

_SENTENCES_PER_TRANSCRIPT = 6


class SecondPass:
    """`tokenize` must split text as the domain's sentences were split.

    `value_words` are those that numbers, dates and spelled words are made of.
    """

    def __init__(
        self,
        spec: str,
        language: DomainLanguage,
        tokenize: Callable[[str], NGram],
        value_words: frozenset[str] = frozenset(),
    ) -> None:
        domain = replace(language, read=tokenize, value_words=value_words)
        self._listener = Listener(whisper_model(spec), domain)
        self._last: tuple[Speech, Transcripts] | None = None
        self.speller = Speller(language.pronunciations)
        self.mapper = Mapper(language.model, self.speller, value_words)
        self.knows_language = self._listener.knows_language

    def listen(self, audio: Audio) -> "Rescorer | None":
        """Return None where there is no speech, or more than Whisper's window holds."""
        speech = find_speech(audio, RATE)
        if speech is None or speech.audio.duration > LONGEST:
            return None
        return Rescorer(self, speech, heard) if (heard := self.heard(speech)).free else None

    def heard(self, speech: Speech) -> Transcripts:
        """The network holds one recording, so an earlier one is encoded again."""
        if not self._last or self._last[0] is not speech:
            self._last = speech, self._listener.listen(speech.audio)
        return self._last[1]

    def words(self, text: str, language: str) -> NGram:
        """Split a transcript. A token that the domain lacks loses its digits and hyphens."""
        return self._listener.orthography(language).read(text)


class Rescorer:
    """One recording. `transcripts` gives Whisper's word strings their shares, best first."""

    def __init__(self, second_pass: SecondPass, speech: Speech, hearing: Transcripts) -> None:
        self._pass, self._speech = second_pass, speech
        self.span = (speech.offset, speech.offset + speech.audio.duration)
        free = hearing.free
        scores = np.array(self.forced_scores(free))
        shares = np.exp(scores - np.logaddexp.reduce(scores)).tolist()
        self.transcripts = dict(sorted(zip(free, shares, strict=True), key=lambda one: -one[1]))

    def mapped(self, word_costs: Mapping[str, float]) -> dict[NGram, list[NGram]]:
        """Return the domain's nearest sentences for each transcript, best first."""
        sentences = self._pass.mapper.sentences
        return {t: sentences(t, _SENTENCES_PER_TRANSCRIPT, word_costs) for t in self.transcripts}

    def edits(self, these: Sequence[NGram], those: Sequence[NGram]) -> np.ndarray:
        return edits(self._pass.speller, these, those)

    def verdicts(self, strings: Sequence[NGram]) -> list[Verdict]:
        return verdicts(self._pass.speller, self.transcripts, strings)

    def forced_scores(self, strings: Sequence[NGram]) -> list[float]:
        """Return Whisper's log P(words | audio) of each string."""
        hearing = self._pass.heard(self._speech).hearing
        hearing.rate(strings)
        return [hearing.scores[words].prompted for words in strings]


keep_released_names(__name__)
