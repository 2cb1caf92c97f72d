"""The file formats of lattices and other recognition results. `asr.formats.inputs` reads them."""

from asr.formats.writing import lattice_writer

__all__ = ["lattice_writer"]
