"""Find the labels that a model can never give, as each one lowers its scores."""

from collections import defaultdict
from collections.abc import Iterable

from slu.example import Example, leaves
from slu.model import TextModel
from slu.names import Names
from slu.references import ModelTerms, as_understood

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
        for name, leaf in leaves(reference.concepts):
            slot = model.schema.slots.get(name)
            if slot is None:
                places["slot", name, ""].append(where)
            elif not model.generated or not slot.closed or slot.types or leaf.value is None:
                continue
            elif terms.listed_value(name, slot, leaf.value) is None:
                places["value", name, str(leaf.value)].append(where)
    found = [
        f"{first}: {_warning(*label, model)}"
        + (f" {len(rest):,} more have it too." if rest else "")
        for label, (first, *rest) in list(places.items())[:_MOST_WARNINGS]
    ]
    if len(places) > _MOST_WARNINGS:
        found.append(f"The model lacks {len(places) - _MOST_WARNINGS:,} more of the labels.")
    return found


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
    known = Names(str(v) for v in model.schema.slots[name].known if v is not None)
    return f"the slot '{name}' has no value '{value}'{known.hint(value)}, so it counts as wrong."
