"""Lists of values that stand in for an application's database."""

from collections import defaultdict
from collections.abc import Sequence

from slu.corpus.dataset import Filler, SlotLists
from slu.corpus.example import Example, leaves
from slu.taggers.names import kind_name


def database_lists(examples: Sequence[Example], source: Sequence[Example]) -> SlotLists:
    """Give each slot of the examples the distinct values of its kind in `source`."""
    values: defaultdict[str, set[str]] = defaultdict(set)
    for name, leaf in leaves(concept for example in source for concept in example.concepts):
        if leaf.text:
            values[kind_name(name)].add(leaf.text)
    names = sorted({name for example in examples for name, _ in leaves(example.concepts)})
    return {
        (None, name): tuple(Filler(tuple(text.split()), text) for text in sorted(listed))
        for name in names
        if (listed := values[kind_name(name)])
    }
