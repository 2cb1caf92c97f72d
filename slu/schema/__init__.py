"""What the training data says about slots and frames, and the values that follow from it."""

from slu.schema.concepts import Schema

__all__ = ["Schema"]
