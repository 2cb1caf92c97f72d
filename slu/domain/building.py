"""From a domain as it is stated to its graph, and the sentences that the models train on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from purport_base.errors import DataError
from slu.corpus.dataset import Dataset
from slu.corpus.example import NESTING
from slu.domain.compiling import Compiler
from slu.domain.grammar import Frame, Grammar
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.sampling import sample_dataset, slot_contents
from slu.domain.value_lists import ValueList
from slu.domain.yaml_nodes import suggestion

_SURELY_A_SLIP = 0.8


def with_lists(graph: DomainGraph, lists: Mapping[str, ValueList]) -> DomainGraph:
    return Compiler(Grammar({}, lists, {}, graph.language), base=graph).replacing(graph, lists)


def domain_dataset(grammar: Grammar, compiler: Compiler, graph: DomainGraph) -> Dataset:
    """`graph` is the compiler's, with any lists that were given beside the domain."""
    warnings = (*grammar.warnings, *grammar.language.warnings, *_unfilled(grammar, graph))
    return replace(
        sample_dataset(graph, grammar.exact),
        pronunciations=grammar.pronunciations,
        warnings=(*warnings, *_unused(grammar, compiler)),
        required=_required(grammar, graph),
        graph=graph if grammar.exact else None,
    )


def _required(grammar: Grammar, graph: DomainGraph) -> dict[str, tuple[str, ...]]:
    said = {(intent, slot + NESTING) for intent, slot in slot_contents(graph)}
    said |= {(m.intent, slot + NESTING) for m in graph.meanings for slot, _ in m.fixed}

    def has(intent: str, name: str) -> bool:
        return any(of == intent and slot.startswith(name + NESTING) for of, slot in said)

    def names(intent: str, frame: Frame, parent: str) -> Iterator[str]:
        for name in frame.required:
            if not has(intent, parent + name):
                raise DataError(
                    f"{frame.where}: the slot '{parent + name}' is required, but no sentence of "
                    f"'{intent}' has it. Add one."
                )
            yield parent + name
        for slot in dict.fromkeys([*frame.slots, *grammar.frames]):
            declared = frame.slots.get(slot, slot)
            nested = grammar.frames.get(declared) if isinstance(declared, str) else None
            if nested and nested.wording and has(intent, parent + slot):
                yield from names(intent, nested, parent + slot + NESTING)

    if not any(frame.required for frame in grammar.frames.values()):
        return {}
    found = {i: tuple(names(i, grammar.frames.get(i, Frame()), "")) for i in grammar.intents}
    return {intent: required for intent, required in found.items() if required}


def _unfilled(grammar: Grammar, graph: DomainGraph) -> Iterator[str]:
    empty = [
        f"{{{name}}}{suggestion(name, grammar.lists.keys() - {name}, _SURELY_A_SLIP)}"
        for name, called in graph.lists.items()
        if not all(map(graph.sub_graphs.get, called))
    ]
    if empty:
        yield (
            f"Nothing fills {', '.join(empty)}, so the sentences that need them match nothing. "
            "Give the values with --lists, now or when the model is used."
        )


def _unused(grammar: Grammar, compiler: Compiler) -> Iterator[str]:
    # Home Assistant's languages share their lists, and none uses them all.
    for name, values in () if grammar.home_assistant else grammar.lists.items():
        if values not in compiler.used_lists:
            yield f"No sentence uses the list '{name}'. Write {{{name}}} where its values belong."
    for name, frame in grammar.frames.items():
        if frame.wording and frame not in compiler.used_frames:
            yield f"No sentence uses the frame '{name}'. Declare a slot as one."
