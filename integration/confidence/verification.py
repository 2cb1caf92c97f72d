"""Account for every word: does the meaning explain what was said, and nothing but that?"""

import math
from itertools import groupby, islice
from typing import NamedTuple

from asr.lattice import ranked_hypotheses
from integration.confidence.constants import (
    EVEN,
    MISSPELT,
    REWORDED,
    RIVAL_SHARE,
    STRAY_SHARE,
    TURNING_SHARE,
    UNEXPLAINED,
)
from integration.confidence.mishearing import weight_of_doubt
from integration.decoders import Candidate, DecodingContext
from integration.decoders.candidates import meaning_of
from purport_base.backoff import UNKNOWN
from slu.corpus.example import leaves, walk
from slu.domain.graph.readings import Edit
from slu.domain.rewording import is_slip
from slu.text.tokens import Words

# So many of the strings that were heard with no domain are verified.
_STRINGS, _REORDERED_STRINGS = 30, 2
_LEAST_SHARE = 1e-3


class Verdict(NamedTuple):
    """`explained` is the probability that nothing was said against the meaning, or beyond it."""

    explained: float
    unexplained: Words = ()


def verify(decoding: DecodingContext, best: Candidate) -> Verdict:
    if not decoding.model.graph:
        return _within_scope(decoding, best, _check_negation(decoding, best))
    evidence = decoding.evidence
    if best.reading and not best.intent:
        return Verdict(0.0, best.words)
    if evidence.best_open is None and evidence.is_one_string:
        return _check_string(decoding, best.words, best)
    return _check_strings(decoding, best)


def _check_strings(decoding: DecodingContext, best: Candidate) -> Verdict:
    """Weigh the strings that have the meaning against those that do not."""
    heard = decoding.evidence.best_open
    strings = decoding.evidence.hypotheses() if heard is None else ranked_hypotheses(heard)
    support = doubt = 0.0
    others, command = [], None
    for rank, string in enumerate(islice(strings, _STRINGS)):
        if string.posterior < _LEAST_SHARE * support:
            break
        readings = decoding.readings(string.words, reorder=rank < _REORDERED_STRINGS)
        if same := [r for r in readings if meaning_of(r.intent, r.concepts) == best.meaning]:
            explained = REWORDED ** max(0.0, same[0].cost)
        elif string.words == best.words and _answers(decoding, best):
            explained = 1.0
        else:
            others.append(string)
            continue
        command = command or string.words
        support += string.posterior * explained
        doubt += string.posterior * (1 - explained)
    command = command or best.words
    against = [(_weight(decoding, s.words, command, best) * s.posterior, s.words) for s in others]
    explained = support / (support + doubt + sum(mass for mass, _ in against)) if support else 0.0
    if explained >= EVEN:
        return Verdict(explained)
    least = _check_string(decoding, max(against, default=(0.0, best.words))[1], best)
    return Verdict(max(explained, min(least.explained, UNEXPLAINED)), least.unexplained)


def _weight(decoding: DecodingContext, words: Words, command: Words, best: Candidate) -> float:
    """Return the share of its posterior by which a string counts against the decoded meaning."""
    heard, readings = decoding.evidence.best_open, decoding.readings(words)
    if readings and not readings[0].intent:
        return TURNING_SHARE
    rival = readings and not (best.reading and best.reading.wildcards)
    if heard is None and rival:
        return 0.0
    if heard is None or (heard.separable and not heard.lm.any()):  # no domain shaped its scores
        return weight_of_doubt(words, command, decoding.model) * (RIVAL_SHARE if rival else 1.0)
    if rival:
        return RIVAL_SHARE
    return (
        TURNING_SHARE
        if readings or decoding.model.word_classes.turns(words, command)
        else STRAY_SHARE
    )


def _check_string(decoding: DecodingContext, words: Words, best: Candidate) -> Verdict:
    if words == best.words and best.reading:
        return Verdict(REWORDED ** max(0.0, best.reading.cost))
    if words == best.words and _answers(decoding, best):
        return Verdict(1.0)
    nearest = decoding.nearest(words, best.intent)
    if nearest is None or not nearest.edits:
        known = decoding.model.knows if words == best.words else set(best.words).__contains__
        return Verdict(UNEXPLAINED, tuple(word for word in words if not known(word)))
    left = tuple(word for edit in nearest.edits for word in edit.said)
    misspelt = all(_is_misspelt(decoding, edit) for edit in nearest.edits)
    return Verdict(MISSPELT ** len(left) if misspelt else UNEXPLAINED, left)


def _is_misspelt(decoding: DecodingContext, edit: Edit) -> bool:
    said, wanted = " ".join(edit.said), " ".join(edit.wanted)
    return is_slip(said, wanted) and not decoding.model.knows(said)


def _has_expected_slot(decoding: DecodingContext, best: Candidate) -> bool:
    return any(name in decoding.expected for name, _ in walk(best.concepts))


def _answers(decoding: DecodingContext, best: Candidate) -> bool:
    """A value that the dialogue asked for needs no sentence around it."""
    rewording, schema = decoding.model.rewording, decoding.model.schema
    if not rewording or not _has_expected_slot(decoding, best):
        return False
    found = list(leaves(best.concepts))
    inside = {at for _, leaf in found if leaf.span for at in range(*leaf.span)}
    runs = groupby(range(len(best.words)), inside.__contains__)
    around = (tuple(best.words[at] for at in run) for is_inside, run in runs if not is_inside)
    return all(schema.is_listed(*leaf) for leaf in found) and all(map(rewording.is_filler, around))


def _within_scope(decoding: DecodingContext, best: Candidate, verdict: Verdict) -> Verdict:
    """An encoder tells whether the words are like any example. A dialogue's answer need not be."""
    if _has_expected_slot(decoding, best) or (in_scope := decoding.in_scope(best.words)) is None:
        return verdict
    return verdict._replace(explained=verdict.explained * in_scope)


def _check_negation(decoding: DecodingContext, best: Candidate) -> Verdict:
    """A corpus has no templates to align to. Its model is held to the negation that it showed."""
    model, evidence = decoding.model, decoding.evidence
    if found := model.unshown_negations(best.words, best.intent, best.concepts):
        return Verdict(UNEXPLAINED, found)
    if evidence.best_open is None and evidence.is_one_string:
        return Verdict(1.0)
    first = (
        evidence.first_guess
        if evidence.best_open is None
        else next(ranked_hypotheses(evidence.best_open))
    )
    lost = tuple(word for word in first.words if word not in (*best.words, UNKNOWN))
    if (found := model.unshown_negations(lost, best.intent, ())) and not math.isnan(
        first.posterior
    ):
        return Verdict(
            max(UNEXPLAINED, 1 - first.posterior), found if first.posterior > EVEN else ()
        )
    return Verdict(1.0)
