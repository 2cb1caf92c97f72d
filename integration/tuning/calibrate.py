"""Fit one decoder's calibration and thresholds on dev data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from integration.confidence.calibration import Calibrator, Signals
from integration.confidence.constants import ENOUGH_REJECTS, EVEN
from integration.confidence.interpret import ConfidenceScorer
from integration.confidence.settings import DecoderSettings
from integration.confidence.signals import Assessment
from integration.confidence.thresholds import threshold_for_f, threshold_for_precision
from integration.decoders import Weights
from integration.evaluation import correct_concepts, correct_words, frame_is_exact
from integration.results import NO_SPEECH
from slu.corpus.example import Example, leaves

Assessed = Sequence[tuple[Assessment, Example]]


@dataclass(frozen=True)
class PrecisionBounds:
    """The precision that the dev data shows at the thresholds, or None where it cannot."""

    concepts: float | None
    utterances: float | None


def fit_calibration(weights: Weights, dev: Assessed) -> DecoderSettings:
    """Calibrate the parts, and then the utterance, whose signals include theirs."""
    taught, dev = _taught_to_refuse(weights, dev), _answerable(dev)
    cases: dict[str, list[tuple[Signals, bool]]] = {"word": [], "concept": [], "intent": []}
    for assessment, reference in dev:
        best = assessment.best
        if reference.words is not None:
            verdicts = correct_words(reference.words, best.words)
            cases["word"] += [(assessment.word(i), right) for i, right in enumerate(verdicts)]
        signals = [assessment.concept(best, name, leaf) for name, leaf in leaves(best.concepts)]
        verdicts = correct_concepts(reference.concepts, best.concepts)
        cases["concept"] += zip(signals, verdicts, strict=True)
        if reference.intent is not None and best.intent is not None:
            cases["intent"].append((assessment.intent(best), best.intent == reference.intent))
    calibrators = {level: Calibrator.fit(found) for level, found in cases.items() if found}
    parts = replace(taught, calibrators=calibrators | dict(taught.calibrators))
    wholes = [
        (
            ConfidenceScorer(a, parts).utterance_signals(),
            frame_is_exact(r, a.best.intent, a.best.concepts),
        )
        for a, r in dev
    ]
    if not wholes:
        return parts
    return replace(parts, calibrators={**parts.calibrators, "utterance": Calibrator.fit(wholes)})


def fit_thresholds(
    settings: DecoderSettings, dev: Assessed, precision: float | None
) -> tuple[DecoderSettings, PrecisionBounds | None]:
    """Set the thresholds for the best concept F, or for a precision where that can be shown."""
    concepts: list[tuple[float, bool]] = []
    utterances = []
    # New speech will have other things to refuse than the very sentences that were taught.
    untaught = replace(settings, refusals=())
    for assessment, reference in dev:
        scorer = ConfidenceScorer(assessment, untaught)
        if scorer.is_barred or (result := scorer.interpretation("", "")).reason == NO_SPEECH:
            continue
        verdicts = correct_concepts(reference.concepts, result.concepts)
        confidences = [leaf.confidence for _, leaf in leaves(result.concepts)]
        concepts += zip(confidences, verdicts, strict=True)
        exact = frame_is_exact(reference, assessment.best.intent, result.concepts)
        utterances.append((result.confidence, exact))
    wanted = sum(len(list(leaves(reference.concepts))) for _, reference in dev)
    settings = replace(settings, concept_threshold=threshold_for_f(concepts, wanted) or 0.5)
    if precision is None:
        return settings, None
    for_concepts = threshold_for_precision(concepts, precision)
    for_utterances = threshold_for_precision(utterances, precision)
    if for_concepts:
        settings = replace(settings, concept_threshold=for_concepts[0])
    if for_utterances:
        settings = replace(settings, utterance_threshold=for_utterances[0])
    return settings, PrecisionBounds(
        for_concepts[1] if for_concepts else None, for_utterances[1] if for_utterances else None
    )


def _taught_to_refuse(weights: Weights, dev: Assessed) -> DecoderSettings:
    """Learn from what must be refused: its sentences, and how far to trust verification."""
    commands = {reference.words for _, reference in dev if not reference.reject}
    refused = {r.words for _, r in dev if r.reject and r.words and r.words not in commands}
    settings = DecoderSettings(weights, refusals=tuple(sorted(map(" ".join, refused))))
    cases = [(a.verification(), not r.reject) for a, r in dev if a.best.words]
    if not ENOUGH_REJECTS <= sum(not right for _, right in cases) <= len(cases) - ENOUGH_REJECTS:
        return settings
    return replace(settings, calibrators={"verification": Calibrator.fit(cases)})


def _answerable(dev: Assessed) -> Assessed:
    """Leave out what is rejected whatever its confidence, and what verification is to judge."""
    spoken = ((a, r) for a, r in dev if a.best.words or a.best.concepts)
    return [(a, r) for a, r in spoken if a.verified.explained >= EVEN and not r.reject]
