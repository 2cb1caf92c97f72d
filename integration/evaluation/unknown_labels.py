"""Find the labels that a model can never give, as each one lowers its scores."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from integration.evaluation.references import ModelTerms, as_understood
from slu.corpus.example import Example, leaves
from slu.model import TextModel
from slu.text.names import Names
from slu.text.slot_values import comparable

_MOST_WARNINGS = 20


def unknown_labels(examples: Iterable[tuple[str, Example]], model: TextModel) -> list[str]:
    """Return one warning for each such intent, slot or value, at the first place that has it."""
    terms = ModelTerms.of(model)
    places: defaultdict[tuple[str, str, str], list[str]] = defaultdict(list)
    for where, example in examples:
        reference = as_understood(example, model)
        if reference.reject and example.intent:
            places["refusal", example.intent, ""].append(where)
        elif reference.intent and not terms.intents.find(reference.intent):
            places["intent", reference.intent, ""].append(where)
        for name, _ in leaves(reference.concepts):
            if not terms.slots.find(name):
                places["slot", name, ""].append(where)
        for label in _doubtful_values(example, terms):
            places[label].append(where)
    found = [
        f"{first}: {_warning(*label, model)}"
        + (f" {len(rest):,} more have it too." if rest else "")
        for label, (first, *rest) in list(places.items())[:_MOST_WARNINGS]
    ]
    if len(places) > _MOST_WARNINGS:
        found.append(f"The model lacks {len(places) - _MOST_WARNINGS:,} more of the labels.")
    return found


def _doubtful_values(example: Example, terms: ModelTerms) -> Iterator[tuple[str, str, str]]:
    for written, leaf in leaves(example.concepts):
        name = terms.slots.find(written) or written
        if leaf.value is None or comparable(leaf.value) == "none":
            continue
        meant = terms.meanings(name, leaf.value, example)
        if not meant:
            yield "value", name, str(leaf.value)
        elif len(meant) > 1:
            yield "doubt", name, f"'{leaf.value}' could be {meant[0]} or {meant[1]}"


def _warning(kind: str, name: str, value: str, model: TextModel) -> str:
    terms = ModelTerms.of(model)
    if kind == "refusal":
        return f"the model has no intent '{name}', so this counts as what must be refused."
    if kind == "intent":
        return (
            f"the model has no intent '{name}'{terms.intents.hint(name)}, so this counts as an "
            "error. Mend it, or mark it with 'reject' if it must be refused."
        )
    if kind == "slot":
        return f"the model has no slot '{name}'{terms.slots.hint(name)}, so it counts as missed."
    if kind == "doubt":
        return f"for the slot '{name}', {value}, and counts as the first. Write the one you mean."
    slot = model.schema.slots.get(name)
    listed = slot.known - {None} if slot and not slot.types else ()
    hint = Names(map(str, listed)).hint(value)
    return f"the slot '{name}' cannot have the value '{value}'{hint}, so it counts as wrong."
