"""Decoders by name, with their default weights and what `tune` may change."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from asr.engines.whisper.second_pass import second_pass_key
from integration.decoders.candidates import Search, Weights
from integration.decoders.cascade import cascade, word_reject
from integration.decoders.context import DecodingContext
from integration.decoders.integrated import integrated, joint_score
from integration.decoders.joint import joint, joint_lattice, joint_nbest
from integration.decoders.nbest import nbest
from integration.decoders.on_graph import with_graph
from purport_base.errors import UsageError


@dataclass(frozen=True)
class Decoder:
    """A search and its settings.

    `tuned` names the feature weights that are fitted by minimum error rate training, and
    `positive` those of them that must stay above zero. `choices` lists the values to try for
    other settings. `first_pass` decoders put the word-to-concept model inside the recogniser.
    With `word_bonuses` each word may get a weight too. A `baseline` searches the recogniser's
    first guess only.
    """

    search: Callable[[DecodingContext, Weights], Search]
    weights: Weights
    tuned: Sequence[str] = ()
    positive: Sequence[str] = ()
    choices: Mapping[str, Sequence[float]] = field(default_factory=dict)
    word_bonuses: bool = False
    first_pass: bool = False
    baseline: bool = False


_OFF_GRAPH = -4.0


def _lattice_decoder(
    search: Callable[[DecodingContext, Weights], Search],
    lm: float,
    tagger: float,
    first_pass: bool = False,
) -> Decoder:
    weights = {"acoustic": 1.0, "lm": lm, "words": 0.0, "tagger": tagger, "off_graph": _OFF_GRAPH}
    return Decoder(
        with_graph(search, joint_score if search is integrated else None),
        {**weights, "intent_from_lattice": 0.0},
        tuned=tuple(weights),
        positive=("acoustic", "tagger"),
        choices={"intent_from_lattice": (0.0, 1.0)},
        first_pass=first_pass,
    )


_CASCADE = {"tagger": 1.0, "intent": 1.0}
_NBEST = {
    "acoustic": 0.7,
    "lm": 0.4,
    "word_lm": 0.0,
    "class_lm": 0.3,
    "words": 0.0,
    "word_posterior": 0.0,
    "word_confidence": 0.0,
    "voiced": 0.4,
    "durations": 0.0,
    "tagger": 1.0,
    "concepts": 0.0,
    "concept_lm": 0.0,
    "filler_chains": 0.0,
    "spelling_distance": 0.0,
    "intent": 1.0,
    "lattice_intent": 0.0,
    "off_graph": _OFF_GRAPH,
    "faults": -3.0,
    "mended": 1.0,
    "slot_classifier": 0.0,
    "value_classifier": 0.0,
    "dropped": -4.0,
    "inferred": -4.0,
}
_RESCORED = {
    "acoustic": 0.15,
    "lm": 0.4,
    "class_lm": 0.3,
    "words": 1.0,
    "tagger": 1.0,
    "concepts": 0.0,
    "intent": 1.0,
    "off_graph": _OFF_GRAPH,
    "faults": -3.0,
    "dropped": -4.0,
    "inferred": -4.0,
    "forced": 0.7,
    "channel": 0.05,
    "unheard": -0.15,
}

DECODERS = {
    "cascade": Decoder(cascade, _CASCADE, baseline=True),
    "word-reject": Decoder(
        word_reject,
        _CASCADE | {"word_threshold": 0.3},
        choices={"word_threshold": (0.1, 0.2, 0.3, 0.4, 0.5, 0.7)},
        baseline=True,
    ),
    "integrated": _lattice_decoder(integrated, lm=0.0, tagger=1.0, first_pass=True),
    "joint": _lattice_decoder(joint, lm=1.0, tagger=1.0),
    "nbest": Decoder(nbest, _NBEST, tuned=tuple(_NBEST), positive=("tagger",), word_bonuses=True),
    "integrated-lattice": _lattice_decoder(integrated, lm=0.0, tagger=1.0),
    "joint-lattice": _lattice_decoder(joint_lattice, lm=1.0, tagger=1.0),
    "joint-nbest": _lattice_decoder(joint_nbest, lm=1.0, tagger=1.0),
}
# The others are variants, which are tuned and compared only on request.
MAIN_DECODERS = ("cascade", "word-reject", "integrated", "joint", "nbest")
UNTUNED_DEFAULT = "nbest"
# With a second pass this decoder runs: as it is where the pass is skipped, and else as `RESCORED`.
SECOND_PASS_BASE = "nbest"
RESCORED = Decoder(nbest, _RESCORED, tuned=tuple(_RESCORED), positive=("tagger",))


def decoder_named(name: str) -> Decoder:
    if name not in DECODERS:
        raise UsageError(f"there is no decoder '{name}'. Choose from {', '.join(DECODERS)}.")
    return DECODERS[name]


def second_pass_system(spec: str) -> str:
    """Name the decoder with one second pass, for its settings and in reports."""
    return f"{SECOND_PASS_BASE}+{second_pass_key(spec)}"


def system_named(name: str) -> Decoder:
    """Look up a decoder, or a name from `second_pass_system`."""
    return RESCORED if name.startswith(f"{SECOND_PASS_BASE}+") else decoder_named(name)
