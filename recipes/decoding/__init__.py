"""The recipe that sets the lattice decoders beside the cascade, on one pass with a trigram."""

from recipes.decoding.study import DecoderStudy

__all__ = ["DecoderStudy"]
