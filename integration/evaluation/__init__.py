"""Labelled data and its decoding; and metrics, curves and reports, as functions of the results."""

from integration.evaluation.alignment import ErrorCounts
from integration.evaluation.comparison import Comparison, compare
from integration.evaluation.confidence import ConfidenceScores, confidence_scores
from integration.evaluation.curves import Curve, precision_recall
from integration.evaluation.files import write_curves, write_errors, write_evaluation, write_sweep
from integration.evaluation.matching import (
    concept_errors,
    concept_items,
    correct_concepts,
    correct_words,
    frame_is_exact,
    word_errors,
)
from integration.evaluation.report import render_report
from integration.evaluation.scores import Scores, score
from integration.evaluation.summary import Sections, Summary, summarise
from integration.evaluation.tables import Table
from integration.evaluation.trial import Trial

__all__ = [
    "Comparison",
    "ConfidenceScores",
    "Curve",
    "ErrorCounts",
    "Scores",
    "Sections",
    "Summary",
    "Table",
    "Trial",
    "compare",
    "concept_errors",
    "concept_items",
    "confidence_scores",
    "correct_concepts",
    "correct_words",
    "frame_is_exact",
    "precision_recall",
    "render_report",
    "score",
    "summarise",
    "word_errors",
    "write_curves",
    "write_errors",
    "write_evaluation",
    "write_sweep",
]
