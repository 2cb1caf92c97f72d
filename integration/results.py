"""What Purport answers, as typed objects and in the `--json` form."""

from dataclasses import dataclass, field
from typing import Any

from asr.lattice import Lattice, Seconds, Word
from slu.corpus.example import Concept, leaves
from slu.text.slot_values import Value

Json = dict[str, Any]

NO_SPEECH = "no speech"
OUT_OF_DOMAIN = "out of domain"
LOW_CONFIDENCE = "low confidence"
INVALID_VALUE = "invalid value"


class _Spoken:
    words: tuple[Word, ...]

    @property
    def start(self) -> Seconds | None:
        """When the first word starts, if there is one and it has times."""
        return self.words[0].start if self.words else None

    @property
    def end(self) -> Seconds | None:
        return self.words[-1].end if self.words else None


@dataclass(frozen=True)
class Intent:
    """What the speaker wants, and the probability that this is right."""

    name: str
    confidence: float


@dataclass(frozen=True)
class Alternative:
    """A meaning that lost to the best one, and the probability that it is the right one."""

    text: str
    confidence: float
    intent: Intent | None
    concepts: tuple[Concept, ...]

    def to_json(self) -> Json:
        return {
            "text": self.text,
            "confidence": _rounded(self.confidence),
            "intent": _intent_json(self.intent),
            "concepts": [_concept_json(concept) for concept in self.concepts],
        }


@dataclass(frozen=True)
class Interpretation(_Spoken):
    """The meaning of one utterance.

    `confidence` is the probability that the intent and all the concepts are right. A rejected
    result keeps its best hypothesis and says why in `reason`. `calibrated` tells whether the
    confidences were fitted on dev data for this engine and decoder. `proved_best` is set by the
    exact joint search only. `second_pass` tells, where one was asked for, whether it ran.
    `missing` names the slots that the intent's frame requires and that have no accepted value.
    `recording` is the id of the long recording or the stream that the utterance was cut from.
    `unexplained` has the words that were said and that the meaning does not account for.
    `heard` is the best transcript with no domain forced on it. `suggestion` is the sentence to ask
    "Did you mean ...?" about, for a result that is not accepted but is worth that question. The
    intent and the concepts are then that sentence's.
    """

    id: str
    text: str
    decoder: str
    accepted: bool
    reason: str | None
    confidence: float
    intent: Intent | None
    concepts: tuple[Concept, ...]
    words: tuple[Word, ...]
    alternatives: tuple[Alternative, ...] = ()
    calibrated: bool = False
    proved_best: bool | None = None
    second_pass: bool | None = None
    missing: tuple[str, ...] = ()
    recording: str | None = None
    unexplained: tuple[str, ...] = ()
    heard: str = ""
    suggestion: str | None = None

    @property
    def slots(self) -> dict[str, Value | None]:
        """The value of each accepted concept, by name. `concepts` has any that repeat."""
        return {name: leaf.value for name, leaf in leaves(self.concepts) if leaf.accepted}

    @property
    def frame(self) -> Json:
        """The accepted values, nested as the concepts are. A slot that repeats has a list.

        A result with a `suggestion` has the values of that sentence.
        """
        return _frame(self.concepts, whole=self.suggestion is not None)

    def to_json(self) -> Json:
        result = {
            "id": self.id,
            **_place_json(self),
            "text": self.text,
            "decoder": self.decoder,
            "accepted": self.accepted,
            "reason": self.reason,
            "confidence": _rounded(self.confidence),
            "calibrated": self.calibrated,
            "intent": _intent_json(self.intent),
            "concepts": [_concept_json(concept) for concept in self.concepts],
            "frame": self.frame,
            "missing": list(self.missing),
            "unexplained": list(self.unexplained),
            "heard": self.heard,
            "suggestion": self.suggestion,
            "words": [_word_json(word) for word in self.words],
            "alternatives": [alternative.to_json() for alternative in self.alternatives],
        }
        optional = {"proved_best": self.proved_best, "second_pass": self.second_pass}
        return result | {key: value for key, value in optional.items() if value is not None}


@dataclass(frozen=True)
class Reading:
    """One word string of an N-best list, with its posterior probability."""

    text: str
    confidence: float


@dataclass(frozen=True)
class Transcript(_Spoken):
    """The words of one utterance. `alternatives` is the N-best list, with the best one first."""

    id: str
    text: str
    words: tuple[Word, ...]
    alternatives: tuple[Reading, ...]
    lattice: Lattice = field(repr=False, compare=False)
    recording: str | None = None

    def to_json(self) -> Json:
        return {
            "id": self.id,
            **_place_json(self),
            "text": self.text,
            "words": [_word_json(word) for word in self.words],
            "alternatives": [
                {"text": reading.text, "confidence": _rounded(reading.confidence)}
                for reading in self.alternatives
            ],
        }


@dataclass(frozen=True)
class Partial:
    """The words so far of the utterance that will be `id`. Later ones replace them."""

    id: str
    text: str

    def to_json(self) -> Json:
        return {"id": self.id, "partial": self.text}


def _place_json(result: Interpretation | Transcript) -> Json:
    if result.recording is None:
        return {}
    return {"recording": result.recording, **_times_json(result)}


def _frame(concepts: tuple[Concept, ...], whole: bool) -> Json:
    values: dict[str, list[object]] = {}
    for concept in concepts:
        counts = (whole or concept.accepted) and not concept.children
        if (nested := _frame(concept.children, whole)) or counts:
            values.setdefault(concept.name, []).append(nested or concept.value)
    return {name: found if len(found) > 1 else found[0] for name, found in values.items()}


def _rounded(probability: float) -> float:
    """Keep six digits, so that a small posterior does not print as zero."""
    return float(f"{probability:.6g}")


def _times_json(item: Word | Concept | _Spoken) -> Json:
    times = {"start": item.start, "end": item.end}
    return {key: None if time is None else round(time, 3) for key, time in times.items()}


def _word_json(word: Word) -> Json:
    return {"word": word.word, **_times_json(word), "confidence": _rounded(word.confidence)}


def _intent_json(intent: Intent | None) -> Json | None:
    if intent is None:
        return None
    return {"name": intent.name, "confidence": _rounded(intent.confidence)}


def _concept_json(concept: Concept) -> Json:
    result = {
        "name": concept.name,
        "value": concept.value,
        "text": concept.text,
        **_times_json(concept),
        "confidence": _rounded(concept.confidence),
        "accepted": concept.accepted,
    }
    if concept.children:
        result["children"] = [_concept_json(child) for child in concept.children]
    return result
