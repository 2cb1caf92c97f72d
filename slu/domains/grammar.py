"""A domain as its file states it, whichever tool the file was written for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from purport_base.errors import DataError
from slu.domains.language import Language
from slu.domains.template import (
    MAX_NESTING,
    Choice,
    ListSlot,
    Marked,
    Part,
    Rewritten,
    RuleReference,
    Template,
)
from slu.domains.value_lists import ValueList
from slu.domains.yaml_nodes import suggestion
from slu.grammars import Bounds

_MAX_PARTS = 5000


class Survey(NamedTuple):
    """A template's longest and deepest wording, and whether it has slots or changes values."""

    parts: int
    depth: int
    slots: bool
    rewrites: bool


@dataclass(frozen=True, eq=False)
class Frame:
    """An intent's slots or, if it has a `wording`, those of a slot that others nest in.

    `slots` gives each slot's list, or the name of its list, frame or type.
    """

    slots: Mapping[str, ValueList | str] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    wording: Template | None = None
    where: str = ""


NO_FRAME = Frame()


@dataclass(frozen=True)
class Grammar:
    intents: Mapping[str, Sequence[Template]]
    lists: Mapping[str, ValueList]
    rules: Mapping[str, Template]
    language: Language
    frames: Mapping[str, Frame] = field(default_factory=dict)
    pronunciations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def filler(self, name: str, frame: Frame, where: str) -> ValueList | Frame:
        """Look a name up: among the frame's slots, the lists, the frames, and then the types."""
        declared = frame.slots.get(name, name)
        if not isinstance(declared, str):
            return declared
        if declared not in self._named:
            raise DataError(
                f"{frame.where if name in frame.slots else where}: expected a value list named "
                f"'{declared}'{suggestion(declared, self._named)}. List its values under 'slots'."
            )
        return self._named[declared]

    def survey(self, template: Template, frame: Frame = NO_FRAME) -> Survey:
        """Check that each name in a template stands for something, and that it ends soon enough."""
        found = self._survey(template.part, template.where, frame, 0)
        if found.parts > _MAX_PARTS:
            raise DataError(
                f"{template.where}: expected a sentence of at most {_MAX_PARTS:,} parts, with its "
                "rules written out. Check them."
            )
        return found

    def frame_within(self, marked: Marked, frame: Frame) -> Frame:
        """Return the frame whose slots may stand inside a marked slot."""
        declared = marked.slot in frame.slots and self.filler(marked.slot, frame, frame.where)
        return declared if isinstance(declared, Frame) else frame

    def _survey(self, part: Part, where: str, frame: Frame, depth: int) -> Survey:
        if depth > 3 * MAX_NESTING:
            raise DataError(f"{where}: expected rules that end, but one refers back to itself.")
        if isinstance(part, str | Bounds):
            return Survey(1, 0, False, isinstance(part, Bounds))
        if (part, frame) not in self._surveys:
            runs, inner_where, inner_frame = self._inside(part, where, frame)
            found = [
                [self._survey(p, inner_where, inner_frame, depth + 1) for p in r] for r in runs
            ]
            each = [survey for run in found for survey in run]
            self._surveys[part, frame] = Survey(
                1 + max(sum(survey.parts for survey in run) for run in found),
                1 + max((survey.depth for survey in each), default=0),
                isinstance(part, ListSlot | Marked) or any(survey.slots for survey in each),
                isinstance(part, Rewritten) or any(survey.rewrites for survey in each),
            )
        if depth + self._surveys[part, frame].depth > 3 * MAX_NESTING:
            raise DataError(f"{where}: expected at most {MAX_NESTING} levels of rules. Merge some.")
        return self._surveys[part, frame]

    def _inside(
        self, part: Choice | ListSlot | RuleReference | Marked | Rewritten, where: str, frame: Frame
    ) -> tuple[Sequence[Sequence[Part]], str, Frame]:
        """Return the runs of parts that a part may stand for, with their place and their frame."""
        if isinstance(part, Choice):
            return part.options, where, frame
        if isinstance(part, RuleReference):
            rule = self._rule(part.name, where)
            return [[rule.part]], rule.where, frame
        if isinstance(part, ListSlot):
            nested = self.filler(part.list_name, frame, where)
            if isinstance(nested, Frame) and nested.wording:
                return [[nested.wording.part]], nested.wording.where, nested
            return [[]], where, frame
        inner = self.frame_within(part, frame) if isinstance(part, Marked) else frame
        return [[part.part]], where, inner

    @cached_property
    def _surveys(self) -> dict[tuple[Part, Frame], Survey]:
        return {}

    def _rule(self, name: str, where: str) -> Template:
        if name not in self.rules:
            remedy = f"For the type, write {{{name}}}" if name in self._named else "Define it"
            hint = suggestion(name, self.rules)
            raise DataError(f"{where}: expected a rule named '{name}'{hint}. {remedy}.")
        return self.rules[name]

    @cached_property
    def _named(self) -> dict[str, ValueList | Frame]:
        language = self.language
        types = {name: ValueList(types=(language.type_named(name, ""),)) for name in language.types}
        return {**types, **{n: f for n, f in self.frames.items() if f.wording}, **self.lists}
