"""Smoothed n-gram models: estimated from sentences, or read from a model directory."""

from slu.ngram.estimation import estimate

__all__ = ["estimate"]
