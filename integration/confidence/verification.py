"""Propose meanings for an utterance, and verify each against what was heard.

A meaning holds if its words were said, which `rivals` weighs, and if those words have it, which
`wording` does.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from integration.confidence.constants import EVEN, LEAST_CONTRAST, RULED_OUT, TO_ASK, WORTH_ASKING
from integration.confidence.rivals import odds_of, rivals
from integration.confidence.wording import (
    Wording,
    is_answer,
    meanings,
    of_example,
    of_reading,
    proposed,
)
from integration.decoders import Candidate, DecodingContext, Search
from integration.decoders.on_graph import only_reading
from integration.recognition.evidence import Evidence
from slu.text.tokens import Words

# A corpus's model verifies so many of the strings that were heard.
_STRINGS = 3


class Verified(NamedTuple):
    """A search, which may not be the decoder's, and what verification makes of its best meaning.

    `explained` and `limit` are as in `Wording`, with the doubt of what was said.
    """

    decoding: DecodingContext
    search: Search
    explained: float
    limit: float = 1.0

    @property
    def best(self) -> Candidate:
        return self.search.ranked[0].candidate


def verify(decoding: DecodingContext, search: Search) -> Verified:
    """The decoder's meaning stands, unless it fails and another proposal does better."""
    if not decoding.model.graph:
        found = Verified(decoding, search, *_by_examples(decoding, search.ranked[0].candidate))
    else:
        found, weight = Verified(decoding, search, RULED_OUT, RULED_OUT), 0.0
        for one in map(_against_rivals, proposals(decoding, search)):
            if one.explained > weight:
                # A refusal keeps the decoder's best guess, unless another is worth a question.
                least = EVEN if search.ranked[0].candidate.mended else WORTH_ASKING
                is_shown = one.explained >= least or one.search is search
                found = one if is_shown else Verified(decoding, search, one.explained, RULED_OUT)
                weight = one.explained
            if weight >= EVEN:
                break
    limit = min(found.limit, TO_ASK if _is_unclear(decoding.evidence) else 1.0)
    return found._replace(explained=min(found.explained, limit), limit=limit)


def proposals(decoding: DecodingContext, search: Search) -> Iterator[Verified]:
    """Yield the decoder's meaning, and then those of what was heard. The words count as certain."""
    best = search.ranked[0].candidate
    if best.reading and best.intent:
        yield Verified(decoding, search, of_reading(decoding, best.reading))
    elif best.reading:
        return  # the domain says to refuse this
    elif is_answer(decoding, best):
        yield Verified(decoding, search, 1.0)
    else:
        if found := proposed(decoding, best.path, best.intent):
            yield _verified(decoding, *found)
        commands = [one for one in search.ranked if one.candidate.reading and one.candidate.intent]
        if commands and (reading := commands[0].candidate.reading):
            yield Verified(decoding, Search(commands), of_reading(decoding, reading))
    heard = decoding.evidence.heard[0].words
    is_decided = any(one.reading and one.words == heard for one, _ in search.ranked)
    if heard != best.words and not is_decided:
        own = replace(decoding, evidence=decoding.evidence.opened())
        if not (path := own.evidence.path_of(heard)):
            return
        if on_graph := only_reading(own, path):
            if (reading := on_graph.ranked[0].candidate.reading) and reading.intent:
                yield Verified(own, on_graph, of_reading(own, reading))
        elif found := proposed(own, path):
            yield _verified(own, *found)


def is_heard(found: Verified) -> bool:
    """Tell whether the best transcript has the meaning, so that any doubt is of the sound alone."""
    decoding, heard = found.decoding, found.decoding.evidence.heard[0].words
    if not decoding.model.graph:
        return of_example(decoding, heard, found.best).explained >= EVEN
    if heard == found.best.words and not found.best.reading:
        return is_answer(decoding, found.best)
    return meanings(decoding, heard, True).get(found.best.meaning, 0.0) >= EVEN and bool(
        found.best.intent
    )


def unexplained(found: Verified) -> Words:
    """Return the words of the best transcript that the meaning does not account for."""
    decoding, best = found.decoding, found.best
    heard = decoding.evidence.heard[0].words
    if not decoding.model.graph:
        return of_example(decoding, heard, best).unexplained
    if (readings := decoding.readings(heard)) and not readings[0].intent:
        return heard
    if nearest := decoding.nearest(heard, best.intent):
        if left := tuple(word for edit in nearest.edits for word in edit.said):
            return left
        if nearest.edits or heard == best.words:
            return ()
    known = decoding.model.knows if heard == best.words else best.words.__contains__
    return tuple(word for word in heard if not known(word))


def _is_unclear(evidence: Evidence) -> bool:
    """A search of an acoustic model finds words in any clatter, where other engines find none."""
    is_faint = evidence.contrast is not None and evidence.contrast < LEAST_CONTRAST
    return evidence.cut_off or (is_faint and evidence.lattice.native and not evidence.rescoring)


def _verified(decoding: DecodingContext, search: Search, wording: Wording) -> Verified:
    return Verified(decoding, search, wording.explained, wording.limit)


def _against_rivals(found: Verified) -> Verified:
    decoding = found.decoding
    if not decoding.evidence.best_open and decoding.evidence.is_one_string:
        return found
    own, others = rivals(decoding, found.best, found.explained)
    odds = odds_of(decoding, others)
    support = own + sum(share * one.support for share, one in zip(odds, others, strict=True))
    return found._replace(explained=support / (1 + sum(odds)))


def _by_examples(decoding: DecodingContext, best: Candidate) -> tuple[float, float]:
    """Return `explained` and `limit`, as means over the strings that were heard."""
    evidence = decoding.evidence
    own, first = of_example(decoding, best.words, best), evidence.heard[0]
    if own.limit < 1 or (
        not evidence.best_open and evidence.is_one_string and first.words == best.words
    ):
        return own.explained, own.limit
    if not evidence.best_open:
        # The decoder has weighed these very strings, but it passes over a negation.
        other = of_example(decoding, first.words, best)
        explained = max(own.explained, other.explained)
        return explained * (1 - first.posterior * (1 - other.limit)), 1.0
    strings = evidence.heard[:_STRINGS]
    wordings = [(one.posterior, of_example(decoding, one.words, best)) for one in strings]
    total = sum(share for share, _ in wordings)
    explained = sum(share * wording.explained for share, wording in wordings) / total
    return explained, sum(share * wording.limit for share, wording in wordings) / total
