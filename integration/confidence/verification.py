"""Account for every word: does the meaning explain what was said, and nothing but that?"""

import math
from itertools import groupby, islice
from typing import NamedTuple

from asr.lattice import ranked_hypotheses
from integration.confidence.mishearing import weight_of_doubt
from integration.decoders import Candidate, Scene
from integration.decoders.candidates import meaning_of
from purport_base.backoff import UNKNOWN
from slu.domains.graph.readings import Edit
from slu.domains.rewording import is_slip
from slu.example import Words, leaves, walk

# Below this probability, an utterance is taken for something other than a command.
EVEN = 0.5
# The chance that a meaning holds, with a word that nothing explains, or with a slip of the keys.
_UNEXPLAINED, _MISSPELT = 0.01, 0.45
# Each harmless rewording leaves this much of the confidence.
_REWORDED = 0.95
# So many of the strings that were heard with no domain are judged.
_STRINGS, _REORDERED_STRINGS = 30, 2
_LEAST_SHARE = 1e-3
# A string that is not the meaning's counts against it by these shares of its posterior. Most stray
# words are the recogniser's own, and the decoder has weighed the domain's other meanings already.
_TURNING, _STRAY, _RIVAL = 1.0, 0.3, 0.1


class Verdict(NamedTuple):
    """`explained` is the probability that nothing was said against the meaning, or beyond it."""

    explained: float
    unexplained: Words = ()


def verify(scene: Scene, best: Candidate) -> Verdict:
    if not scene.model.graph:
        return _within_scope(scene, best, _check_negation(scene, best))
    evidence = scene.evidence
    if best.reading and not best.intent:
        return Verdict(0.0, best.words)
    if evidence.best_open is None and evidence.is_one_string:
        return _check_string(scene, best.words, best)
    return _check_strings(scene, best)


def _check_strings(scene: Scene, best: Candidate) -> Verdict:
    """Weigh the strings that have the meaning against those that do not."""
    heard = scene.evidence.best_open
    strings = scene.evidence.hypotheses() if heard is None else ranked_hypotheses(heard)
    support = doubt = 0.0
    others, command = [], None
    for rank, string in enumerate(islice(strings, _STRINGS)):
        if string.posterior < _LEAST_SHARE * support:
            break
        readings = scene.readings(string.words, reorder=rank < _REORDERED_STRINGS)
        if same := [r for r in readings if meaning_of(r.intent, r.concepts) == best.meaning]:
            explained = _REWORDED ** max(0.0, same[0].cost)
        elif string.words == best.words and _answers(scene, best):
            explained = 1.0
        else:
            others.append(string)
            continue
        command = command or string.words
        support += string.posterior * explained
        doubt += string.posterior * (1 - explained)
    command = command or best.words
    against = [(_weight(scene, s.words, command, best) * s.posterior, s.words) for s in others]
    explained = support / (support + doubt + sum(mass for mass, _ in against)) if support else 0.0
    if explained >= EVEN:
        return Verdict(explained)
    least = _check_string(scene, max(against, default=(0.0, best.words))[1], best)
    return Verdict(max(explained, min(least.explained, _UNEXPLAINED)), least.unexplained)


def _weight(scene: Scene, words: Words, command: Words, best: Candidate) -> float:
    """Return the share of its posterior by which a string counts against the decoded meaning."""
    heard, readings = scene.evidence.best_open, scene.readings(words)
    if readings and not readings[0].intent:
        return _TURNING
    rival = readings and not (best.reading and best.reading.wildcards)
    if heard is None and rival:
        return 0.0
    if heard is None or (heard.separable and not heard.lm.any()):  # no domain shaped its scores
        return weight_of_doubt(words, command, scene.model) * (_RIVAL if rival else 1.0)
    if rival:
        return _RIVAL
    return _TURNING if readings or scene.model.word_classes.turns(words, command) else _STRAY


def _check_string(scene: Scene, words: Words, best: Candidate) -> Verdict:
    if words == best.words and best.reading:
        return Verdict(_REWORDED ** max(0.0, best.reading.cost))
    if words == best.words and _answers(scene, best):
        return Verdict(1.0)
    nearest = scene.nearest(words, best.intent)
    if nearest is None or not nearest.edits:
        known = scene.model.knows if words == best.words else set(best.words).__contains__
        return Verdict(_UNEXPLAINED, tuple(word for word in words if not known(word)))
    left = tuple(word for edit in nearest.edits for word in edit.said)
    misspelt = all(_is_misspelt(scene, edit) for edit in nearest.edits)
    return Verdict(_MISSPELT ** len(left) if misspelt else _UNEXPLAINED, left)


def _is_misspelt(scene: Scene, edit: Edit) -> bool:
    said, wanted = " ".join(edit.said), " ".join(edit.wanted)
    return is_slip(said, wanted) and not scene.model.knows(said)


def _has_expected_slot(scene: Scene, best: Candidate) -> bool:
    return any(name in scene.expected for name, _ in walk(best.concepts))


def _answers(scene: Scene, best: Candidate) -> bool:
    """A value that the dialogue asked for needs no sentence around it."""
    rewording, schema = scene.model.rewording, scene.model.schema
    if not rewording or not _has_expected_slot(scene, best):
        return False
    found = list(leaves(best.concepts))
    inside = {at for _, leaf in found if leaf.span for at in range(*leaf.span)}
    runs = groupby(range(len(best.words)), inside.__contains__)
    around = (tuple(best.words[at] for at in run) for is_inside, run in runs if not is_inside)
    return all(schema.is_listed(*leaf) for leaf in found) and all(map(rewording.is_filler, around))


def _within_scope(scene: Scene, best: Candidate, verdict: Verdict) -> Verdict:
    """An encoder tells whether the words are like any example. A dialogue's answer need not be."""
    if _has_expected_slot(scene, best) or (in_scope := scene.in_scope(best.words)) is None:
        return verdict
    return verdict._replace(explained=verdict.explained * in_scope)


def _check_negation(scene: Scene, best: Candidate) -> Verdict:
    """A corpus has no templates to align to. Its model is held to the negation that it showed."""
    model, evidence = scene.model, scene.evidence
    if found := model.unshown_negations(best.words, best.intent, best.concepts):
        return Verdict(_UNEXPLAINED, found)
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
            max(_UNEXPLAINED, 1 - first.posterior), found if first.posterior > EVEN else ()
        )
    return Verdict(1.0)
