"""Training data, in the one form that every reader gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from slu.corpus.example import Example
from slu.grammars import Speller, ValueType
from slu.text.slot_values import Value
from slu.text.tokens import Words

if TYPE_CHECKING:
    from slu.domain.graph.domain_graph import DomainGraph


class Filler(NamedTuple):
    """Words that can fill a slot, and the value that they stand for. A typed phrase has none."""

    words: Words
    value: Value | None


# Keyed by intent and the slot's full name, since two intents may fill one slot differently.
SlotKey = tuple[str | None, str]
SlotLists = Mapping[SlotKey, tuple[Filler, ...]]
SlotTypes = Mapping[SlotKey, tuple[ValueType, ...]]


@dataclass(frozen=True)
class Dataset:
    """Labelled sentences, and what a domain file adds to them.

    `lists` holds each slot's phrases: all that are listed, and a sample of those of its `types`.
    Only the slots in `open` take others. `generated` marks sentences sampled from templates, which
    are tidier than anything that people say. `pronunciations` gives phone strings by word.
    `required` has the full names of the slots that each intent needs. With a `speller`, digits are
    to be read as words. `asides` are more sentences that a recogniser should expect: those to be
    refused, and those with fillers. A domain of templates has its `graph`. Of several
    files, `source` is the one that a warning with no place is about.
    """

    examples: tuple[Example, ...]
    lists: SlotLists = field(default_factory=dict)
    generated: bool = False
    pronunciations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    types: SlotTypes = field(default_factory=dict)
    open: frozenset[str] = frozenset()
    required: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    speller: Speller | None = None
    asides: tuple[Words, ...] = ()
    graph: "DomainGraph | None" = field(default=None, compare=False, repr=False)
    source: Path | None = field(default=None, compare=False)
