"""Hear an utterance again: pool the word strings of both passes, and rate the likeliest."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from asr.audio import Audio
from asr.lattice import Arc, Hypothesis, Lattice, Seconds
from asr.second_pass.listener import Rehearing, SecondPass
from integration.confidence.signals import Assessment
from integration.decoders import REHEARD, SECOND_PASS_BASE, Scene, decoder_named
from integration.decoders.nbest import WORD_STRINGS
from integration.evidence import Evidence
from integration.interpret import Judge
from integration.opinion import Rating, SecondOpinion
from integration.settings import DecoderSettings
from slu.example import Words
from slu.model import TextModel

# A first pass is sure with these confidences in the meaning and in every word, if its words fit
# the sound well too: a lattice that has lost the right answer can still be certain of a wrong one.
_SURE_MEANING, _SURE_WORD, _SURE_MISMATCH = 0.99, 0.9, 0.45
# Forced scoring is the dearest step, so it is for this many meanings, this close to the best.
_SHORTLIST, _SHORTLIST_BEAM = 6, 12.0
# What a word costs in mapping when the first pass did not consider it at all.
_UNSEEN_WORD_COST = 2.0
# When a new string borrows a path, one edit counts as this much of the first pass's cost.
_COST_PER_EDIT = 4.0
_FIRST_PASS_SHARE = 0.25


def second_opinion(
    second_pass: SecondPass, audio: Audio, first: Evidence, model: TextModel
) -> SecondOpinion | None:
    """Return None where the first pass is sure, or the second cannot help."""
    scene = Scene(first, model)
    settings = DecoderSettings.untuned(SECOND_PASS_BASE)
    search = decoder_named(SECOND_PASS_BASE).search(scene, settings.weights)
    if _is_sure(Assessment(scene, search, baseline=False), settings):
        return None
    if not (rehearing := second_pass.listen(audio)):
        return None
    pool = _Pool(rehearing, first, model)
    everything = pool.opinion(list(pool.ratings.values()), search.ranked[0].candidate.words)
    ranked = REHEARD.search(scene.reheard(everything), REHEARD.weights).ranked
    leading: dict[object, Words] = {}
    for candidate, score in ranked:
        if score > ranked[0].score - _SHORTLIST_BEAM:
            leading.setdefault(candidate.meaning, candidate.words)
    shortlist = list(dict.fromkeys(leading.values()))[:_SHORTLIST]
    # A string without rivals needs no score.
    scores = rehearing.forced_scores(shortlist) if len(shortlist) > 1 else [0.0]
    rated = [replace(pool.ratings[s], forced=f) for s, f in zip(shortlist, scores, strict=True)]
    return pool.opinion(rated, everything.first_guess)


def _is_sure(first: Assessment, untuned: DecoderSettings) -> bool:
    """Judge with untuned settings, so that tuning does not change what is heard again."""
    alone = Judge(first, untuned).interpretation("", "")
    return (
        alone.confidence >= _SURE_MEANING
        and all(word.confidence >= _SURE_WORD for word in alone.words)
        and first.mismatch <= _SURE_MISMATCH
    )


class _Pool:
    """The word strings of both passes, each with the first pass's path that is most like it."""

    def __init__(self, rehearing: Rehearing, first: Evidence, model: TextModel) -> None:
        self._rehearing, self._first, self._model = rehearing, first, model
        self._mapped = rehearing.mapped(_word_costs(first, model))
        new = [words for listed in self._mapped.values() for words in listed]
        if not model.generated:  # real sentences may hold words that the training data lacks
            new += rehearing.transcripts
        paths = list(itertools.islice(first.hypotheses(), WORD_STRINGS))
        paths += filter(None, map(first.path_of, new))
        own = {path.words: path for path in reversed(paths)}
        strings = list(dict.fromkeys([*own, *new]))
        edits = rehearing.edits(strings, [path.words for path in paths])
        nearest = np.argmin(_COST_PER_EDIT * edits + [path.cost for path in paths], axis=1)
        self._paths: dict[Words, Hypothesis] = {}
        self.ratings: dict[Words, Rating] = {}
        for words, verdict, row, index in zip(
            strings, rehearing.verdicts(strings), edits.tolist(), nearest.tolist(), strict=True
        ):
            self._paths[words] = own.get(words, paths[index])
            unheard = 0.0 if words in own else row[index]
            self.ratings[words] = Rating(words, verdict.channel, verdict.edit_share, unheard)

    def opinion(self, ratings: Sequence[Rating], first_guess: Words) -> SecondOpinion:
        arcs = []
        states = itertools.count(2)
        for rating in ratings:
            words, path = rating.words, self._paths[rating.words]
            state = 0
            for arc in borrow_times(words, path.arcs, self._rehearing.span):
                confidence = self._confidence(arc, arc.word in path.words)
                target = next(states)
                arcs.append(Arc(state, target, arc.word, 0.0, 0.0, arc.start, arc.end, confidence))
                state = target
            score = self._model.word_lm.score
            lm = path.lm + score(path.words) - score(words)
            arcs.append(Arc(state, 1, acoustic=path.cost - path.lm, lm=lm))
        lattice = Lattice.from_arcs(arcs, 0, [1], native=False)
        transcript = next(iter(self._rehearing.transcripts))
        return SecondOpinion(lattice, tuple(ratings), first_guess, transcript)

    def _confidence(self, arc: Arc, in_first_pass: bool) -> float:
        """Mix the word's first-pass posterior with the share of Whisper's beam that has it."""
        first = self._first.posteriors.confidence(arc) if in_first_pass else 0.0
        second = sum(
            share
            for heard, share in self._rehearing.transcripts.items()
            if any(arc.word in words for words in (heard, *self._mapped[heard][:1]))
        )
        return min(1.0, _FIRST_PASS_SHARE * first + (1 - _FIRST_PASS_SHARE) * second)


def _word_costs(first: Evidence, model: TextModel) -> Mapping[str, float]:
    least = math.exp(-_UNSEEN_WORD_COST)
    counts = first.counts
    return {
        word: -math.log(min(1.0, least + counts.get((word,), 0.0)))
        for word in model.word_lm.vocabulary
    }


def borrow_times(words: Words, arcs: Sequence[Arc], span: tuple[Seconds, Seconds]) -> Iterator[Arc]:
    """Time words by a path like them. New words share the time of those that they replace."""
    word_ids = {word: n for n, word in enumerate({*words, *(arc.word for arc in arcs)})}
    blocks = Levenshtein.opcodes(
        [word_ids[arc.word] for arc in arcs], [word_ids[word] for word in words]
    ).as_matching_blocks()
    taken = placed = 0
    for first_arc, first_word, size in blocks:
        if new := words[placed:first_word]:
            if first_arc > taken:
                start, end = arcs[taken].start, arcs[first_arc - 1].end
            else:
                start = arcs[taken - 1].end if taken else span[0]
                end = arcs[taken].start if taken < len(arcs) else span[1]
            letters = np.cumsum([0, *map(len, new)])
            times = (start + max(0.0, end - start) * letters / letters[-1]).tolist()
            for word, (begins, ends) in zip(new, itertools.pairwise(times), strict=True):
                yield Arc(0, 0, word, start=begins, end=ends)
        yield from arcs[first_arc : first_arc + size]
        taken, placed = first_arc + size, first_word + size
