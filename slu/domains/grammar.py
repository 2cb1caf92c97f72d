"""A domain as its file states it, whichever tool the file was written for."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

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

_MAX_PARTS = 1_000_000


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

    def check(self, template: Template, frame: Frame = NO_FRAME) -> None:
        """Check that each name in a template stands for something, and that it ends."""
        deque(self.parts(template, frame), 0)

    def parts(self, template: Template, frame: Frame) -> Iterator[Part]:
        """Yield all that a template is made of, through its rules and nested frames."""
        pending = [(template.part, template.where, frame, 0)]
        for _ in range(_MAX_PARTS):
            if not pending:
                return
            part, where, frame, depth = pending.pop()
            if depth > 3 * MAX_NESTING:
                raise DataError(f"{where}: expected rules that end, but one refers back to itself.")
            yield part
            inner: list[Part] = []
            if isinstance(part, Choice):
                inner = [piece for run in part.options for piece in run]
            elif isinstance(part, Rewritten):
                inner = [part.part]
            elif isinstance(part, Marked):
                inner, frame = [part.part], self.frame_within(part, frame)
            elif isinstance(part, RuleReference):
                rule = self._rule(part.name, where)
                inner, where = [rule.part], rule.where
            elif isinstance(part, ListSlot):
                nested = self.filler(part.list_name, frame, where)
                if isinstance(nested, Frame) and nested.wording:
                    inner, where, frame = [nested.wording.part], nested.wording.where, nested
            pending += ((piece, where, frame, depth + 1) for piece in inner)
        raise DataError(
            f"{template.where}: expected at most {_MAX_PARTS:,} parts, with its rules written "
            "out. Use a value list."
        )

    def frame_within(self, marked: Marked, frame: Frame) -> Frame:
        """Return the frame whose slots may stand inside a marked slot."""
        declared = marked.slot in frame.slots and self.filler(marked.slot, frame, frame.where)
        return declared if isinstance(declared, Frame) else frame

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
