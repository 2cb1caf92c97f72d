"""The first half of verification: if these words were said, what do they mean?"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from asr.lattice import Hypothesis
from integration.confidence.calibration import probability
from integration.confidence.constants import RULED_OUT, TO_ASK
from integration.decoders import Candidate, DecodingContext
from integration.decoders.candidates import Meaning, Scored, Search, meaning_of
from integration.decoders.on_graph import read_as
from slu.corpus.example import leaves, walk
from slu.domain.graph.readings import Reading
from slu.text.tokens import Words
from slu.verification.templates import Proposal


class Wording(NamedTuple):
    """`explained` is the probability that some words mean what was proposed, and nothing else.

    `unexplained` are the words that speak against that. A veto sets an upper `limit`, which no
    tuning lifts.
    """

    explained: float
    unexplained: Words = ()
    limit: float = 1.0


def of_reading(decoding: DecodingContext, reading: Reading) -> float:
    """A sentence on the graph has the graph's meaning. A harmless rewording nearly always has."""
    return math.exp(-decoding.model.weights.rewording * max(0.0, reading.cost))


def meanings(decoding: DecodingContext, words: Words, paraphrased: bool) -> dict[Meaning, float]:
    """Return the probability of each meaning of a word string, in a domain of templates."""
    if readings := decoding.readings(words, reorder=paraphrased):
        return {meaning_of(r.intent, r.concepts): of_reading(decoding, r) for r in readings[::-1]}
    found: defaultdict[Meaning, float] = defaultdict(float)
    for one, share in _shares(decoding.proposals(words) if paraphrased else ()):
        found[meaning_of(one.reading.intent, one.reading.concepts)] += min(share, _limit(one))
    return found


def proposed(
    decoding: DecodingContext, path: Hypothesis, intent: str | None = None
) -> tuple[Search, Wording] | None:
    """Rank the meanings that are proposed for a string off the graph, unless it is a refusal."""
    shares = _shares(decoding.proposals(path.words, intent))
    if not shares or not (best := shares[0][0]).reading.intent:
        return None
    commands = [(one, share) for one, share in shares if one.reading.intent]
    ranked = [Scored(read_as(path, one.reading), one.log_odds) for one, _ in commands]
    explained = min(sum(share for _, share in commands), _limit(best))
    return Search(ranked), Wording(explained, limit=_limit(best))


def of_example(decoding: DecodingContext, words: Words, best: Candidate) -> Wording:
    """Hold a corpus's model to the words, and to the negations, that its examples showed."""
    model, same = decoding.model, words == best.words
    values = [word for _, leaf in leaves(best.concepts) for word in leaf.text.split()]
    outside = words if same else tuple(word for word in words if word not in values)
    if negations := model.unshown_negations(outside, best.intent, best.concepts if same else ()):
        return Wording(RULED_OUT, negations, RULED_OUT)
    checked = decoding.checked(words, best)
    if checked.opposites:
        return Wording(RULED_OUT, checked.opposites, RULED_OUT)
    # Formats 1 and 2 know the wordings of their templates, and those are as sure as on a graph.
    is_template = same and model.schema.frame(best.intent).has_pattern(words, best.concepts)
    needs_no_sentence = _has_expected_slot(decoding, best) or is_template
    is_known = needs_no_sentence and all(map(model.knows, checked.unexplained))
    if is_known or not (checked.comparison.words or model.encoded):
        return Wording(1.0)
    if not model.encoded and checked.comparison.whole["unknown share"] == 1:
        return Wording(RULED_OUT, checked.unexplained)  # nothing speaks for the meaning
    (odds,) = model.weights.log_odds(model.examples_scorer, [checked.comparison])
    # Words that an encoder finds nearer to unrelated text than to the examples do not pass.
    if (scope := checked.comparison.whole.get("scope", 0.0)) < 0:
        odds = min(odds, scope)
    return Wording(probability(odds), checked.unexplained)


def is_answer(decoding: DecodingContext, best: Candidate) -> bool:
    """A value that the dialogue asked for needs no sentence around it."""
    rewording, schema = decoding.model.rewording, decoding.model.schema
    if not rewording or not _has_expected_slot(decoding, best):
        return False
    found = list(leaves(best.concepts))
    inside = {at for _, leaf in found if leaf.span for at in range(*leaf.span)}
    runs = groupby(range(len(best.words)), inside.__contains__)
    around = (tuple(best.words[at] for at in run) for is_inside, run in runs if not is_inside)
    return all(schema.is_listed(*leaf) for leaf in found) and all(map(rewording.is_filler, around))


def _has_expected_slot(decoding: DecodingContext, best: Candidate) -> bool:
    return any(name in decoding.expected for name, _ in walk(best.concepts))


def _shares(proposals: Iterable[Proposal]) -> list[tuple[Proposal, float]]:
    """The proposals compete with each other, and with having no meaning, whose odds are 1."""
    odds = [(one, math.exp(one.log_odds)) for one in proposals if one.comparison]
    total = 1 + sum(own for _, own in odds)
    return [(one, own / total) for one, own in odds]


def _limit(proposal: Proposal) -> float:
    return TO_ASK if proposal.veto else 1.0
