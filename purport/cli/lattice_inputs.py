"""The options that all `purport lattice` commands share, and the lattices that they select."""

import functools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from purport.cli.options import (
    AllowPipes,
    FrameShift,
    LmWeight,
    WordPenalty,
    WordTable,
    panel_option,
    with_group,
)
from purport_base.errors import InputError, UsageError

if TYPE_CHECKING:
    from asr.lattice import Lattice


@dataclass
class Inputs:
    """The fields are the command line's arguments."""

    lattices: Annotated[
        list[str],
        typer.Argument(
            metavar="LATTICE...",
            help="Kaldi archives (also ark: and scp:), SLF, CTM, JSON or folders; - is stdin.",
        ),
    ]
    words: WordTable = None
    ids: Annotated[bool, panel_option("Keep Kaldi's word ids: look for no table.", "--ids")] = False
    frame_shift: FrameShift = None
    allow_pipes: AllowPipes = False
    lm_weight: LmWeight = None
    word_penalty: WordPenalty = None
    lm: Annotated[
        Path | None, panel_option("Replace the LM costs by this ARPA model's.", panel="Scoring")
    ] = None
    beam: Annotated[
        float | None,
        panel_option("Drop paths that cost this much more than the best.", panel="Scoring"),
    ] = None
    no_fillers: Annotated[
        bool, panel_option("Remove silence and noise words.", "--no-fillers", panel="Scoring")
    ] = False
    failed: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        if self.beam is not None and not self.beam >= 0:
            raise UsageError("--beam must be zero or more, such as 8.")
        if self.ids and (self.words or self.lm):
            raise UsageError("--ids keeps word ids, while --words and --lm need words. Drop one.")

    def read(
        self, need_words: bool = False, marks: bool = False
    ) -> Iterator[tuple[str, "Lattice"]]:
        """Yield the lattices, and report the inputs that fail. `marks` keeps `<s>` and its kin."""
        from asr.formats.inputs import ReadOptions, read_inputs
        from asr.formats.utterance import Failure, Recording
        from asr.lattice import prune, remove_fillers, rescore
        from asr.lattice.transform import is_sentence_mark
        from purport_base.arpa import read_arpa

        options = ReadOptions(
            words=self.words,
            lm_weight=self.lm_weight,
            word_penalty=self.word_penalty,
            frame_shift=self.frame_shift,
            allow_pipes=self.allow_pipes,
            ids_as_words=self.ids or not (need_words or self.lm),
            find_words=not self.ids,
        )
        model = read_arpa(self.lm) if self.lm else None
        for utterance in read_inputs(self.lattices, options):
            if isinstance(utterance, Failure):
                self.fail(utterance.error)
                continue
            if isinstance(utterance, Recording):
                self.fail(
                    f"{utterance.id}: this is audio or other binary data, not a lattice. "
                    "Make lattices with 'purport transcribe --lattice-out'."
                )
                continue
            lattice = utterance.lattice
            if model or self.no_fillers:
                lattice = remove_fillers(lattice)
            elif not marks:
                lattice = remove_fillers(lattice, is_sentence_mark)
            if model:
                lattice = rescore(lattice, model)
            yield utterance.id, lattice if self.beam is None else prune(lattice, self.beam)

    def table(self) -> Path | None:
        """Return the word table of the first input, whose ids an output should keep."""
        from asr.formats.kaldi.script import first_archive
        from asr.formats.kaldi.specifiers import SPECIFIER
        from asr.formats.kaldi.words import find_words

        specifier = SPECIFIER.fullmatch(self.lattices[0])
        first = Path(specifier[2].strip() if specifier else self.lattices[0])
        if first.suffix == ".scp" or (specifier and specifier[1] == "scp"):
            first = first_archive(first) or first
        if self.words or self.ids or not first.name:
            return self.words
        return find_words(first / "lat.1.gz" if first.is_dir() else first)

    def write(
        self,
        lattices: Iterable[tuple[str, "Lattice"]],
        writer: AbstractContextManager[Callable[[str, "Lattice"], None]],
        if_none: str | None = None,
    ) -> None:
        """Write what can be written. If nothing can, an older output stays as it is."""
        written = False
        with writer as write:
            for key, lattice in lattices:
                try:
                    write(key, lattice)
                    written = True
                except InputError as error:
                    self.fail(str(error))
            if not written:
                raise InputError(if_none or "there is no lattice to write, so no file was made.")

    def fail(self, message: str) -> None:
        print(f"error: {message}", file=sys.stderr)
        self.failed = True


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `Inputs`, and end it with status 1 if any input failed."""

    @functools.wraps(command)
    def run(inputs: Inputs, **arguments: Any) -> None:
        command(inputs, **arguments)
        if inputs.failed:
            raise typer.Exit(1)

    return with_group(Inputs)(run)
