"""Find a Vosk model folder, read its words, and derive a folder with our own settings."""

import shutil
import struct
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from asr.engines.vosk.cache import is_language, is_model, model_for
from asr.engines.vosk.fst_file import Grammar, read_grammar
from purport_base.errors import EngineError, InputError
from purport_base.textfile import read_lines

# Shipped models keep too few alternatives, and Kaldi's dither makes each run differ.
_MIN_LATTICE_BEAM = 6.0
_MIN_BEAM = 13.0
_DEFAULT_RATE = 16_000
_REMEDY = "Give the unpacked folder of a Vosk model, which holds am/ and conf/."


@dataclass(frozen=True)
class VoskModel:
    """A model folder, in Vosk's present layout or in its old flat one. It is only ever read."""

    folder: Path

    @classmethod
    def find(cls, name: str) -> "VoskModel":
        """Open a folder, or a language's model, which is downloaded if it is not cached."""
        folder = model_for(name) if is_language(name) else Path(name).expanduser()
        if not is_model(folder):
            raise EngineError(f"{folder}: this is not a Vosk model. {_REMEDY}")
        return cls(folder.resolve())

    @property
    def graph(self) -> Path:
        return self._part("graph")

    @property
    def takes_grammar(self) -> bool:
        """Whether the language model can be swapped. Vosk prefers a static graph if it has one."""
        return (self.graph / "HCLr.fst").exists() and not (self.graph / "HCLG.fst").exists()

    @cached_property
    def rate(self) -> int:
        for name in ("mfcc.conf", "fbank.conf"):
            if stated := _options(self._part("conf") / name).get("sample-frequency"):
                return int(float(stated))
        return _DEFAULT_RATE

    def read_grammar(self) -> Grammar:
        """Return the words and their unigrams. Most models list their words in `Gr.fst` only."""
        try:
            stock = self.graph / "Gr.fst"
            found = read_grammar(stock) if self.takes_grammar and stock.exists() else Grammar({})
            if found.words:
                return found
            rows = (line.split() for _, line in read_lines(self.graph / "words.txt"))
            return found._replace(words={word: int(number) for word, number in filter(None, rows)})
        except (OSError, InputError, ValueError, struct.error):
            raise EngineError(
                f"{self.graph}: the model's word list cannot be read. Unpack the model again."
            ) from None

    def derive(self, target: Path, own_grammar: bool) -> Path:
        """Fill `target` with links to the model and our settings; return where `Gr.fst` goes."""
        left_out = {"conf", "graph", "mfcc.conf", "fbank.conf"}
        if own_grammar:
            # The rescoring models would put the general language model back.
            left_out |= {"Gr.fst", "words.txt", "rescore", "rnnlm"}
        for folder in dict.fromkeys((self.folder, self.graph, self._part("conf"))):
            copy = target / folder.relative_to(self.folder)
            copy.mkdir(exist_ok=True)
            for entry in folder.iterdir():
                if entry.name in ("mfcc.conf", "fbank.conf"):
                    _write_options(copy / entry.name, _options(entry) | {"dither": "0"})
                elif entry.name == "model.conf":
                    _write_options(copy / entry.name, _widened(_options(entry)))
                elif entry.name not in left_out:
                    _link(entry, copy / entry.name)
        return target / self.graph.relative_to(self.folder) / "Gr.fst"

    def _part(self, name: str) -> Path:
        return self.folder / name if (self.folder / name).is_dir() else self.folder


def _options(path: Path) -> dict[str, str]:
    lines = (
        [line.partition("#")[0].strip() for _, line in read_lines(path)] if path.exists() else []
    )
    pairs = (line.removeprefix("--").partition("=") for line in lines if line)
    return {name.replace("_", "-"): value if equals else "true" for name, equals, value in pairs}


def _widened(options: dict[str, str]) -> dict[str, str]:
    least = {"beam": _MIN_BEAM, "lattice-beam": _MIN_LATTICE_BEAM}
    return options | {k: str(max(v, float(options.get(k, v)))) for k, v in least.items()}


def _write_options(path: Path, options: dict[str, str]) -> None:
    path.write_text("".join(f"--{k}={v}\n" for k, v in options.items()), encoding="utf-8")


def _link(source: Path, link: Path) -> None:
    try:
        link.symlink_to(source, source.is_dir())
    except OSError:  # Windows grants links to few accounts
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, link)
