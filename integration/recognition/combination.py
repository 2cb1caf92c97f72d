"""Combine the lattices of two engines, where the second has scored the first's best strings too."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from asr.engines import Recognition
from asr.lattice import Arc, Hypothesis, Lattice, n_best
from asr.second_pass.agreement import edits, verdicts
from integration.confidence.mishearing import speller_of
from integration.confidence.signals import Assessment
from integration.decoders import SECOND_PASS_BASE, Scene, Search, decoder_named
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
# The second engine scores this many of the first's meanings, this close to the best.
_RIVALS, _RIVAL_BEAM = 6, 15.0
_TRANSCRIPTS = 3
# When a new string borrows a path, one edit counts as this much of the first pass's cost.
_COST_PER_EDIT = 4.0
_FIRST_PASS_SHARE = 0.25


def second_opinion(
    recognise: Callable[[Sequence[Words]], Recognition], first: Evidence, model: TextModel
) -> SecondOpinion | None:
    """Return None where the first pass is sure, or the second hears no speech.

    `recognise` runs the second engine, with some strings that its lattice is to hold.
    """
    scene = Scene(first, model)
    settings = DecoderSettings.untuned(SECOND_PASS_BASE)
    search = decoder_named(SECOND_PASS_BASE).search(scene, settings.weights)
    if _is_sure(Assessment(scene, search, baseline=False), settings):
        return None
    second = Evidence.from_words(recognise(_rivals(search)))
    if not second.first_guess.words:
        return None
    return combined(first, second, model, search.ranked[0].candidate.words)


def combined(first: Evidence, second: Evidence, model: TextModel, guess: Words) -> SecondOpinion:
    """Rate the second lattice's strings under both. `guess` is the first engine's own choice.

    A string that the first lattice lacks borrows the score of the one there that is most like it.
    """
    strings = n_best(second.lattice, WORD_STRINGS)
    said = [one.words for one in strings]
    own = {words: path for words in said if (path := first.path_of(words))}
    paths = [*itertools.islice(first.hypotheses(), WORD_STRINGS), *own.values()]
    speller = speller_of(model)
    apart = edits(speller, said, [path.words for path in paths])
    nearest = np.argmin(_COST_PER_EDIT * apart + [path.cost for path in paths], axis=1).tolist()
    heard = second.open or second.lattice
    free = n_best(replace(heard, lm=0 * heard.lm), _TRANSCRIPTS)
    agreements = verdicts(speller, {one.words: one.posterior for one in free}, said)
    arcs, ratings, states = [], [], itertools.count(2)
    for row, (string, verdict) in enumerate(zip(strings, agreements, strict=True)):
        words, path = string.words, own.get(string.words, paths[nearest[row]])
        unheard = 0.0 if words in own else float(apart[row, nearest[row]])
        ratings.append(Rating(words, verdict.channel, unheard, forced=-string.acoustic))
        state = 0
        for arc in _with_confidences(string, second, path, first):
            arcs.append(arc._replace(source=state, target=(state := next(states))))
        lm = path.lm + model.word_lm.score(path.words) - model.word_lm.score(words)
        arcs.append(Arc(state, 1, acoustic=path.cost - path.lm, lm=lm))
    lattice = Lattice.from_arcs(arcs, 0, [1], native=False)
    return SecondOpinion(lattice, tuple(ratings), guess, said[0], second.mismatch, second.open)


def _with_confidences(
    string: Hypothesis, second: Evidence, path: Hypothesis, first: Evidence
) -> list[Arc]:
    """Mix each word's posteriors. The first engine's times are the finer, where it has them all."""
    timed = path.arcs if path.words == string.words else string.arcs
    in_first = {arc.word: first.confidence(arc) for arc in path.arcs}
    shares = (
        _FIRST_PASS_SHARE * in_first.get(arc.word, 0.0)
        + (1 - _FIRST_PASS_SHARE) * second.confidence(arc)
        for arc in string.arcs
    )
    return [
        Arc(0, 0, arc.word, start=arc.start, end=arc.end, confidence=share)
        for arc, share in zip(timed, shares, strict=True)
    ]


def _rivals(search: Search) -> list[Words]:
    leading: dict[object, Words] = {}
    for candidate, score in search.ranked:
        if score > search.ranked[0].score - _RIVAL_BEAM:
            leading.setdefault(candidate.meaning, candidate.words)
    return list(dict.fromkeys(leading.values()))[:_RIVALS]


def _is_sure(first: Assessment, untuned: DecoderSettings) -> bool:
    """Judge with untuned settings, so that tuning does not change what is heard again."""
    alone = Judge(first, untuned).interpretation("", "")
    return (
        alone.confidence >= _SURE_MEANING
        and all(word.confidence >= _SURE_WORD for word in alone.words)
        and first.mismatch <= _SURE_MISMATCH
    )
