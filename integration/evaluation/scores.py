"""Every metric of one system on one test set."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from integration.evaluation.alignment import ErrorCounts
from integration.evaluation.bootstrap import (
    RESAMPLES,
    Interval,
    interval,
    rates,
    resampled_rates,
    wilson,
)
from integration.evaluation.confidence import ConfidenceScores, scores_by_level
from integration.evaluation.metrics import METRICS
from integration.evaluation.plain import plain
from integration.evaluation.tally import Tally, tally
from integration.evaluation.trial import Trial
from integration.results import Json


@dataclass(frozen=True)
class ConceptScores:
    """The figures of one concept name. A concept is correct only with its value."""

    references: int
    hypotheses: int
    correct: int
    precision: float | None
    recall: float | None
    f: float


@dataclass(frozen=True)
class Scores:
    """Rates are fractions, not percentages. One that does not apply to the data is None.

    The `accepted_` and `false_` rates show the effect of rejection. The others score the best
    hypothesis of a command as if nothing were rejected, and count what must be refused as right
    if it was. `intervals` is keyed by the name of the rate, and `confidence` by those of `words`,
    `concepts`, `intents` and `utterances` that apply.
    """

    utterances: int
    reference_concepts: int

    frame_accuracy: float | None
    """Utterances with the right intent, if the reference has one, and just the right concepts."""
    acceptance_rate: float | None
    """Utterances with the right intent and every labelled slot right, as in the coffee benchmark.
    Extra slots are free, but a second value for a labelled slot is not."""
    intent_accuracy: float | None
    """Utterances with the right intent."""
    sentence_error_rate: float | None
    """Utterances with at least one concept error."""

    concept_error_rate: float | None
    """Edits of name and value, over reference concepts (Hahn et al. 2011)."""
    concept_name_error_rate: float | None
    """The same on names alone: the slot error rate of Macherey et al. 2009."""
    attribute_error_rate: float | None
    """Wrong, missed and extra values, in any order, over the reference concepts that have a value
    (Macherey et al. 2009)."""
    concept_precision: float | None
    """Correct concepts, over hypothesis concepts."""
    concept_recall: float | None
    """Correct concepts, over reference concepts."""
    concept_f: float | None
    """The harmonic mean of the two."""

    span_f: float | None
    """F of slots with the right name on exactly the right words, all recognised right. It needs
    spans, and on text it equals seqeval's F1."""
    propagated_slot_f: float | None
    """The words are aligned, each keeps its IOB tag, a gap gets `O`, and chunks are scored as by
    conlleval (Deoras et al. 2013, section IV-B). A misrecognised word in a well-placed slot is no
    error. It needs spans."""
    word_slot_error_rate: float | None
    """Positions of that alignment whose slot names differ, over reference words (Macherey et al.
    2009)."""

    word_error_rate: float | None
    """Edits, over reference words. It needs transcripts, and text input has none."""
    graph_error_rate: float | None
    """The word error rate of the lattice's oracle path."""

    accepted_share: float | None
    """Accepted utterances, over all."""
    false_rejection_rate: float | None
    """Rejected commands, among those whose best hypothesis is exact."""
    accepted_frame_accuracy: float | None
    """Accepted and exact frames, and right refusals, over all utterances. Such a frame is the
    intent with the concepts whose own `accepted` flag is true."""
    accepted_frame_precision: float | None
    """Accepted and exact frames, over accepted utterances."""
    accepted_acceptance_rate: float | None
    """`acceptance_rate`, where a rejected command is a failure."""
    accepted_concept_precision: float | None
    """Precision of the concepts whose own `accepted` flag is true."""
    accepted_concept_recall: float | None
    """Their recall."""
    accepted_concept_f: float | None
    """Their F."""

    word_errors: ErrorCounts | None
    """Substitutions, deletions and insertions, as are the next two."""
    concept_errors: ErrorCounts | None
    concept_name_errors: ErrorCounts | None
    intervals: Mapping[str, Interval]
    """A share of utterances has Wilson's 95% score interval. A rate of concepts or words has the
    percentile interval of 1,000 seeded resamples of the utterances or, where those all agree,
    Wilson's for that many utterances."""
    confidence: Mapping[str, ConfidenceScores]
    per_concept: Mapping[str, ConceptScores]
    """Precision, recall and F for each name."""

    false_accept_rate: float | None = None
    """Accepted utterances, among those that must be refused."""
    false_reject_rate: float | None = None
    """Rejected commands, over all commands."""

    def rate(self, name: str) -> float | None:
        """Look a rate up by the name of its field."""
        value: float | None = getattr(self, name)
        return value

    def to_json(self) -> Json:
        return dict(plain(self))


def score(trials: Sequence[Trial], *, resamples: int = RESAMPLES, seed: int = 0) -> Scores:
    """Score one system. With `resamples=0` there are no intervals."""
    return score_tally(tally(trials), resamples, seed)


def score_tally(counts: Tally, resamples: int, seed: int) -> Scores:
    """Score trials that are already counted."""
    values = rates(counts.fractions.sum(axis=0)).tolist()
    samples = resampled_rates(counts.fractions, resamples, seed)
    return Scores(
        utterances=len(counts.ids),
        reference_concepts=counts.wanted.total(),
        word_errors=_total(counts.edits["words"]),
        concept_errors=_total(counts.edits["concepts"]),
        concept_name_errors=_total(counts.edits["names"]),
        intervals=dict(_intervals(counts, values, samples)) if resamples else {},
        confidence=scores_by_level(counts.judged),
        per_concept={
            name: _concept_scores(counts.wanted[name], counts.found[name], counts.correct[name])
            for name in sorted(counts.wanted | counts.found)
        },
        **{name: None if math.isnan(v) else v for name, v in zip(METRICS, values, strict=True)},
    )


def _intervals(
    counts: Tally, values: Sequence[float], samples: NDArray[np.float64]
) -> Iterator[tuple[str, Interval]]:
    """Resampling a test set with no error finds none, which is not to say that there are none."""
    sizes = (counts.fractions[..., 1] > 0).sum(axis=0).tolist()
    for (name, metric), value, size, column in zip(
        METRICS.items(), values, sizes, samples.T, strict=True
    ):
        bounds = None if metric.binomial else interval(column)
        if bounds and bounds.low < bounds.high:
            yield name, bounds
        elif 0 <= value <= 1:
            yield name, wilson(value, size)


def _total(counts: Sequence[ErrorCounts]) -> ErrorCounts | None:
    if not counts:
        return None
    return ErrorCounts(
        sum(count.substitutions for count in counts),
        sum(count.deletions for count in counts),
        sum(count.insertions for count in counts),
    )


def _concept_scores(references: int, hypotheses: int, correct: int) -> ConceptScores:
    return ConceptScores(
        references,
        hypotheses,
        correct,
        precision=correct / hypotheses if hypotheses else None,
        recall=correct / references if references else None,
        f=2 * correct / (references + hypotheses),
    )
