"""Many inputs at once: worker processes, and long recordings that are cut at their pauses."""

from integration.batch.long_audio import run_cutting

__all__ = ["run_cutting"]
