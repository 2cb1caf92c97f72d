"""Compile the HMM/CFG model into a recogniser's language model (Wang 2005, eq. 32).

The engines take back-off n-grams. So sentences are sampled from the model, and a trigram is fitted
to them. A carrier word holds its state, as in `to|O|7`, which keeps the slot bigram across it.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN, BackoffModel
from slu.corpus.classes import expand_classes
from slu.corpus.dataset import Filler, SlotLists
from slu.corpus.example import NESTING, Concept
from slu.corpus.tags import TaggedSentence, to_symbol, to_tags
from slu.ngram import estimate
from slu.taggers.markov.carrier import split_posteriors
from slu.taggers.markov.fillers import Fillers
from slu.taggers.markov.prior import Prior
from slu.taggers.markov.segments import SegmentModel, Vocabulary
from slu.taggers.markov.tied import Counts
from slu.taggers.markov.topology import EDGE, TOP, gaps, is_frame, postamble, preamble
from slu.taggers.protocol import TaggerData

_SAMPLES, _MOST_SAMPLES_PER_SENTENCE, _LEAST_SAMPLES_PER_SENTENCE = 6000, 20, 3
_JOINT = "|"


def compiled(
    prior: Prior, carrier: SegmentModel, fillers: Fillers, vocabulary: Vocabulary, data: TaggerData
) -> BackoffModel:
    """The samples weigh as much as the training sentences, so that they are smoothed as much."""
    cards = {slot: fillers.seen_phrases(slot) for slot in fillers.slots}
    for slot, listed in dict.fromkeys((slot, listed) for (_, slot), listed in data.lists.items()):
        cards.get(slot, []).extend(filler.words for filler in listed)
    lists: SlotLists = {
        (None, slot): tuple(Filler(words, None) for words in of or [(UNKNOWN,)])
        for slot, of in cards.items()
    }
    size = len(data.sentences)
    count = min(
        _MOST_SAMPLES_PER_SENTENCE * size, max(_SAMPLES, _LEAST_SAMPLES_PER_SENTENCE * size)
    )
    sampler = _Sampler(prior, carrier, {slot: of[0] for (_, slot), of in lists.items()}, vocabulary)
    sampled = [sampler.sentence() for _ in range(count)]
    sampled += _with_other_words(sampled, data.sentences, carrier, vocabulary)
    weighted = expand_classes(sampled, lists)
    return estimate((list(_symbols(s)), weight * size / count) for s, weight in weighted)


class _Chain:
    """Samples outcomes as often as training saw them after a state and a history."""

    def __init__(self, counts: Counts, rng: random.Random) -> None:
        seen: defaultdict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        for (state, (history,), outcome), count in counts.items():
            if outcome != UNKNOWN and count:
                seen[state, history][outcome] = count
        self._seen = {key: (list(of), list(accumulate(of.values()))) for key, of in seen.items()}
        self._rng = rng

    def sample(self, state: str, history: str, otherwise: str) -> str:
        outcomes, totals = self._seen.get((state, history), ([otherwise], [1.0]))
        return self._rng.choices(outcomes, cum_weights=totals)[0]


class _Sampler:
    """Samples sentences in which each slot holds one phrase, to be dealt others later."""

    def __init__(
        self,
        prior: Prior,
        carrier: SegmentModel,
        phrases: dict[str, Filler],
        vocabulary: Vocabulary,
    ) -> None:
        self._rng = random.Random(0)
        self._intents, self._states, self._phrases = prior.intents, carrier.tied.index, phrases
        self._slots = {frame: _Chain(of, self._rng) for frame, of in prior.counts.items()}
        self._carrier, self._shapes = _Chain(carrier.tied.counts, self._rng), vocabulary.shapes

    def sentence(self) -> TaggedSentence:
        (intent,) = self._rng.choices(list(self._intents), list(self._intents.values()))
        words: list[str] = []
        concepts = self._frame(TOP, intent, words)
        return TaggedSentence(tuple(words), to_tags(len(words), concepts))

    def _frame(self, frame: str, intent: str, words: list[str]) -> tuple[Concept, ...]:
        concepts: list[Concept] = []
        slot = EDGE
        while True:
            words += self._run(postamble(frame, slot, intent))
            slot = self._slots[frame].sample(slot, intent, EDGE)
            words += self._run(preamble(frame, slot, intent))
            if slot == EDGE:
                return tuple(concepts)
            first, name = len(words), slot[len(frame) :].removesuffix(NESTING)
            children = self._frame(slot, intent, words) if is_frame(slot) else ()
            words += () if children else self._phrases[slot].words
            concepts.append(Concept(name, span=(first, len(words)), children=children))

    def _run(self, state: str) -> Iterator[str]:
        token = SENTENCE_START
        while (token := self._carrier.sample(state, token, SENTENCE_END)) != SENTENCE_END:
            if token not in self._shapes:
                yield f"{token}{_JOINT}{self._states[state]}"


def _with_other_words(
    sampled: Sequence[TaggedSentence],
    sentences: Iterable[TaggedSentence],
    carrier: SegmentModel,
    vocabulary: Vocabulary,
) -> list[TaggedSentence]:
    """Return the training sentences that have a carrier word or a tag that no sample has."""
    had_words = {word.rpartition(_JOINT)[0] for sentence in sampled for word in sentence.words}
    had_tags = {tag for sentence in sampled for tag in sentence.tags}
    found = []
    for sentence in sentences:
        words, intent, between = list(sentence.words), sentence.intent or "", list(gaps(sentence))
        needed = {word for gap in between for word in words[slice(*gap.span)]}
        if needed <= had_words and had_tags.issuperset(sentence.tags):
            continue
        had_words |= needed
        had_tags.update(sentence.tags)
        for frame, before, after, (first, end) in between:
            post, pre = postamble(frame, before, intent), preamble(frame, after, intent)
            stretch = post, pre, vocabulary.tokens(sentence.words[first:end])
            split = first + next(split_posteriors(carrier, [stretch])).argmax()
            for at in range(first, end):
                words[at] += f"{_JOINT}{carrier.tied.index[post if at < split else pre]}"
        found.append(TaggedSentence(tuple(words), sentence.tags))
    return found


def _symbols(sentence: TaggedSentence) -> Iterator[str]:
    for marked, tag in zip(sentence.words, sentence.tags, strict=True):
        word, joint, state = marked.partition(_JOINT)
        yield to_symbol(word, tag) + joint + state
