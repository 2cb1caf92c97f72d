"""A model's ARPA files, parsed on first use: most runs need only some of them."""

import tempfile
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from purport_base.arpa import read_arpa
from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN, BackoffModel, NGram
from purport_base.errors import InputError, ModelError
from purport_base.storage import load_bytes


class StoredModel(BackoffModel):
    """The bytes are read at once, as the folder may be replaced or deleted before they are used."""

    def __init__(self, path: Path) -> None:
        self._path, self._content = path, load_bytes(path)
        if not self._content.rstrip().endswith(b"\\end\\"):
            raise ModelError(f"{path} is cut off or garbled")

    @cached_property
    def log_probs(self) -> Mapping[NGram, float]:
        return self._parsed.log_probs

    @cached_property
    def backoffs(self) -> Mapping[NGram, float]:
        return self._parsed.backoffs

    @cached_property
    def vocabulary(self) -> frozenset[str]:
        """Read the unigrams alone, where they are laid out as `write_arpa` does it."""
        section = self._content.partition(b"\\1-grams:\n")[2].partition(b"\n\n")[0]
        try:
            words = {line.split(b"\t")[1].decode() for line in section.split(b"\n")}
        except (IndexError, UnicodeError):
            return self._parsed.vocabulary
        return frozenset(words - {SENTENCE_START, SENTENCE_END, UNKNOWN})

    @cached_property
    def _parsed(self) -> BackoffModel:
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, self._path.name)).write_bytes(self._content)
            try:
                return read_arpa(copy)
            except InputError as error:
                cause = str(error).replace(str(copy), copy.name).split(". ")[0].rstrip(".")
                raise ModelError(
                    f"{self._path.parent}: the model is damaged ({cause}). "
                    "Copy it again, or train it again."
                ) from None
