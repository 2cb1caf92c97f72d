"""The output formats, and the bytes of one utterance in each."""

from collections.abc import Callable
from dataclasses import dataclass

from asr.formats.ctm import format_ctm
from asr.formats.htk.slf import format_slf
from asr.formats.jsons.nbest import format_n_best
from asr.formats.kaldi import binary, frames, sausages, text
from asr.formats.kaldi.words import WordNumbering
from asr.formats.records import as_field, is_index
from asr.lattice import Lattice, Seconds, WordPosteriors, best_path, confusion_network, draw_svg
from asr.lattice.fst import openfst_bytes


@dataclass(frozen=True)
class Encoder:
    """Turns one utterance into bytes, with a method for each format.

    A text archive that is `spelled` has words in place of ids, as after `int2sym.pl`.
    """

    numbering: WordNumbering
    frame_shift: Seconds
    n: int
    max_arcs: int
    spelled: bool

    def kaldi(self, key: str, lattice: Lattice) -> bytes:
        graph = frames.from_lattice(lattice, self.numbering, self.frame_shift)
        return f"{as_field(key)} ".encode() + binary.encode_compact(graph)

    def kaldi_text(self, key: str, lattice: Lattice) -> bytes:
        label, spell = self._text_labels(lattice)
        graph = frames.from_lattice(lattice, label, self.frame_shift)
        return f"{as_field(key)} \n{text.format_compact(graph, spell)}".encode()

    def sausage(self, key: str, lattice: Lattice) -> bytes:
        posterior = _posterior(lattice, self.numbering)
        return f"{as_field(key)} ".encode() + sausages.encode_binary(posterior)

    def sausage_text(self, key: str, lattice: Lattice) -> bytes:
        label, spell = self._text_labels(lattice)
        return f"{as_field(key)} {sausages.format_text(_posterior(lattice, label), spell)}".encode()

    def slf(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(format_slf(key, lattice))

    def nbest(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(format_n_best(key, lattice, self.n))

    def ctm(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(format_ctm(key, WordPosteriors(lattice).words(best_path(lattice).arcs)))

    def fst(self, key: str, lattice: Lattice) -> bytes:
        return openfst_bytes(lattice)

    def svg(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(draw_svg(lattice, key, self.max_arcs))

    def _text_labels(self, lattice: Lattice) -> tuple[Callable[[str], int], Callable[[int], str]]:
        words = lattice.vocabulary
        if not self.spelled or all(map(is_index, words[1:])):
            return self.numbering, str
        places = {word: place for place, word in enumerate(words)}
        return places.__getitem__, lambda place: as_field(words[place] or "<eps>")


@dataclass(frozen=True)
class Format:
    """A `numbered` format needs a word table. A `single` one holds one utterance in a file."""

    encode: Callable[[Encoder, str, Lattice], bytes]
    suffixes: tuple[str, ...]
    numbered: bool = False
    single: bool = False


FORMATS = {
    "kaldi": Format(Encoder.kaldi, (".ark",), numbered=True),
    "kaldi-text": Format(Encoder.kaldi_text, (".txt",), numbered=True),
    "sausage": Format(Encoder.sausage, (".sau",), numbered=True),
    "sausage-text": Format(Encoder.sausage_text, (), numbered=True),
    "slf": Format(Encoder.slf, (".slf", ".htk")),
    "nbest": Format(Encoder.nbest, (".jsonl", ".json")),
    "ctm": Format(Encoder.ctm, (".ctm",)),
    "fst": Format(Encoder.fst, (".fst",), single=True),
    "svg": Format(Encoder.svg, (".svg",), single=True),
}


def _posterior(lattice: Lattice, label: Callable[[str], int]) -> sausages.Posterior:
    bins = confusion_network(lattice).bins
    return [[(label(word), value) for word, value in slot.posteriors] for slot in bins]


def _utf8(content: str) -> bytes:
    # An id made from a file name can hold bytes that are not UTF-8.
    return content.encode(errors="replace")
