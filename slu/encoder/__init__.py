"""A pretrained text encoder, which gives a vector for a sentence and for each of its words."""

from slu.encoder.model import Encoder, Encoding, Vectors, open_encoder

__all__ = ["Encoder", "Encoding", "Vectors", "open_encoder"]
