"""Run a second pass where the first is unsure, on the meanings that it hesitates between."""

from collections.abc import Callable, Sequence

from asr.engines import Recognition
from integration.confidence.constants import SURE_MEANING, SURE_WORD
from integration.confidence.interpret import ConfidenceScorer
from integration.confidence.settings import DecoderSettings
from integration.confidence.signals import Assessment
from integration.decoders import SECOND_PASS_BASE, DecodingContext, Search, decoder_named
from integration.decoders.nbest import WORD_STRINGS
from integration.recognition.combination import combined
from integration.recognition.evidence import Evidence
from integration.recognition.rescoring import Rescoring
from slu.model import TextModel
from slu.text.tokens import Words

# The second engine scores this many of the first's meanings, this close to the best.
_RIVALS, _RIVAL_BEAM = 6, 15.0


def rescore_if_unsure(
    recognise: Callable[[Sequence[Words]], Recognition], first: Evidence, model: TextModel
) -> Rescoring | None:
    """Return None where the first pass is sure, or the second hears no speech.

    `recognise` runs the second engine, with some strings that its lattice is to hold.
    """
    decoding = DecodingContext(first, model)
    settings = DecoderSettings.untuned(SECOND_PASS_BASE)
    search = decoder_named(SECOND_PASS_BASE).search(decoding, settings.weights)
    if _is_sure(Assessment(decoding, search, baseline=False), settings):
        return None
    second = Evidence.from_words(recognise(_rivals(search)))
    if not second.first_guess.words:
        return None
    return combined(first, second, model, search.ranked[0].candidate.words, WORD_STRINGS)


def _rivals(search: Search) -> list[Words]:
    leading: dict[object, Words] = {}
    for candidate, score in search.ranked:
        if score > search.ranked[0].score - _RIVAL_BEAM:
            leading.setdefault(candidate.meaning, candidate.words)
    return list(dict.fromkeys(leading.values()))[:_RIVALS]


def _is_sure(first: Assessment, untuned: DecoderSettings) -> bool:
    """Score with untuned settings, so that tuning does not change what is heard again."""
    alone = ConfidenceScorer(first, untuned).interpretation("", "")
    words_are_sure = all(word.confidence >= SURE_WORD for word in alone.words)
    return alone.confidence >= SURE_MEANING and words_are_sure
