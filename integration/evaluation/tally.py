"""One pass over the trials, which leaves the counts that every rate and interval is made of."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from integration.evaluation.alignment import ErrorCounts, align, count_edits
from integration.evaluation.matching import (
    Item,
    concept_errors,
    concept_items,
    correct_concepts,
    frame_is_exact,
    has_spans,
    intent_is_right,
    unordered_errors,
)
from integration.evaluation.metrics import METRICS
from integration.evaluation.spans import Overlap, exact_spans, propagated_slots
from integration.evaluation.trial import Trial
from purport_base.errors import UsageError
from slu.corpus.example import leaves

# One utterance's share of the numerator and the denominator of each metric that applies to it.
_Fractions = dict[str, tuple[int, int]]


@dataclass
class Tally:
    """`fractions` has the shape (utterances, metrics, 2): numerators and denominators.

    `edits` holds error counts by kind, `judged` holds (confidence, right) by level, and
    `correct`, `wanted` and `found` count concepts by name.
    """

    ids: list[str]
    fractions: NDArray[np.float64]
    edits: dict[str, list[ErrorCounts]] = field(default_factory=lambda: defaultdict(list))
    judged: dict[str, list[tuple[float, bool]]] = field(default_factory=lambda: defaultdict(list))
    correct: Counter[str] = field(default_factory=Counter)
    wanted: Counter[str] = field(default_factory=Counter)
    found: Counter[str] = field(default_factory=Counter)


def tally(trials: Sequence[Trial]) -> Tally:
    """Count everything that the trials' references allow."""
    counts = Tally([trial.result.id for trial in trials], np.zeros((len(trials), len(METRICS), 2)))
    # In a corpus without spans, the utterances with no concept must not pass for a sample of it.
    spans = any(t.reference.concepts and has_spans(t.reference.concepts) for t in trials)
    intents = any(trial.reference.intent is not None for trial in trials)
    for row, trial in enumerate(trials):
        _check(trial)
        _scorer(trial, counts)
        scored = trial.as_scored()
        fractions = _concepts(scored, counts) | _frame(scored) | _words(scored, counts, spans)
        if trial.reference.reject:
            fractions |= _refusal(trial.is_rightly_refused, intents)
        counts.fractions[row] = [fractions.get(name, (0, 0)) for name in METRICS]
    return counts


def _check(trial: Trial) -> None:
    result = trial.result
    confidences = [result.confidence, *(word.confidence for word in result.words)]
    confidences += [leaf.confidence for _, leaf in leaves(result.concepts)]
    if result.intent is not None:
        confidences.append(result.intent.confidence)
    for confidence in confidences:
        if not -1e-6 <= confidence <= 1 + 1e-6:  # summed posteriors overshoot by rounding
            raise UsageError(
                f"{result.id}: {result.decoder} gave the confidence {confidence}. "
                "Only probabilities from 0 to 1 can be scored."
            )


def _scorer(trial: Trial, counts: Tally) -> None:
    """A confidence speaks of the best hypothesis, whether that was then refused or not."""
    reference, result = trial.reference, trial.result
    confidences = (leaf.confidence for _, leaf in leaves(result.concepts))
    verdicts = correct_concepts(reference.concepts, result.concepts)
    counts.judged["concepts"] += zip(confidences, verdicts, strict=True)
    exact = frame_is_exact(reference, trial.intent, result.concepts)
    counts.judged["utterances"].append((result.confidence, exact))
    if result.intent is not None and (reference.intent is not None or reference.reject):
        right = intent_is_right(reference, trial.intent)
        counts.judged["intents"].append((result.intent.confidence, right))


def _refusal(refused: bool, intents: bool) -> _Fractions:
    """Score an utterance that must be refused."""
    right = ("frame_accuracy", "acceptance_rate", "accepted_frame_accuracy")
    return {
        **dict.fromkeys((*right, "accepted_acceptance_rate"), (refused, 1)),
        **dict.fromkeys(("false_accept_rate", "sentence_error_rate"), (not refused, 1)),
        "intent_accuracy": (refused and intents, intents),
        "false_reject_rate": (0, 0),
    }


