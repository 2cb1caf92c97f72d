"""Whisper with a domain: the searches to run on a recording, and the strings to score."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from asr.audio import Audio
from asr.engines.protocol import DomainLanguage, Wording
from asr.engines.whisper.fusion import Fusion, OpenModel, Weights
from asr.engines.whisper.hearing import Hearing, Plan, Score
from asr.engines.whisper.models import converted_model
from asr.engines.whisper.orthography import Orthography, plain_words
from asr.engines.whisper.prompt import prompt_phrases, sampled_sentences, word_counts
from asr.engines.whisper.respelling import Respeller, Respelling
from asr.engines.whisper.search import Beam
from asr.engines.whisper.sounds import Speller
from asr.engines.whisper.tokens import Tokens
from asr.engines.whisper.worker import RemoteNetwork
from asr.lattice import Seconds
from purport_base.backoff import NGram
from purport_base.errors import EngineError
from purport_base.phrases import has_phrase

_log = logging.getLogger("purport")

# The log probability of a word that the domain lacks, and of one where some are expected.
_UNKNOWN_WORD, _UNKNOWN_IN_OPEN_DOMAIN = -14.0, -9.0
# A broad model is scaled down until a word costs this much on average. Whisper charges little for
# stopping early, so dear words would be left out.
_MOST_ENTROPY = 1.3
# A sample from a corpus's model repeats the corpus. In new sentences a word costs about this much.
_CORPUS_ENTROPY = 4.5
# Under the broadest model, this is the cost of each word that a string has fewer than the free
# transcript.
_LEFT_OUT = 9.0
_FUSED = Weights(lm=0.7, word_bonus=0.9)
# With no bonus, in noise, the likeliest transcript is one that stops after a word.
FREE = Weights(lm=0.0, word_bonus=0.4)
_FUSED_BEAM, _FUSED_STRINGS = Beam(8, 9.0), 10
_FREE_BEAM, _FREE_STRINGS = Beam(3, 4.0), 3
_GENERAL_BEAM, _GENERAL_STRINGS = Beam(5, 8.0), 10
_GREEDY = Beam(1, 0.0)
# A name is rare from this many tokens up. It takes the score of a spelling that sounds near, if
# Whisper prefers it by this much once it has seen the name in the prompt.
_RARE_TOKENS, _PREFERRED = 2, 2.0
# A domain whose sentences have at most this many words in all has each of them scored.
_TINY_DOMAIN = 64
# Codes that Whisper has under another name.
_CODES = {"nb": "no", "iw": "he", "jv": "jw", "fil": "tl", "in": "id"}


@dataclass(frozen=True)
class Transcripts:
    """`free` has the transcripts made with no domain, and `fused` those made with it.

    Both are empty where there is no speech.
    """

    hearing: Hearing
    free: list[NGram]
    fused: list[NGram]


@dataclass(frozen=True)
class _Task:
    orthography: Orthography
    prompt: str
    free: Fusion
    fused: Fusion


class Listener:
    def __init__(self, name: str, domain: DomainLanguage | None) -> None:
        self._name, self._domain = name, domain
        self._folder = converted_model(name)
        self._network = RemoteNetwork(self._folder)
        self._task = cache(self._task_in)

    def listen(self, audio: Audio, offset: Seconds = 0.0) -> Transcripts:
        """Take at most `LONGEST` seconds, at Whisper's rate."""
        hearing, task = self._begun(audio, offset)
        if hearing.is_silent:
            return Transcripts(hearing, [], [])
        if not self._domain:
            (free,) = hearing.search([Plan(False, task.free, _GENERAL_BEAM, _GENERAL_STRINGS)])
            return Transcripts(hearing, free, [])
        plans = (
            Plan(True, task.fused, _FUSED_BEAM, _FUSED_STRINGS),
            Plan(False, task.free, _FREE_BEAM, _FREE_STRINGS),
        )
        fused, free = hearing.search(plans)
        return Transcripts(hearing, free, fused)

    def rate(self, heard: Transcripts, rivals: Sequence[NGram]) -> Mapping[NGram, Wording]:
        """Score what was heard, the rivals and the domain's nearest sentences. Return the last."""
        hearing, domain = heard.hearing, self._domain
        # The likeliest of each kind go first.
        found = [*heard.fused[:1], *heard.free[:1], *heard.fused, *heard.free]
        respellings = {w: new for w in found if domain and (new := self._respeller.respelled(w))}
        found = list(dict.fromkeys([*found, *(new.words for new in respellings.values()), *rivals]))
        fused = {words: Wording(words) for words in heard.fused}
        nearest = domain and domain.nearest
        sentences = nearest([*found, *self._every_sentence]) if nearest else fused
        hearing.rate(filter(None, [*found, *sentences]))
        scores = hearing.scores
        _excuse_spellings(scores, respellings)
        if self._language == "en":  # the dictionary has no other language's sounds
            _excuse_homophones(scores, sentences, self._speller)
        # The decoders have broad models of their own, which favour a short string as well.
        doubt = _LEFT_OUT * (1 - self.model.scale) if self.model and heard.free else 0.0
        for words, (unprompted, prompted) in scores.items() if doubt else ():
            left_out = max(0, len(heard.free[0]) - len(words))
            scores[words] = Score(unprompted, prompted - doubt * left_out)
        return sentences

    def preview(self, audio: Audio) -> NGram:
        """Return the words of one greedy search."""
        hearing, task = self._begun(audio, 0.0)
        if hearing.is_silent:
            return ()
        return next(iter(hearing.search([Plan(False, task.free, _GREEDY, 1)])[0]), ())

    def close(self) -> None:
        self._network.close()

    @cached_property
    def model(self) -> OpenModel | None:
        if not self._domain:
            return None
        domain, words = self._domain, sum(map(len, self._sample))
        is_open = domain.open_slots or domain.from_corpus
        model, unknown = domain.model, _UNKNOWN_IN_OPEN_DOMAIN if is_open else _UNKNOWN_WORD
        if self._every_sentence:  # the search need not find them, so none is cut short
            return OpenModel(model, unknown)
        entropy = -sum(map(model.score, self._sample)) / max(1, words)
        entropy = max(entropy, _CORPUS_ENTROPY if domain.from_corpus else 0.0)
        return OpenModel(model, unknown, _MOST_ENTROPY / max(entropy, _MOST_ENTROPY))

    @cached_property
    def knows_language(self) -> bool:
        return self._language in self._tokens.languages or (
            self._language is None and not (self._domain and self._tokens.english_only)
        )

    def orthography(self, language: str) -> Orthography:
        return self._task(language).orthography

    def _begun(self, audio: Audio, offset: Seconds) -> tuple[Hearing, _Task]:
        if not self.knows_language:
            known = "English only" if self._tokens.english_only else f"no '{self._language}'"
            raise EngineError(
                f"{self._name} hears {known}, and so not the domain's language. Use a multilingual "
                "model such as openai/whisper-base, or check the domain's 'language'."
            )
        hearing = Hearing(self._network, self._tokens, audio, offset)
        task = self._task(language := self._language or hearing.likeliest_language())
        hearing.begin(language, task.orthography, task.prompt)
        return hearing, task

    def _task_in(self, language: str) -> _Task:
        orthography, prompt = Orthography(language, plain_words), ""
        if domain := self._domain:
            known = domain.model.vocabulary
            split = domain.read or plain_words
            letters = frozenset(word for word in known if len(word) == 1)
            orthography = Orthography(language, split, known, letters)
            counts = Counter({w: n for w, n in self._counts.items() if w not in domain.value_words})
            names = _with_letters(domain.names, orthography)
            phrases = (orthography.write(one) for one in prompt_phrases(counts, names))
            # A tiny domain of values, such as the digits, would have nothing to show.
            listed = ", ".join(phrases) or ", ".join(self._one_word_sentences())
            prompt = f"{listed}." if listed else ""
        read, encode = orthography.read, self._tokens.encode
        fused = Fusion(read, encode, self.model, _FUSED)
        return _Task(orthography, prompt, Fusion(read, encode, None, FREE), fused)

    def _one_word_sentences(self) -> list[str]:
        """In alphabetical order, since Whisper would go on counting after "one, two, three"."""
        single = [words for words in self._every_sentence if len(words) == 1]
        nearest = self._domain and self._domain.nearest
        sentences = nearest(single) if nearest and single else single
        return [words[0] for words in single if words in sentences]

    @cached_property
    def _tokens(self) -> Tokens:
        return Tokens(self._folder)

    @cached_property
    def _respeller(self) -> Respeller:
        assert self._domain
        domain, encode = self._domain, self._tokens.encode

        def is_rare(word: str) -> bool:
            tokens = min(len(encode(f" {form}")) for form in (word, word.capitalize()))
            return word.isascii() and tokens >= _RARE_TOKENS and word not in domain.value_words

        return Respeller(domain.names, domain.model.vocabulary, self._speller, is_rare)

    @cached_property
    def _speller(self) -> Speller:
        assert self._domain
        return Speller(self._domain.pronunciations)

    @cached_property
    def _every_sentence(self) -> list[NGram]:
        """Those of a tiny domain, such as the ten digits. Any other has none."""
        if not (domain := self._domain) or domain.open_slots or domain.from_corpus:
            return []
        sentences = sorted(set(self._sample))
        return sentences if sum(map(len, sentences)) <= _TINY_DOMAIN else []

    @cached_property
    def _counts(self) -> Counter[str]:
        return word_counts(self._sample)

    @cached_property
    def _sample(self) -> list[NGram]:
        return sampled_sentences(self._domain.model) if self._domain else []

    @cached_property
    def _language(self) -> str | None:
        """A domain that states no language is given English, so its words must bear that out."""
        if not self._domain:
            return None
        code = self._domain.code.partition("_")[0].lower() if self._domain.code else "en"
        if code not in ("en", "none"):
            return _CODES.get(code, code)
        if _is_english(self._counts):
            return "en"
        if not self._tokens.english_only:
            _log.warning(
                "the domain states no language and is not English, so Whisper has to guess it "
                "from each recording. Train with --language, or add 'language:' to the domain."
            )
        return None


