"""What can fill a slot, and how a template's wordings become such a list."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from purport_base.errors import DataError
from slu.dataset import Filler
from slu.domains.language import Language
from slu.domains.template import Choice, Part, Rewritten, RuleReference, Template
from slu.example import Value, Words
from slu.grammars import Bounds, ValueType
from slu.text import tokenize

MAX_SPELLINGS = 100_000
USUAL_UNLISTED = 0.3
_MOST_UNLISTED = 0.7

CONVERTERS: dict[str, Callable[[Value], Value]] = {
    "int": lambda value: int(value if isinstance(value, int | float) else str(value)),
    "float": lambda value: float(str(value)),
    "bool": lambda value: str(value).lower() not in ("0", "false", ""),
    "lower": lambda value: str(value).lower(),
    "upper": lambda value: str(value).upper(),
}


class TooManySpellingsError(DataError):
    """A template cannot be listed, though sentences can still be drawn from it."""


@dataclass(frozen=True, eq=False)
class ValueList:
    """Listed phrases and typed ones. `unlisted` is the share of other words, in an open list."""

    fillers: tuple[Filler, ...] = ()
    types: tuple[ValueType, ...] = ()
    unlisted: float = 0.0


def unlisted_share(mentions: Sequence[Words]) -> float:
    """Estimate how often a new value will come, by those seen once (Good 1953)."""
    once = sum(count == 1 for count in Counter(mentions).values())
    return min(_MOST_UNLISTED, (once + USUAL_UNLISTED) / (len(mentions) + 1))


class _Said(NamedTuple):
    """Text that stands for something other than itself."""

    text: str
    outputs: tuple[Value, ...]


# Text is joined by characters, so that `light[s]` is one word.
_Wording = tuple[str | _Said | Bounds, ...]


class Lister:
    """Lists the wordings of templates that hold no slots."""

    def __init__(self, rules: Mapping[str, Template], language: Language, where: str) -> None:
        self._rules = rules
        self._language = language
        self._where = where

    def values(self, part: Part) -> ValueList:
        """A range that stands alone becomes a type. A wording without words is kept."""
        types = []
        fillers: dict[Filler, None] = {}
        for wording in self._wordings(part):
            if bounds := _lone_range(wording):
                types.append(self._language.numbers(bounds, self._where))
                continue
            for said in self._with_numbers(wording):
                outputs = _outputs(said, tokenize)
                value = outputs[0] if len(outputs) == 1 else " ".join(map(str, outputs)) or None
                fillers[Filler(tokenize(_text(said)), value)] = None
            self._check(len(fillers))
        return ValueList(tuple(fillers), tuple(dict.fromkeys(types)))

    def spellings(self, part: Part) -> list[Words]:
        """List every word string, such as a value's synonyms."""
        wordings = (said for found in self._wordings(part) for said in self._with_numbers(found))
        found = list(dict.fromkeys(filter(None, (tokenize(_text(said)) for said in wordings))))
        if not found:
            raise DataError(f"{self._where}: expected a value with at least one word.")
        return found

    def _wordings(self, part: Part) -> list[_Wording]:
        if isinstance(part, str | Bounds):
            return [(part,)]
        if isinstance(part, RuleReference):
            return self._wordings(self._rules[part.name].part)
        if isinstance(part, Rewritten):
            found = [new for old in self._wordings(part.part) for new in self._rewritten(old, part)]
        elif isinstance(part, Choice):
            found = []
            for run in part.options:
                found += self._product(map(self._wordings, run))
                self._check(len(found))
        else:
            raise DataError(f"{self._where}: expected words, but a value holds a slot.")
        return found

    def _product(self, places: Iterable[list[_Wording]]) -> list[_Wording]:
        heads: list[_Wording] = [()]
        for tails in places:
            self._check(len(heads) * len(tails))
            heads = [(*head, *tail) for head in heads for tail in tails]
        return heads

    def _rewritten(self, wording: _Wording, rule: Rewritten) -> Iterator[_Wording]:
        if _lone_range(wording) and rule.output is None and {*rule.converters} <= {"int", "float"}:
            yield wording
            return
        for said in self._with_numbers(wording):
            outputs = _outputs(said if rule.output is None else (rule.output,), str.split)
            for name in rule.converters:
                try:
                    outputs = list(map(CONVERTERS[name], outputs))
                except (ValueError, OverflowError):
                    given = " ".join(map(str, outputs))
                    raise DataError(
                        f"{self._where}: expected a number for !{name}, not '{given}'. "
                        "Give the words one, as in ten:10."
                    ) from None
            yield (_Said(_text(said), tuple(outputs)),)

    def _with_numbers(self, wording: _Wording) -> list[_Wording]:
        """Put each of its numbers in the place of a range."""

        def numbers(bounds: Bounds) -> list[_Wording]:
            self._language.numbers(bounds, self._where)
            self._check(bounds.size)
            said = self._language.speller.said
            listed = map(bounds.number, range(bounds.size))
            return [(_Said(f" {' '.join(said(n))} ", (n,)),) for n in listed]

        return self._product(numbers(p) if isinstance(p, Bounds) else [(p,)] for p in wording)

    def _check(self, count: int) -> None:
        if count > MAX_SPELLINGS:
            raise TooManySpellingsError(
                f"{self._where}: expected at most {MAX_SPELLINGS:,} spellings of a slot's values. "
                "Make each of its parts a slot, or use a type."
            )


def _lone_range(wording: _Wording) -> Bounds | None:
    pieces = [piece for piece in wording if not isinstance(piece, str) or piece.strip()]
    return pieces[0] if len(pieces) == 1 and isinstance(pieces[0], Bounds) else None


def _text(wording: _Wording) -> str:
    return "".join(piece.text if isinstance(piece, _Said) else str(piece) for piece in wording)


def _outputs(wording: _Wording, split: Callable[[str], Iterable[str]]) -> list[Value]:
    outputs: list[Value] = []
    for is_text, run in groupby(wording, lambda piece: isinstance(piece, str)):
        if is_text:
            outputs += (word for word in split("".join(map(str, run))) if tokenize(word))
        else:
            outputs += (out for piece in run if isinstance(piece, _Said) for out in piece.outputs)
    return outputs
