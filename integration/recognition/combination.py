"""Combine the lattices of two engines, where the second has scored the first's best strings too."""

import itertools
from dataclasses import replace

import numpy as np

from asr.engines.whisper.second_pass.agreement import edits, verdicts
from asr.lattice import Arc, Hypothesis, Lattice, n_best
from integration.recognition.evidence import Evidence
from integration.recognition.rescoring import Rating, Rescoring
from integration.recognition.sounds import speller_of
from slu.model import TextModel
from slu.text.tokens import Words

_TRANSCRIPTS = 3
# When a new string borrows a path, one edit counts as this much of the first pass's cost.
_COST_PER_EDIT = 4.0
_FIRST_PASS_SHARE = 0.25


def combined(
    first: Evidence, second: Evidence, model: TextModel, guess: Words, count: int
) -> Rescoring:
    """Rate the second lattice's `count` best under both. `guess` is the first engine's choice.

    A string that the first lattice lacks borrows the score of the one there that is most like it.
    """
    strings = n_best(second.lattice, count)
    said = [one.words for one in strings]
    own = {words: path for words in said if (path := first.path_of(words))}
    paths = [*itertools.islice(first.hypotheses(), count), *own.values()]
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
    return Rescoring(lattice, tuple(ratings), guess, said[0], second.open)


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
