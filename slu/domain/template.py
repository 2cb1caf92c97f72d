"""Sentence templates, in Purport's syntax and in Rhino's."""

import itertools
import re
from collections.abc import Container
from dataclasses import dataclass

from purport_base.errors import DataError
from slu.corpus.example import Concept
from slu.corpus.tags import checked_name
from slu.domain.graph.meanings import Condition
from slu.grammars import Bounds

MAX_NESTING = 40
_MAX_PERMUTED = 6


@dataclass(frozen=True, eq=False)
class Choice:
    """One of several runs of parts. An empty run makes the choice optional."""

    options: tuple[tuple["Part", ...], ...]


@dataclass(frozen=True)
class ListSlot:
    """A slot filled from a value list. With no `slot`, the value is said and then dropped."""

    list_name: str
    slot: str


@dataclass(frozen=True)
class RuleReference:
    name: str


@dataclass(frozen=True, eq=False)
class Marked:
    """A part whose words are a slot's value, or hold the slots nested in it."""

    slot: str
    part: "Part"
    value: str | None = None


@dataclass(frozen=True, eq=False)
class Rewritten:
    """A part that gives a slot's value `output` in place of its words, through `converters`."""

    part: "Part"
    output: str | None = None
    converters: tuple[str, ...] = ()


Part = str | Bounds | Choice | ListSlot | RuleReference | Marked | Rewritten


@dataclass(frozen=True, eq=False)
class Template:
    """A parsed line and its place in the file. The other fields are those of a `Meaning`."""

    part: Part
    where: str
    fixed: tuple[Concept, ...] = ()
    requires: tuple[Condition, ...] = ()
    excludes: tuple[Condition, ...] = ()
    keywords: tuple[str, ...] = ()


_CLOSERS = {"(": ")", "[": "]"}
_NUMBER = r"(-?\d{1,20}(?:\.\d{1,9})?)"
_RANGE = re.compile(rf"{_NUMBER}\s*\.\.\s*{_NUMBER}(?:\s*,\s*{_NUMBER})?")
_TOKEN = re.compile(
    rf"{_RANGE.pattern}(?![^][()|;{{}}\s])|"
    r"\\.|\{[^{}]*\}|<[^<>]*>|[][()|;{}<>]|\s+|[^][()|;{}<>\\\s]+|\\"
)
_RHINO_TOKEN = re.compile(r"\$[\w.:-]*|@[\w-]*|[][(),]|\s+|[^][(),$@\s]+")
_ANNOTATION = re.compile(r"\[\s*([^][()|{}<>\s:]+)\s+:\s")


def parse_template(text: str, where: str) -> Part:
    """Parse `[optional]`, `(a|b)`, `(a;b)`, `{list}`, `{list:slot}`, `<rule>` and `(a|b){slot}`."""
    return Parser(text, where).whole()


def parse_home_assistant_template(text: str, where: str, lists: Container[str]) -> Part:
    """The same, but that the name of one of `lists` is that list, even where it touches a word."""
    return _HomeAssistantParser(text, where, lists).whole()


def parse_range(text: str) -> Bounds | None:
    """Parse `1..100`, or `0..100,5` with a step."""
    match = _RANGE.fullmatch(text.strip())
    return Bounds(float(match[1]), float(match[2]), float(match[3] or 1)) if match else None


def parse_rhino_template(text: str, where: str) -> Part:
    """Parse `[a, b]` (a choice), `(a, b)` (optional), `$list:slot` and `@macro`."""
    return _RhinoParser(text, where).whole()


