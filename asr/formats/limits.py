"""How large one utterance of a file may be. Past that it fails alone, before it is built."""

import bisect
from typing import Any

from asr.lattice import LatticeError

LIMITS = {
    "arcs": 1_000_000,
    "states": 1_000_000,
    "N-best entries": 100_000,
    "lines": 2_500_000,
    "bytes": 200_000_000,
    "levels of nested JSON": 100,
}


class TooLargeError(LatticeError):
    """An utterance passes a limit. The reader has skipped it, and can go on."""


def check_size(count: int, what: str) -> None:
    if count > LIMITS[what]:
        raise too_large(what)


def too_large(what: str) -> TooLargeError:
    remedy = "Check what wrote it" if "JSON" in what else "Prune it, or cut the recording up"
    return TooLargeError(f"it has more than the limit of {LIMITS[what]:,} {what}. {remedy}.")


def check_nesting(value: Any) -> None:
    level, depth = [value], 0
    while level := [item for item in level if isinstance(item, dict | list)]:
        check_size(depth := depth + 1, "levels of nested JSON")
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]


class HeldLines:
    """The numbered lines of one utterance. Past the limits they are counted and not kept."""

    def __init__(self) -> None:
        self.kept: list[tuple[int, str]] = []
        self._count = self._length = 0

    def add(self, number: int, line: str) -> None:
        self._count += 1
        self._length += len(line)
        if self._count <= LIMITS["lines"] and self._length <= LIMITS["bytes"]:
            self.kept.append((number, line))

    def take_after(self, number: int) -> "HeldLines":
        """Hand over the lines that have turned out to open the next utterance."""
        cut, following = bisect.bisect(self.kept, number, key=lambda line: line[0]), HeldLines()
        for line in self.kept[cut:]:
            following.add(*line)
        del self.kept[cut:]
        return following

    def all(self) -> list[tuple[int, str]]:
        check_size(self._count, "lines")
        check_size(self._length, "bytes")
        return self.kept
