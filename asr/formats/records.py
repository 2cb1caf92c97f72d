"""What all readers share: fields, numbers, and the failure of one utterance among many."""

import math
import re
from collections.abc import Callable, Sequence
from typing import ParamSpec

from asr.formats.limits import check_size
from asr.formats.utterance import Failure, Recognised
from asr.lattice import Lattice, LatticeError, NBestEntry, TimedWord, merge_n_best

Record = Recognised | Failure
Line = tuple[int, str]

_P = ParamSpec("_P")
# Only ASCII blanks part fields: a no-break space may be inside a word.
_FIELD = re.compile(r"[^ \t]+")
_LARGEST = 1e15


def attempt(
    name: str, key: str, build: Callable[_P, Lattice], *args: _P.args, **kwargs: _P.kwargs
) -> Record:
    """Build the lattice of utterance `key` in file `name`, or say what is wrong with it."""
    try:
        lattice = build(*args, **kwargs)
        check_size(len(lattice), "arcs")
        check_size(lattice.num_states, "states")
        return Recognised(key, lattice)
    except LatticeError as error:
        return failure(name, key, str(error))


def failure(name: str, key: str, cause: str) -> Failure:
    """Name the file and the utterance. A cause that ends in a full stop has its own remedy."""
    remedy = "" if cause.endswith(".") else ". Mend the file, or make it again."
    return Failure(key, f"{name}: utterance {key}: {cause.removeprefix(f'{name}: ')}{remedy}")


def fields_of(line: str) -> list[str]:
    return _FIELD.findall(line)


def is_index(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def parse_index(text: str, what: str, line: int) -> int:
    if not is_index(text):
        raise LatticeError(f"line {line}: {what} is {text[:40]!r}, which is not a whole number")
    return int(text)


def parse_number(text: str, what: str, line: int, infinite: bool = False) -> float:
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        number = math.nan
    if not (abs(number) < _LARGEST or (infinite and abs(number) >= _LARGEST)):
        raise LatticeError(
            f"line {line}: {what} is {text[:40]!r}, where a number such as 0.25 is expected"
        )
    return number


def probability(value: float) -> float:
    """Check a stated confidence. Recognisers round a little past 1."""
    if not 0 <= value <= 1.01:
        raise LatticeError(f"a confidence is {value:g}, where 0 to 1 is expected")
    return min(value, 1.0)


def one_path(words: Sequence[TimedWord], cost: float = 0.0) -> Lattice:
    return merge_n_best([NBestEntry(words, cost)])


def as_field(text: str) -> str:
    """Make an id or a word fit a format whose fields are parted by blanks."""
    return re.sub(r"[\x00-\x20\x7f\ud800-\udfff]", "_", text) or "_"
