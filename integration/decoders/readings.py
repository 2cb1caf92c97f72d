"""Weigh the readings of one word string by the grammars of its typed slots.

"From five to six" is two times or one. A tagger that sees a few words cannot tell, and the
sentence's classes can (Wang 2005, eq. 17).
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from integration.decoders.candidates import Candidate
from integration.decoders.context import DecodingContext
from integration.decoders.features import class_lm


def weighed(decoding: DecodingContext, candidates: list[Candidate]) -> list[Candidate]:
    """The taggings of a word string and an intent share the same probability as before."""
    if not decoding.model.schema.has_types:
        return candidates
    rivals = groupby(candidates, lambda candidate: (candidate.words, candidate.intent))
    return [candidate for _, group in rivals for candidate in _shared(decoding, list(group))]


def _shared(decoding: DecodingContext, rivals: Sequence[Candidate]) -> list[Candidate]:
    before = np.array([candidate.tagger for candidate in rivals])
    after = before + [class_lm(decoding, candidate) for candidate in rivals]
    after += np.logaddexp.reduce(before) - np.logaddexp.reduce(after)
    return [replace(one, tagger=score) for one, score in zip(rivals, after.tolist(), strict=True)]
