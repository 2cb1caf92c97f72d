"""Concept taggers, by name."""

from slu.taggers.generative.ngram import NGramTagger
from slu.taggers.protocol import (
    GraphTagger,
    LocalTagger,
    OnePassTagger,
    Tagger,
    TaggerData,
    Tagging,
    WordGraph,
)
from slu.taggers.table import fit_tagger, learns_from_dev, load_tagger, tagger_class

__all__ = [
    "GraphTagger",
    "LocalTagger",
    "NGramTagger",
    "OnePassTagger",
    "Tagger",
    "TaggerData",
    "Tagging",
    "WordGraph",
    "fit_tagger",
    "learns_from_dev",
    "load_tagger",
    "tagger_class",
]