def _concepts(trial: Trial, counts: Tally) -> _Fractions:
    reference, hypothesis = trial.reference.concepts, trial.result.concepts
    wanted, found = concept_items(reference), concept_items(hypothesis)
    errors = concept_errors(reference, hypothesis)
    name_errors = concept_errors(reference, hypothesis, values=False)
    correct = correct_concepts(reference, hypothesis)
    values = [item for item in wanted if item[1] is not None]
    value_errors = unordered_errors(values, [item for item in found if item[1] is not None])

    counts.edits["concepts"].append(errors)
    counts.edits["names"].append(name_errors)
    counts.wanted.update(name for name, _ in wanted)
    for (name, _), right in zip(found, correct, strict=True):
        counts.found[name] += 1
        counts.correct[name] += right
    return {
        "concept_error_rate": (errors.errors, len(wanted)),
        "concept_name_error_rate": (name_errors.errors, len(wanted)),
        "attribute_error_rate": (value_errors.errors, len(values)),
        "sentence_error_rate": (errors.errors > 0, 1),
    }


def _frame(trial: Trial) -> _Fractions:
    result = trial.result
    items = concept_items(result.concepts)
    flags = [leaf.accepted for _, leaf in leaves(result.concepts)]
    wanted, found = Counter(concept_items(trial.reference.concepts)), Counter(items)
    kept = Counter(item for item, accepted in zip(items, flags, strict=True) if accepted)
    intent = intent_is_right(trial.reference, trial.intent)
    exact = intent and wanted == found
    delivered = result.accepted and intent

    fractions: _Fractions = {
        "frame_accuracy": (exact, 1),
        "acceptance_rate": (intent and _covers(wanted, found), 1),
        "accepted_share": (result.accepted, 1),
        "false_reject_rate": (not result.accepted, 1),
        "false_rejection_rate": (exact and not result.accepted, exact),
        "accepted_frame_accuracy": (delivered and wanted == kept, 1),
        "accepted_frame_precision": (delivered and wanted == kept, result.accepted),
        "accepted_acceptance_rate": (delivered and _covers(wanted, kept), 1),
    }
    for prefix, output in (("concept", found), ("accepted_concept", kept)):
        overlap = Overlap((wanted & output).total(), wanted.total(), output.total())
        fractions[f"{prefix}_precision"] = (overlap.correct, overlap.found)
        fractions[f"{prefix}_recall"] = (overlap.correct, overlap.wanted)
        fractions[f"{prefix}_f"] = _f_measure(overlap)
    if trial.reference.intent is not None:
        fractions["intent_accuracy"] = (intent, 1)
    return fractions


def _words(trial: Trial, counts: Tally, spans: bool) -> _Fractions:
    said, heard = trial.reference.words, trial.words
    if said is None:
        return {}
    pairs = align(said, heard)
    fractions = {}
    if not trial.from_text:
        errors = count_edits(said, heard, pairs)
        counts.edits["words"].append(errors)
        counts.judged["words"] += [
            (trial.result.words[j].confidence, i is not None and said[i] == heard[j])
            for i, j in pairs
            if j is not None
        ]
        fractions["word_error_rate"] = (errors.errors, len(said))
    if trial.graph_errors is not None:
        fractions["graph_error_rate"] = (trial.graph_errors, len(said))
    reference, hypothesis = trial.reference.concepts, trial.result.concepts
    if spans and has_spans(reference):
        slots, wrong_words = propagated_slots(reference, hypothesis, pairs)
        fractions["propagated_slot_f"] = _f_measure(slots)
        fractions["word_slot_error_rate"] = (wrong_words, len(said))
        fractions["span_f"] = _f_measure(exact_spans(reference, hypothesis, (said, heard), pairs))
    return fractions


def _covers(wanted: Counter[Item], found: Counter[Item]) -> bool:
    """Extra slots are free, but a second value for a labelled slot is a wrong value."""
    names = {name for name, _ in wanted}
    return wanted <= found and all(item in wanted for item in found if item[0] in names)


def _f_measure(overlap: Overlap) -> tuple[int, int]:
    return 2 * overlap.correct, overlap.wanted + overlap.found
