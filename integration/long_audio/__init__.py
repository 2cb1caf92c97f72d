"""Recordings that are cut at their pauses, with a result for each part."""

from integration.long_audio.batch import run_cutting

__all__ = ["run_cutting"]