def _excuse_spellings(scores: dict[NGram, Score], respellings: Mapping[NGram, Respelling]) -> None:
    """Give a respelled string the score of Whisper's own spelling, where the sound allows.

    With no prompt, the other strings with that name gain as much. Else "call NAME" could never
    compete with a "called NAME" that was heard.
    """
    before, snapped = dict(scores), []
    for words, new in respellings.items():
        old, own = scores[words], scores[new.words]
        if new.alike or own.prompted > old.prompted + _PREFERRED:
            scores[new.words] = Score(*(max(pair) for pair in zip(old, own, strict=True)))
            snapped.append(new)
    gains: dict[NGram, float] = {}
    for new in snapped:
        gains.setdefault(new.name, scores[new.words].unprompted - before[new.words].unprompted)
    for words in scores.keys() - {new.words for new in snapped}:
        gain = max((gain for name, gain in gains.items() if has_phrase(words, name)), default=0.0)
        scores[words] = scores[words]._replace(unprompted=scores[words].unprompted + gain)


def _excuse_homophones(
    scores: dict[NGram, Score], sentences: Collection[NGram], speller: Speller
) -> None:
    """Give a sentence the score of any other string that sounds the same: "four" that of "for".

    Between two sentences of the domain, Whisper's spelling still decides.
    """
    others = defaultdict[str, list[Score]](list)
    for words in scores.keys() - sentences:
        others[speller.form(words).sounds].append(scores[words])
    for words in scores.keys() & sentences:
        alike = others[speller.form(words).sounds]
        scores[words] = Score(*map(max, zip(scores[words], *alike, strict=True)))


def _with_letters(names: Iterable[NGram], orthography: Orthography) -> Iterable[NGram]:
    """A range's hundred numbers would crowd out the names."""
    return (name for name in names if any(map(str.isalpha, orthography.write(name))))


def _is_english(counts: Counter[str]) -> bool:
    from asr.engines.sphinx.guessing import is_english
    from asr.engines.sphinx.lexicon import pronounce

    common = {word: count for word, count in counts.most_common(200) if not word.isdecimal()}
    missing = {word for word, phones in pronounce(common, {}).items() if not phones}
    return not missing or is_english(common, missing)
