"""The second half of verification: were these words said, or another of the hypotheses?

Each rival is aligned with the command, and the fitted model gives its odds against that.
"""

import math
from collections.abc import Iterator
from difflib import SequenceMatcher
from statistics import median
from typing import NamedTuple

from asr.lattice import Hypothesis
from integration.confidence.wording import meanings
from integration.decoders import Candidate, DecodingContext
from integration.recognition.sounds import speller_of
from slu.corpus.example import leaves
from slu.text.tokens import Words
from slu.verification.features import has_stem
from slu.verification.vetoes import opposed
from slu.verification.weights import Comparison, Features, Usage, WordFeatures

HYPOTHESES = "hypotheses"
# A string this far below the command, in natural logs, is no rival. No gap counts for more.
_BEAM, _WIDEST_GAP = 7.0, 30.0
# The recording's contrast in decibels, from which it counts as clean.
_CLEAN = 40.0
_REVERSES, _OTHER_COMMAND = "reverses", "other command"
# A word of these classes would be a veto, if it was said.
_TELLING = (
    *("question_words", "auxiliaries", "speakers", "subjects", "third_persons", "subordinators"),
    *("quantifiers", "time_words", "units"),
)


class Rival(NamedTuple):
    """`support` is the probability that the string has the command's meaning too.

    `gap` is the log of the recogniser's own odds for it. The rival with no words stands for
    whatever the hypotheses lack.
    """

    words: Words
    support: float
    gap: float
    comparison: Comparison


def rivals(decoding: DecodingContext, command: Candidate, own: float) -> tuple[float, list[Rival]]:
    """Return the support of the best hypothesis that has the command's meaning, and the others.

    `own` is the probability that the command's own words have that meaning.
    """
    strings = decoding.evidence.heard
    holding = (
        one
        for one in strings
        if one.words == command.words or command.meaning in meanings(decoding, one.words, False)
    )
    reference = next(holding, None)
    anchor, words = reference or strings[-1], reference.words if reference else command.words
    contrast = decoding.evidence.contrast
    shared = {
        "not among them": float(reference is None),
        "noise": 0.0 if contrast is None else max(0.0, 1 - round(contrast) / _CLEAN),
        "words": math.log1p(len(words)),
        "widest gap": _squashed(anchor.cost - strings[0].cost),
        "wording": own,
        **_fit(decoding, command),
    }

    def support(rank: int, said: Words) -> tuple[float, Features]:
        # Among many misheard strings some would pass for a paraphrase, so only the first may.
        found = meanings(decoding, said, paraphrased=not rank)
        same = own if said == command.words else found.get(command.meaning, 0.0)
        is_other = not same and any(one.intent for one in decoding.readings(said)[:1])
        proposals = () if rank or decoding.readings(said) else decoding.proposals(said)
        is_vetoed = any(one.veto and one.reading.intent == command.intent for one in proposals)
        features = {"same meaning": same, _OTHER_COMMAND: is_other, "vetoed": is_vetoed}
        return same, {name: float(value) for name, value in features.items()}

    found = []
    for rank, one in enumerate(strings):
        if one is not reference and one.cost < anchor.cost + _BEAM:
            same, features = support(rank, one.words)
            if features[_OTHER_COMMAND] and not decoding.evidence.best_open:
                continue  # the decoder has weighed this very string
            changes = list(_changes(decoding, one.words, words, command))
            whole = {**shared, **features, **_gaps(decoding, one, anchor), "rank": math.log1p(rank)}
            whole["gap of a veto"] = whole["vetoed"] * whole["squashed gap"]
            found.append(Rival(one.words, same, anchor.cost - one.cost, Comparison(whole, changes)))
    if decoding.evidence.best_open:
        said = set(strings[0].words)
        unlike = sum(word not in said for word in words) / max(1, len(words))
        whole = {
            "unlisted": 1.0,
            "share unheard": unlike,
            **shared,
        }
        found.append(Rival((), 0.0, -math.inf, Comparison(whole)))
    return support(len(strings), words)[0] if words != command.words else own, found


def odds_of(decoding: DecodingContext, found: list[Rival]) -> list[float]:
    """A negation or an opposite is believed at least as much as the recogniser believes it."""
    scores = decoding.model.weights.log_odds(HYPOTHESES, [one.comparison for one in found])
    return [
        math.exp(min(max(score, one.gap) if _is_reversal(one) else score, _WIDEST_GAP))
        for one, score in zip(found, scores, strict=True)
    ]


