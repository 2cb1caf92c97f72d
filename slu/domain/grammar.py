"""A domain as its file states it, whichever tool the file was written for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from slu.domain.language import Language
from slu.domain.template import Template
from slu.domain.value_lists import ValueList
from slu.text.tokens import Words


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


@dataclass(frozen=True, eq=False)
class Scope:
    """Rules and lists that some templates have to themselves."""

    rules: Mapping[str, Template] = field(default_factory=dict)
    lists: Mapping[str, ValueList] = field(default_factory=dict)


NO_SCOPE = Scope()


@dataclass(frozen=True)
class Grammar:
    """`exact` tells templates, which spell out the domain, from examples, which only show it.

    `rejects` are templates of what must be refused. In a domain of `home_assistant`, a list that
    is not defined is one to be given later.
    """

    intents: Mapping[str, Sequence[Template]]
    lists: Mapping[str, ValueList]
    rules: Mapping[str, Template]
    language: Language
    frames: Mapping[str, Frame] = field(default_factory=dict)
    pronunciations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    exact: bool = False
    scopes: Mapping[Template, Scope] = field(default_factory=dict)
    rejects: Sequence[Template] = ()
    skip_words: tuple[Words, ...] = ()
    fillers: tuple[Words, ...] = ()
    home_assistant: bool = False
