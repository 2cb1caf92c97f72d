"""What a second pass adds to the evidence of one utterance."""

from dataclasses import dataclass
from functools import cached_property

from asr.lattice import Lattice
from slu.text.tokens import Words


@dataclass(frozen=True)
class Rating:
    """One word string under both passes.

    `channel` is as in the second pass's `Verdict`, and `forced` is the second engine's
    log P(words | audio). `unheard` counts the edits to the first pass's nearest string.
    """

    words: Words
    channel: float
    unheard: float
    forced: float


@dataclass(frozen=True, eq=False)
class Rescoring:
    """A shortlist from both passes. `lattice` has one path for each string in `ratings`.

    `first_guess` and `transcript` are what each pass would have said alone. `open` is what the
    second engine heard with no domain.
    """

    lattice: Lattice
    ratings: tuple[Rating, ...]
    first_guess: Words
    transcript: Words
    open: Lattice | None

    @cached_property
    def rating(self) -> dict[Words, Rating]:
        return {rating.words: rating for rating in self.ratings}
