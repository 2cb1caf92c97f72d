"""Decoders: each searches one utterance's lattice for words and concepts."""

from integration.decoders.candidates import Candidate, Search, Weights
from integration.decoders.context import DecodingContext
from integration.decoders.table import (
    MAIN_DECODERS,
    RESCORED,
    SECOND_PASS_BASE,
    UNTUNED_DEFAULT,
    Decoder,
    decoder_named,
    second_pass_system,
    system_named,
)
from purport_base.aliases import keep_released_names

__all__ = [
    "MAIN_DECODERS",
    "RESCORED",
    "SECOND_PASS_BASE",
    "UNTUNED_DEFAULT",
    "Candidate",
    "Decoder",
    "DecodingContext",
    "Search",
    "Weights",
    "decoder_named",
    "second_pass_system",
    "system_named",
]


keep_released_names(__name__)
