"""The lattice type and its algorithms, each a plain function."""

from asr.lattice.alignments import keep_best_alignments
from asr.lattice.confusion import ConfusionNetwork, confusion_network
from asr.lattice.context import arc_contexts, expand_context
from asr.lattice.forward_backward import arc_posteriors, backward_costs, forward_costs
from asr.lattice.fst import determinize, from_openfst, minimize, to_openfst
from asr.lattice.graph import EPSILON, Arc, Hypothesis, Lattice, LatticeError, Seconds
from asr.lattice.merge import (
    ConfusionBin,
    NBestEntry,
    TimedWord,
    merge_confusion_network,
    merge_n_best,
)
from asr.lattice.oracle import OraclePath, graph_error_rate, oracle_path
from asr.lattice.posteriors import Word, WordPosteriors, expected_ngram_counts
from asr.lattice.rescore import rescore
from asr.lattice.search import best_path, n_best, ranked_hypotheses
from asr.lattice.svg import draw_svg
from asr.lattice.transform import map_words, prune, remove_fillers, scale

__all__ = [
    "EPSILON",
    "Arc",
    "ConfusionBin",
    "ConfusionNetwork",
    "Hypothesis",
    "Lattice",
    "LatticeError",
    "NBestEntry",
    "OraclePath",
    "Seconds",
    "TimedWord",
    "Word",
    "WordPosteriors",
    "arc_contexts",
    "arc_posteriors",
    "backward_costs",
    "best_path",
    "confusion_network",
    "determinize",
    "draw_svg",
    "expand_context",
    "expected_ngram_counts",
    "forward_costs",
    "from_openfst",
    "graph_error_rate",
    "keep_best_alignments",
    "map_words",
    "merge_confusion_network",
    "merge_n_best",
    "minimize",
    "n_best",
    "oracle_path",
    "prune",
    "ranked_hypotheses",
    "remove_fillers",
    "rescore",
    "scale",
    "to_openfst",
]
