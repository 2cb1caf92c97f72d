"""Whisper with a domain: what it would say in the domain's words, and how it rates a sentence."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from asr.audio import Audio
from asr.engines import DomainLanguage
from asr.second_pass.mapping import EDIT_COST, Mapper
from asr.second_pass.numbers import spoken_parts
from asr.second_pass.prompt import domain_prompt, written
from asr.second_pass.sounds import Speller, distances, english_share
from asr.second_pass.spec import whisper_model
from asr.second_pass.whisper import LONGEST, Hearing, Whisper
from asr.speech import Speech, find_speech
from purport_base.backoff import NGram

_SENTENCES_PER_TRANSCRIPT = 6
_LEAST_ENGLISH = 0.5
_CAPITALS = re.compile("[A-Z]{2,}")


@dataclass(frozen=True)
class Verdict:
    """How well a word string agrees with Whisper's transcripts.

    `channel` is the log score of the transcripts given the string, from the edits between them.
    `edit_share` is the expected number of those edits, as a share of the longer string's size.
    """

    channel: float
    edit_share: float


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
        self._value_words = value_words
        self._whisper = Whisper(whisper_model(spec))
        self._vocabulary, self._tokenize = language.model.vocabulary, tokenize
        self._prompt = domain_prompt(language.model)
        self.speller = Speller(language.pronunciations)
        self.mapper = Mapper(language.model, self.speller, value_words)
        self.knows_language = (
            not self._whisper.english_only or english_share(self._vocabulary) >= _LEAST_ENGLISH
        )

    def listen(self, audio: Audio) -> "Rehearing | None":
        """Return None where there is no speech, or more than Whisper's window holds."""
        speech = find_speech(audio)
        if speech is None or speech.audio.duration > LONGEST:
            return None
        return Rehearing(self, speech, self._whisper.listen(speech.audio, self._prompt))

    def words(self, text: str, language: str) -> NGram:
        """Split a transcript. A token that the domain lacks loses its digits and hyphens."""
        known = self._vocabulary
        return tuple(
            word
            for token in self._tokenize(_CAPITALS.sub(self._letters, text))
            for word in ([token] if token in known else spoken_parts(token, language))
        )

    def _letters(self, capitals: re.Match[str]) -> str:
        """Whisper may write a spelled word as one, in capitals."""
        word = capitals[0].lower()
        spelled = word not in self._vocabulary and self._value_words.issuperset(word)
        return f" {' '.join(word)} " if spelled else capitals[0]


class Rehearing:
    """One recording. `transcripts` gives Whisper's word strings their shares, best first."""

    def __init__(self, second_pass: SecondPass, speech: Speech, hearing: Hearing) -> None:
        self._pass, self._hearing = second_pass, hearing
        self.span = (speech.offset, speech.offset + speech.audio.duration)
        found = hearing.transcripts()
        self._stop = "?" if found[0][0].endswith("?") else "."
        scores = np.array([score for _, score in found])
        shares = np.exp(scores - np.logaddexp.reduce(scores))
        self.transcripts: dict[NGram, float] = {}
        for (text, _), share in zip(found, shares.tolist(), strict=True):
            words = second_pass.words(text, hearing.language)
            self.transcripts[words] = self.transcripts.get(words, 0.0) + share

    def mapped(self, word_costs: Mapping[str, float]) -> dict[NGram, list[NGram]]:
        """Return the domain's nearest sentences for each transcript, best first."""
        sentences = self._pass.mapper.sentences
        return {t: sentences(t, _SENTENCES_PER_TRANSCRIPT, word_costs) for t in self.transcripts}

    def edits(self, these: Sequence[NGram], those: Sequence[NGram]) -> np.ndarray:
        form = self._pass.speller.form
        return distances(list(map(form, these)), list(map(form, those)))

    def verdicts(self, strings: Sequence[NGram]) -> list[Verdict]:
        heard = list(self.transcripts)
        edits = self.edits(strings, heard)
        log_shares = np.log(np.maximum(list(self.transcripts.values()), 1e-300))
        channels = np.logaddexp.reduce(log_shares - EDIT_COST * edits, axis=1)
        sizes = np.maximum(self.edits(strings, [()]), self.edits([()], heard))
        shares = (edits / np.maximum(sizes, 1.0)) @ np.exp(log_shares)
        return list(map(Verdict, channels.tolist(), shares.tolist()))

    def forced_scores(self, strings: Sequence[NGram]) -> list[float]:
        """Return Whisper's log P(words | audio) of each string."""
        return self._hearing.scores([written(words) + self._stop for words in strings])
