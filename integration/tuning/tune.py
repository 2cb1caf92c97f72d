"""Tune every decoder on dev data that was recognised once, and choose the default."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from integration.confidence.interpret import ConfidenceScorer
from integration.confidence.settings import DecoderSettings, Tuning
from integration.confidence.signals import Assessment
from integration.decoders import (
    MAIN_DECODERS,
    SECOND_PASS_BASE,
    UNTUNED_DEFAULT,
    Decoder,
    DecodingContext,
    decoder_named,
    second_pass_system,
    system_named,
)
from integration.decoders.dialogue import DialogueState
from integration.evaluation import frame_is_exact
from integration.model import TrainedModel
from integration.pipeline import AsrOutput
from integration.tuning.calibrate import PrecisionBounds, fit_calibration, fit_thresholds
from integration.tuning.weights import DevSet, candidate_errors, check_objective, fit_weights
from purport_base.errors import UsageError
from slu.corpus.example import Example

_log = logging.getLogger("purport")

# One dev utterance's errors, and whether its frame was exact.
_Result = tuple[int, bool]


@dataclass(frozen=True)
class DecoderOutcome:
    """How one tuned decoder did on the dev data. `errors` counts what the objective counts."""

    errors: int
    exact: float
    concept_threshold: float
    utterance_threshold: float
    precision: PrecisionBounds | None


@dataclass(frozen=True)
class TuningReport:
    """`source` is the kind of input that was tuned for, and `default` the decoder that won."""

    source: str
    utterances: int
    default: str
    decoders: Mapping[str, DecoderOutcome]


def check_tuning(decoders: Sequence[str], precision: float | None) -> None:
    for name in decoders:
        decoder_named(name)
    if precision is not None and not 0 < precision < 1:
        raise UsageError(f"--precision must lie between 0 and 1, such as 0.99, not {precision}.")


def best_decoder(errors: Mapping[str, int]) -> str:
    """Of equals, the one that uses the most evidence is the safest on speech unlike dev's."""
    return min(errors, key=lambda name: (errors[name], name != UNTUNED_DEFAULT))


def tune_model(
    model: TrainedModel,
    dev: Sequence[tuple[AsrOutput, Example]],
    decoders: Sequence[str] = MAIN_DECODERS,
    objective: str = "concepts",
    precision: float | None = None,
    report: Callable[[str], object] = str,
    second_pass: str | None = None,
) -> tuple[TrainedModel, TuningReport]:
    """Return the model with weights, calibration and thresholds for the dev data's source."""
    check_tuning(decoders, precision)
    sources = sorted({heard.source for heard, _ in dev})
    if len(sources) != 1:
        raise UsageError(
            f"the dev data must be of one kind, and it holds {' and '.join(sources) or 'nothing'}. "
            "Tune on audio, lattices and text in turn: the model keeps a tuning for each."
        )
    references = [reference for _, reference in dev]
    check_objective(objective, references)
    settings = dict(model.tuning(sources[0]).decoders)
    outcomes = {}
    results: dict[str, list[_Result]] = {}
    decodings: dict[bool, list[DecodingContext]] = {}

    def fit(name: str, pairs: DevSet, others: Sequence[_Result] = ()) -> None:
        """`others` are the results of the utterances that this system leaves to another."""
        report(f"Tuning {name}")
        settings[name], bounds, own = _fit(system_named(name), pairs, objective, precision)
        results[name] = [*own, *others]
        errors, exact = map(sum, zip(*results[name], strict=True))
        thresholds = (settings[name].concept_threshold, settings[name].utterance_threshold)
        outcomes[name] = DecoderOutcome(errors, exact / len(dev), *thresholds, bounds)

    for name in dict.fromkeys([*decoders, SECOND_PASS_BASE] if second_pass else decoders):
        own_pass = decoder_named(name).first_pass and dev[0][0].symbols is not None
        if own_pass not in decodings:
            decodings[own_pass] = [
                DecodingContext.of(heard.evidence(name), model.text, DialogueState.of(reference))
                for heard, reference in dev
            ]
        fit(name, list(zip(decodings[own_pass], references, strict=True)))
    default = best_decoder({name: outcome.errors for name, outcome in outcomes.items()})
    if second_pass:
        rescored, skipped = [], []
        for (heard, reference), decoding, result in zip(
            dev, decodings[False], results[SECOND_PASS_BASE], strict=True
        ):
            if heard.rescoring:
                rescored.append((decoding.rescored(heard.rescoring), reference))
            else:
                skipped.append(result)
        if rescored:
            fit(second_pass_system(second_pass), rescored, skipped)
        else:
            _log.warning(
                "the second pass ran on none of the dev data, so it is not tuned. "
                "Add recordings that the first pass is unsure of, such as noisy ones."
            )
    # A sentence that an earlier run was told to refuse may be a command now.
    commands = {" ".join(one.words or ()) for one in references if not one.reject}
    tuned = {**model.tunings, sources[0]: Tuning(default, settings)}
    tunings = {source: tuning.without_refusals(commands) for source, tuning in tuned.items()}
    return replace(model, tunings=tunings), TuningReport(sources[0], len(dev), default, outcomes)


def _fit(
    decoder: Decoder, dev: DevSet, objective: str, precision: float | None
) -> tuple[DecoderSettings, PrecisionBounds | None, list[_Result]]:
    weights, searches = fit_weights(decoder, dev, objective)
    assessed = [
        (Assessment(decoding, search, decoder.baseline), reference)
        for (decoding, reference), search in zip(dev, searches, strict=True)
    ]
    settings, bounds = fit_thresholds(fit_calibration(weights, assessed), assessed, precision)
    results = [
        (candidate_errors(a.best, r, objective), _is_exact(a, r, settings)) for a, r in assessed
    ]
    return settings, bounds, results


def _is_exact(assessment: Assessment, reference: Example, settings: DecoderSettings) -> bool:
    """As in `evaluate`, what must be refused is right if it is."""
    if reference.reject:
        return not ConfidenceScorer(assessment, settings).interpretation("", "").accepted
    return frame_is_exact(reference, assessment.best.intent, assessment.best.concepts)
