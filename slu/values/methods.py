"""Train, choose and store a value model for each slot."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from slu.corpus.dataset import SlotLists
from slu.corpus.example import Example, leaves
from slu.corpus.tags import Resolver
from slu.text.slot_values import Value, comparable
from slu.values.classifier import ValueClassifier
from slu.values.generative import DbnValues
from slu.values.mention import Evidence, Mention, ValueModel, seen_values

LEARNERS: dict[str, type[ValueModel]] = {"classifier": ValueClassifier, "dbn": DbnValues}

# A slot with more values than this is open, and a choice among those seen would be no use.
_MOST_VALUES = 200


def fit_value_models(
    aligned: Iterable[Example], lists: SlotLists, methods: Mapping[str, str]
) -> dict[str, ValueModel]:
    """Train each slot's method. A slot with one value, or with very many, is left to its rule."""
    return {
        slot: LEARNERS[methods[slot]].fit(evidence)
        for slot, evidence in _evidence(aligned, lists).items()
        if slot in methods and 1 < len(seen_values(evidence)) <= _MOST_VALUES
    }


def best_methods(
    aligned: Sequence[Example], lists: SlotLists, dev: Iterable[Example], rule: Resolver
) -> dict[str, str]:
    """Name the learner of each slot where one makes fewer errors on dev than the rule.

    Hahn 2011, section V. The reference spans are used, so that no tagger's errors count.
    """
    cases = _evidence(dev, {})
    # Where the rule makes no error, there is nothing to train for.
    fewest = {
        slot: errors
        for slot, of in cases.items()
        if (errors := sum(n for (m, value), n in of.items() if _differ(rule(slot, m.words), value)))
    }
    chosen = {}
    for method in LEARNERS:
        for slot, model in fit_value_models(aligned, lists, dict.fromkeys(fewest, method)).items():
            errors = sum(n for (m, v), n in cases[slot].items() if _differ(model.value(m), v))
            if errors < fewest[slot]:
                fewest[slot], chosen[slot] = errors, method
    return chosen


def method_of(model: ValueModel) -> str:
    return next(name for name, learner in LEARNERS.items() if type(model) is learner)


def save_value_models(models: Mapping[str, ValueModel], folder: Path) -> dict[str, str]:
    """Return each slot's method, which `load_value_models` needs."""
    for number, model in enumerate(models.values()):
        folder.mkdir(exist_ok=True)
        model.save(folder / str(number))
    return {slot: method_of(model) for slot, model in models.items()}


def load_value_models(folder: Path, methods: Mapping[str, str]) -> dict[str, ValueModel]:
    numbered = enumerate(methods.items())
    return {slot: LEARNERS[method].load(folder / str(n)) for n, (slot, method) in numbered}


def _evidence(examples: Iterable[Example], lists: SlotLists) -> dict[str, Evidence]:
    found: defaultdict[str, Evidence] = defaultdict(Counter)
    for example in examples:
        for slot, leaf in leaves(example.concepts):
            if leaf.span:
                found[slot][Mention.at(example.words or (), leaf.span), leaf.value] += 1
    for (_, slot), fillers in lists.items():
        found[slot].update((Mention(words), value) for words, value in fillers)
    return found


def _differ(first: Value | None, second: Value | None) -> bool:
    return comparable(first) != comparable(second)
