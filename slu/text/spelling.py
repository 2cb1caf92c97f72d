"""How a model reads words that are written with digits or marks."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from slu.text.digits import Speller
from slu.text.tokens import Words

_JOINTS = re.compile(r"[-.]")


@dataclass(frozen=True)
class Spelling:
    """How a model reads written words. `kept` has those with digits or marks that it was taught."""

    speller: Speller | None = None
    kept: frozenset[str] = frozenset()

    def spoken(self, word: str, knows: Callable[[str], bool] | None) -> Words:
        """Spell out `12` and `a.m`, and part `twenty-one` and `b-o-b` into words that are known."""
        if not self.speller or word in self.kept or word.isalpha():
            return (word,)
        parts = tuple(_JOINTS.split(word))
        said = self.speller.spoken(word)
        return parts if knows and said == (word,) and all(map(knows, parts)) else said

    def to_json(self) -> dict[str, object] | None:
        if self.speller is None:
            return None
        return {"speller": self.speller.to_json(), "kept": sorted(self.kept)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> Self:
        if stored is None:
            return cls()
        return cls(Speller.from_json(stored["speller"]), frozenset(stored["kept"]))