def _is_reversal(rival: Rival) -> bool:
    whole, words = rival.comparison
    is_refusal = not (rival.support or whole.get(_OTHER_COMMAND))
    return is_refusal and any(word.features[_REVERSES] for word in words)


def _gaps(decoding: DecodingContext, rival: Hypothesis, command: Hypothesis) -> Features:
    """A lattice from elsewhere was made with no domain, whatever its language model."""
    gap = command.cost - rival.cost
    favour = rival.lm - command.lm if decoding.evidence.best_open else 0.0
    return {
        "gap": max(-_WIDEST_GAP, min(_WIDEST_GAP, gap)),
        "squashed gap": _squashed(gap),
        "domain's favour": _squashed(favour),
        "acoustic gap": _squashed(gap + favour),
    }


def _fit(decoding: DecodingContext, command: Candidate) -> Features:
    """Tell how much worse than the others the worst word fits its sound, and the worst value.

    Only an engine's own lattice gives each word a score of its own.
    """
    evidence, arcs = decoding.evidence, command.path.arcs
    if not (evidence.open and evidence.lattice.native and arcs) or evidence.rescoring:
        return {}
    seconds = [arc.end - arc.start for arc in arcs]
    pace = median(
        [arc.acoustic / own for arc, own in zip(arcs, seconds, strict=True) if own] or [0]
    )
    excesses = [
        (a.acoustic - pace * own) / evidence.lattice.lm_weight
        for a, own in zip(arcs, seconds, strict=True)
    ]
    spans = (leaf.span for _, leaf in leaves(command.concepts) if leaf.span)
    of_values = [excess for span in spans for excess in excesses[slice(*span)]]
    return {
        "word scores": 1.0,
        "worst word": _squashed(max(excesses)),
        "worst value": _squashed(max(of_values, default=0.0)),
    }


def _changes(
    decoding: DecodingContext, said: Words, wanted: Words, command: Candidate
) -> Iterator[WordFeatures]:
    """Describe each run of words in which a rival differs from the command."""
    model = decoding.model
    classes, speller = model.word_classes, speller_of(model)
    numerals = model.graph.numerals if model.graph else frozenset()
    values = {word for _, leaf in leaves(command.concepts) for word in leaf.text.split()}
    for kind, a, b, c, d in SequenceMatcher(None, wanted, said, autojunk=False).get_opcodes():
        if kind == "equal":
            continue
        old, new = wanted[a:b], said[c:d]
        ours, theirs = speller.form(old), speller.form(new)
        distance = ours.distance(theirs)
        negated = any(word in classes.negations for word in {*new} - {*wanted})
        features = {
            kind: 1.0,
            _REVERSES: float(negated or bool(opposed(new, {*old} - {*said}, classes))),
            "sound distance": math.log1p(distance),
            "share of the sound": distance / max(ours.size, theirs.size, 1.0),
            "longer": math.log1p(theirs.size) - math.log1p(ours.size),
            "words said": math.log1p(len(new)),
            "words wanted": math.log1p(len(old)),
            "in a value": float(not values.isdisjoint(old)),
            "beside a value": float(
                not values.isdisjoint((*wanted[a - 1 : a], *wanted[b : b + 1]))
            ),
            "first": float(not a),
            "last": float(b == len(wanted)),
            "function words said": float(bool(new) and classes.closed.issuperset(new)),
            "function words wanted": float(bool(old) and classes.closed.issuperset(old)),
            "known words": float(bool(new) and all(map(model.knows, new))),
            "number said": float(not numerals.isdisjoint(new)),
            "number wanted": float(not numerals.isdisjoint(old)),
            "same stem": float(any(has_stem(word, old) for word in new)),
        }
        features |= {name: 1.0 for name in _TELLING if not classes.words(name).isdisjoint(new)}
        rarest = min(new or old, key=lambda word: model.weights.usage.get(word, Usage()))
        yield WordFeatures(rarest, features)


def _squashed(gap: float) -> float:
    return math.copysign(math.log1p(min(abs(gap), _WIDEST_GAP)), gap)
