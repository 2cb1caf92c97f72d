"""One run of the encoder, and every word string that has been scored on it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr.audio import Audio
from asr.engines.whisper.fusion import Fusion
from asr.engines.whisper.mels import RATE
from asr.engines.whisper.orthography import Orthography
from asr.engines.whisper.search import Beam, Search, run_searches
from asr.engines.whisper.timing import FRAMES_PER_SECOND, token_edges
from asr.engines.whisper.tokens import Tokens
from asr.engines.whisper.tree import Node, Tree
from asr.engines.whisper.worker import RemoteNetwork
from asr.lattice import Seconds, TimedWord
from purport_base.backoff import NGram

# Whisper's window is 30 s. A command needs less of it, at a fraction of the cost.
LONGEST = 30.0
_SHORTEST_WINDOW = 10.0
_PADDING = 4.0
# Decoding stops here, as Whisper can repeat itself without end.
_TOKENS_PER_SECOND, _SPARE_TOKENS, _MOST_TOKENS = 7, 10, 220
_LONGEST_PROMPT = 200
# Up to this many words, Whisper does not take an utterance for a sentence.
_BRIEF = 2
# Where Whisper's probability of no speech is over the first, Silero's probability of a voice must
# exceed it by the second, or reach the third. Both are less sure of one word than of a sentence.
_LEAST_DOUBT, _VOICE_MARGIN, _SURE_VOICE = 0.1, 0.5, 0.85

_TokenString = tuple[int, ...]


class Plan(NamedTuple):
    """One search: whether it follows the prompt, and how many sentences it gives."""

    prompted: bool
    fusion: Fusion
    beam: Beam
    strings: int


class Score(NamedTuple):
    """Whisper's log P(words | audio), with no prompt and after the domain's."""

    unprompted: float
    prompted: float


class Hearing:
    """It is good until the network encodes something else. `offset` is added to all times."""

    def __init__(self, network: RemoteNetwork, tokens: Tokens, audio: Audio, offset: Seconds):
        self._network, self._tokens, self._audio, self._offset = network, tokens, audio, offset
        window = min(LONGEST, max(_SHORTEST_WINDOW, audio.duration + _PADDING))
        samples = np.zeros(round(window * RATE), np.float32)
        samples[: len(audio.samples)] = audio.samples[: len(samples)]
        network.encode(samples)
        self._tree = Tree(network, tokens.end)
        self._first = Node(tokens.mark("startoftranscript"))
        self._forms: dict[NGram, dict[bool, list[_TokenString]]] = {}
        self._timed: dict[NGram, _TokenString] = {}
        self._texts: list[str] = []
        self.scores: dict[NGram, Score] = {}

    def likeliest_language(self) -> str:
        if len(codes := self._tokens.languages) == 1:
            return codes[0]
        self._first.wanted += map(self._tokens.mark, codes)
        self._tree.predict([self._first])
        return max(codes, key=lambda c: self._tree.log_prob(self._first, self._tokens.mark(c)))

    def begin(self, language: str, orthography: Orthography, prompt: str) -> None:
        """Set the task. `prompt` stands for what was said before."""
        tokens, self._orthography = self._tokens, orthography
        self._starts = dict.fromkeys([False, True], self._first.path(tokens.task(language))[-1])
        if prompt:
            node = Node(tokens.mark("startofprev"), asks=False)
            said = tokens.encode(f" {prompt}")[-_LONGEST_PROMPT:]
            context = [*said, self._first.token, *tokens.task(language)]
            for token in context[:-1]:
                node = node.child(token, asks=False)
            self._starts[True] = node.child(context[-1])

    @cached_property
    def is_silent(self) -> bool:
        """Whisper's own probability of no speech is middling for noise, so a detector decides."""
        self._first.wanted.append(self._tokens.no_speech)
        self._tree.predict([self._first])
        doubt = math.exp(self._tree.log_prob(self._first, self._tokens.no_speech))
        needed = min(doubt + _VOICE_MARGIN, _SURE_VOICE)
        return doubt > _LEAST_DOUBT and self._network.voice(self._audio.samples) < needed

    def search(self, plans: Sequence[Plan]) -> list[list[NGram]]:
        """Return the word strings that each search finds, best first."""
        searches = [Search(self._starts[p.prompted], self._tokens, p.fusion, p.beam) for p in plans]
        longest = round(_TOKENS_PER_SECOND * self._audio.duration) + _SPARE_TOKENS
        run_searches(self._tree, searches, min(longest, _MOST_TOKENS))
        found = []
        for plan, search in zip(plans, searches, strict=True):
            strings: dict[NGram, None] = {}
            for tokens, _ in search.best():
                words = self._orthography.read(text := self._tokens.decode(tokens))
                if words not in strings and len(strings) < plan.strings:
                    strings[words] = None
                    self._texts.append(text)
                    self._add_form(words, tokens, plan.prompted)
            found.append(list(strings))
        return found

    def rate(self, strings: Iterable[NGram]) -> None:
        """Add word strings to `scores`. Each counts in the likeliest way that it was written.

        Whisper writes a word or two in any way: "Five.", "five" or "5". There, all are summed.
        """
        new = [words for words in dict.fromkeys(strings) if words not in self.scores]
        spellings = self._orthography.spellings(self._texts)
        last = self._texts[0][-1:] if self._texts else ""
        stop = last if last and last in ".?!\u3002\uff1f" else "."
        brief = bool(self._texts) and len(self._orthography.read(self._texts[0])) <= _BRIEF
        for words in new:
            written = self._orthography.write(words, spellings)
            texts = [f"{written[:1].upper()}{written[1:]}{stop}"]
            if brief:
                forms = self._orthography.forms(words, spellings)
                texts += (form + end for form in forms for end in (stop, ""))
            for text, prompted in itertools.product(texts, self._starts):
                tokens = tuple(self._tokens.encode(f" {text}" if words else "")[:_MOST_TOKENS])
                self._add_form(words, tokens, prompted)
        asked = [(w, p, t) for w in new for p, forms in self._forms[w].items() for t in forms]
        log_probs = self._tree.scores([(self._starts[p], tokens) for _, p, tokens in asked])
        rated = defaultdict[tuple[NGram, bool], dict[_TokenString, float]](dict)
        for (words, prompted, tokens), log_prob in zip(asked, log_probs, strict=True):
            rated[words, prompted][tokens] = log_prob
        combine = np.logaddexp.reduce if brief else np.maximum.reduce
        for words in new:
            both = rated[words, False], rated[words, True]
            self.scores[words] = Score(*(float(combine([*one.values()])) for one in both))
            self._timed[words] = max(both[0], key=both[0].__getitem__)

    def timed(self, words: NGram) -> list[TimedWord]:
        """Return the words of a rated string with their times."""
        if not words:
            return []
        tokens, pieces = self._timed[words], self._tokens.pieces
        path = self._starts[False].path(tokens)
        looks = [node.prediction.attention for node in path if node.prediction]
        frames = max(1, round(self._audio.duration * FRAMES_PER_SECOND))
        edges = np.array(token_edges(looks, frames)[:-1]) / FRAMES_PER_SECOND
        edges = (edges + self._offset).clip(0)  # silence may have been put before the recording
        # The words share the text's time by their letters, between the spaces that they match.
        spaces = [0, *(n for n, t in enumerate(tokens) if n and pieces[t].startswith(b" "))]
        runs = list(itertools.pairwise([*spaces, len(tokens)]))
        said = [self._orthography.read(self._tokens.decode(tokens[a:b])) for a, b in runs]
        if sum(said, ()) != words:
            runs, said = [(0, len(tokens))], [words]
        timed: list[TimedWord] = []
        for (first, last), part in zip(runs, said, strict=True):
            letters = np.cumsum([0, *map(len, part)])
            times = np.interp(letters, letters[[0, -1]], edges[[first, last]])
            timed += map(TimedWord, part, times[:-1].tolist(), times[1:].tolist())
        return timed

    def _add_form(self, words: NGram, tokens: _TokenString, prompted: bool) -> None:
        forms = self._forms.setdefault(words, {}).setdefault(prompted, [])
        if tokens not in forms:
            forms.append(tokens)