class Parser:
    """Purport's syntax. Other tools' differ in their tokens and in what each one adds."""

    token = _TOKEN
    separators: tuple[str, ...] = ("|", ";")
    outer_separators: tuple[str, ...] = ("|",)
    mixes_separators = False
    optional_opener = "["

    def __init__(self, text: str, where: str) -> None:
        self.text = text
        self.where = where
        self.position = 0

    def whole(self) -> Part:
        return self.group("", 0)

    def expected(self, what: str) -> DataError:
        return DataError(f"{self.where}: expected {what} in {self.text!r}.")

    def group(self, opener: str, depth: int) -> Part:
        """Parse up to the bracket that closes `opener`, or to the end if there is none."""
        if depth > MAX_NESTING:
            raise self.expected(f"at most {MAX_NESTING} levels of brackets")
        closer = _CLOSERS.get(opener, "")
        runs: list[list[Part]] = [[]]
        separators: set[str] = set()
        while (token := self.next_token()) != closer:
            if token in ("", ")", "]"):
                wanted = f"'{closer}' to close '{opener}'" if opener else f"no '{token}'"
                raise self.expected(f"{wanted} at column {self.position}")
            if token in self.separators and (opener or token in self.outer_separators):
                if self.mixes_separators and separators - {token}:  # `a|b;c` is `(a|b);c`
                    runs, separators = [[Choice(self.options(runs, separators))]], set()
                separators.add(token)
                runs.append([])
            elif token in _CLOSERS:
                runs[-1].append(self.bracket(token, depth + 1))
            else:
                self.add(token, runs[-1])
        options = self.options(runs, separators)
        return Choice((*options, ()) if opener == self.optional_opener else options)

    def options(self, runs: list[list[Part]], separators: set[str]) -> tuple[tuple[Part, ...], ...]:
        listed = [tuple(run) for run in runs]
        return tuple(self.permutations(listed, separators) if ";" in separators else listed)

    def next_token(self) -> str:
        match = self.token.match(self.text, self.position)
        self.position = match.end() if match else self.position
        return match[0] if match else ""

    def bracket(self, opener: str, depth: int) -> Part:
        annotation = _ANNOTATION.match(self.text, self.position - 1)
        if not annotation:
            return self.group(opener, depth)
        self.position = annotation.end()
        inner = self.group(opener, depth)
        assert isinstance(inner, Choice)
        options, value = inner.options[:-1], None
        if "=" in options[-1]:
            cut = options[-1].index("=")
            value = "".join(part for part in options[-1][cut + 1 :] if isinstance(part, str))
            options = (*options[:-1], options[-1][:cut])
        return Marked(
            checked_name(annotation[1], self.where), Choice(options), value and value.strip()
        )

    def add(self, token: str, run: list[Part]) -> None:
        if token in ("{", "}", "<", ">"):
            pair = "{slot}" if token in "{}" else "<rule>"
            raise self.expected(f"a whole {pair} at column {self.position}")
        if token.startswith("<"):
            run.append(RuleReference(token[1:-1].strip()))
        elif token.startswith("{"):
            list_name, colon, slot = (piece.strip() for piece in token[1:-1].partition(":"))
            if bounds := parse_range(list_name):
                run.append(Marked(checked_name(slot, self.where), bounds))
            elif run and _ends_in_word(run[-1]):
                run[-1] = Marked(checked_name(list_name, self.where), run[-1], slot or None)
            else:
                run.append(
                    ListSlot(list_name, checked_name(slot if colon else list_name, self.where))
                )
        else:
            run.append(parse_range(token) or token.removeprefix("\\"))

    def permutations(
        self, options: list[tuple[Part, ...]], separators: set[str]
    ) -> list[tuple[Part, ...]]:
        if len(separators) > 1 or len(options) > _MAX_PERMUTED:
            raise self.expected(f"at most {_MAX_PERMUTED} parts with ';', and no '|' beside them")
        parts = [Choice((run,)) for run in options]
        return [
            tuple(piece for part in order for piece in (" ", part, " "))
            for order in itertools.permutations(parts)
        ]


class _HomeAssistantParser(Parser):
    outer_separators = ("|", ";")
    mixes_separators = True

    def __init__(self, text: str, where: str, lists: Container[str]) -> None:
        super().__init__(text, where)
        self._lists = lists

    def add(self, token: str, run: list[Part]) -> None:
        name, _, slot = (piece.strip() for piece in token[1:-1].partition(":"))
        if token.startswith("{") and "@" in (name[:1], slot[:1]):  # for the reply only
            run.append(parse_range(name) or ListSlot(name.removeprefix("@"), ""))
        elif token.startswith("{") and name in self._lists:
            run.append(ListSlot(name, checked_name(slot or name, self.where)))
        else:
            super().add(token, run)


class _RhinoParser(Parser):
    token = _RHINO_TOKEN
    separators = (",",)
    optional_opener = "("

    def bracket(self, opener: str, depth: int) -> Part:
        return Choice(((" ", self.group(opener, depth), " "),))

    def add(self, token: str, run: list[Part]) -> None:
        if token.startswith("@"):
            run += (" ", RuleReference(token[1:]), " ")
        elif token.startswith("$"):
            list_name, _, slot = token[1:].partition(":")
            if not list_name or not slot:
                raise self.expected(f"$list:slot, not {token},")
            run.append(ListSlot(list_name, checked_name(slot, self.where)))
        else:
            run.append(token)


def is_space(part: Part) -> bool:
    return isinstance(part, str) and part.isspace()


def _ends_in_word(part: Part) -> bool:
    """Tell Rhasspy's `(on|off){state}` from Home Assistant's `[the ]{name}` and `l'{name}`."""
    if isinstance(part, str):
        return part[-1:].isalnum()
    if isinstance(part, Choice):
        runs = [run for run in part.options if run]
        if runs and not is_space(runs[-1][-1]):  # the space in `(on | off)` belongs to the bar
            runs = [run[:-1] if is_space(run[-1]) and run[1:] else run for run in runs]
        return bool(runs) and all(_ends_in_word(run[-1]) for run in runs)
    return isinstance(part, Bounds | RuleReference | ListSlot | Marked)
