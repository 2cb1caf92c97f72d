"""The work that goes to workers: tune a family of systems, and run them all on some test data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from integration.confidence.calibration import Signals
from integration.confidence.interpret import ConfidenceScorer
from integration.confidence.settings import DecoderSettings, Tuning
from integration.confidence.signals import Assessment
from integration.decoders import Candidate, DecodingContext
from integration.decoders.dialogue import DialogueState
from integration.evaluation import concept_errors, concept_items
from integration.evaluation.curves import threshold_changes
from integration.evaluation.decoding import hear_labelled, word_steps
from integration.evaluation.labelled import Labelled
from integration.pipeline import Pipeline
from integration.results import Json
from integration.tuning.calibrate import fit_calibration
from integration.tuning.weights import fit_weights
from recipes.claims.systems import CASCADE, INTEGRATED, System, systems
from recipes.runner.store import pack
from slu.corpus.example import Concept, Example

# The three sets of signals from which a concept's confidence is made.
POSTERIOR, WITHOUT, WITH = "posterior", "without classifier", "with classifier"


class _WithoutClassifier(Assessment):
    def concept(self, candidate: Candidate, name: str, leaf: Concept) -> Signals:
        signals = super().concept(candidate, name, leaf)
        return {key: value for key, value in signals.items() if not key.endswith("_classifier")}


_ASSESSMENTS = {WITHOUT: _WithoutClassifier, WITH: Assessment}


@dataclass(frozen=True)
class Fitting:
    id: str
    key: str
    family: str
    items: Sequence[Labelled]


@dataclass(frozen=True)
class Testing:
    """`tunings` is what `fit` stored, by system."""

    id: str
    key: str
    tunings: Mapping[str, Json]
    items: Sequence[Labelled]


def fit(pipeline: Pipeline, job: Fitting) -> tuple[str, bytes]:
    """A system has the same weights under each set of signals. Only its calibrators differ."""
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    tunings = {}
    with threadpool_limits(1):  # more threads would change the rounding
        for name, system, dev in _decodings(pipeline, job.items, job.family):
            weights, searches = fit_weights(system.decoder, dev, "concepts")
            settings = {WITH: DecoderSettings(weights)}
            for signals, kind in _ASSESSMENTS.items() if system.calibrated else ():
                assessed = [
                    (kind(decoding, search, system.decoder.baseline), reference)
                    for (decoding, reference), search in zip(dev, searches, strict=True)
                ]
                settings[signals] = fit_calibration(weights, assessed)
            tunings[name] = Tuning(WITH, settings).to_json()
    return job.key, pack(tunings)


def run_systems(pipeline: Pipeline, job: Testing) -> tuple[str, bytes]:
    """Give each system's outcome for each utterance."""
    outcomes = {}
    for name, system, test in _decodings(pipeline, job.items):
        settings = Tuning.from_json(job.tunings[name]).decoders
        outcomes[name] = [_outcome(system, settings, *pair) for pair in test]
    return job.key, pack(outcomes)


def _decodings(
    pipeline: Pipeline, items: Sequence[Labelled], family: str | None = None
) -> Iterator[tuple[str, System, list[tuple[DecodingContext, Example]]]]:
    heard = [hear_labelled(pipeline, item, ()) for item in items]
    table = systems(pipeline.model.text)

    @cache
    def of_family(name: str) -> list[tuple[DecodingContext, Example]]:
        system = next(one for one in table.values() if one.family == name)
        text = system.text(pipeline.model.text)
        decoder = INTEGRATED if system.decoder.first_pass else CASCADE
        return [
            (DecodingContext.of(h.evidence(decoder), text, DialogueState.of(r)), r)
            for h, r in heard
        ]

    for name, system in table.items():
        if family in (None, system.family):
            yield name, system, of_family(system.family)


def _outcome(
    system: System,
    settings: Mapping[str, DecoderSettings],
    decoding: DecodingContext,
    reference: Example,
) -> Json:
    """`changes` has the steps of the precision/recall curve, for each set of signals."""
    search = system.decoder.search(decoding, settings[WITH].weights)
    assessment = Assessment(decoding, search, system.decoder.baseline)
    best, wanted = assessment.best, reference.concepts
    # A calibrator passes over the signals that it was not fitted on.
    judged = {
        key: ConfidenceScorer(assessment, own).concepts(best) for key, own in settings.items()
    }
    counts = concept_errors(wanted, judged[WITH])
    changes = {}
    if system.calibrated:
        # Rounded, or the noise of the sums would put those at 1 in an order.
        shares = [round(assessment.item_posteriors.get(item, 0.0), 6) for item in best.items]
        plain = [Concept(*item, confidence=p) for item, p in zip(best.items, shares, strict=True)]
        steps = list(word_steps(decoding)) if "word_threshold" in system.decoder.weights else None
        changes[POSTERIOR] = list(threshold_changes(wanted, plain, steps))
        changes |= {key: list(threshold_changes(wanted, judged[key])) for key in _ASSESSMENTS}
    return {"errors": counts.errors, "references": len(concept_items(wanted)), "changes": changes}
