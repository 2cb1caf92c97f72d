"""Refuse what the dev data said to refuse, however it was heard or politely put."""

import math
from functools import lru_cache

from integration.confidence.verification import Verified
from slu.domain.language import DEFAULT_LANGUAGE, Language
from slu.model import TextModel
from slu.verification.refusals import Refusals


def is_taught_refusal(found: Verified, sentences: tuple[str, ...]) -> bool:
    """A command wins where it is nearer to the words than any refusal is."""
    if not sentences:
        return False
    decoding = found.decoding
    refusals = _refusals(decoding.model, sentences)
    for words in dict.fromkeys((found.best.words, decoding.evidence.heard[0].words)):
        command = min((reading.cost for reading in decoding.readings(words)), default=math.inf)
        if (cost := refusals.cost(words)) is not None and round(cost - command, 6) <= 0:
            return True
    return False


@lru_cache(maxsize=2)
def _refusals(model: TextModel, sentences: tuple[str, ...]) -> Refusals:
    if graph := model.graph:
        return Refusals(sentences, graph.language, (*graph.fillers, *graph.skip_words))
    return Refusals(sentences, Language.named(model.language or DEFAULT_LANGUAGE))
