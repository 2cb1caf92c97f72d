"""Labelled sentences: their concepts, tags and word classes, and the options of training."""
