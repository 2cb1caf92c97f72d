"""What is right and what is wrong in one hypothesis."""

from collections import Counter
from collections.abc import Iterable, Sequence

from integration.evaluation.alignment import ErrorCounts, Pair, align, count_edits, sequence_errors
from slu.corpus.example import Concept, Example, leaves
from slu.text.slot_values import comparable

# A leaf's full name and its comparable value.
Item = tuple[str, str | None]


def concept_items(concepts: Iterable[Concept]) -> list[Item]:
    """Return the name and value of each leaf, in the form in which they are compared."""
    return [(name, comparable(leaf.value)) for name, leaf in leaves(concepts)]


def has_spans(concepts: Iterable[Concept]) -> bool:
    """Tell whether every leaf has a span, which holds too where there is no leaf."""
    return all(leaf.span is not None for _, leaf in leaves(concepts))


def spoken_order(concepts: Sequence[Concept]) -> list[tuple[str, Concept]]:
    """Return the leaves by position, or as they are given if one of them has no span."""
    named = list(leaves(concepts))
    return sorted(named, key=lambda pair: pair[1].span or ()) if has_spans(concepts) else named


def concept_errors(
    reference: Sequence[Concept], hypothesis: Sequence[Concept], *, values: bool = True
) -> ErrorCounts:
    """Count the edits behind the concept error rate (Hahn et al. 2011).

    A reference with spans is a sequence. One without has no order to get wrong, so it is matched
    as a multiset. With `values` false, only names are compared.
    """
    wanted, found = _spoken_items(reference, values), _spoken_items(hypothesis, values)
    if has_spans(reference):
        return sequence_errors(wanted, found)
    return unordered_errors(wanted, found)


def concept_pairs(reference: Sequence[Concept], hypothesis: Sequence[Concept]) -> list[Pair]:
    """Return the alignment that `concept_errors` counts, as positions in `spoken_order`."""
    match = align if has_spans(reference) else _match_unordered
    return match(_spoken_items(reference, True), _spoken_items(hypothesis, True))


def unordered_errors(reference: Sequence[Item], hypothesis: Sequence[Item]) -> ErrorCounts:
    """Count edits between multisets. Only a wrong value under the right name is a substitution."""
    return count_edits(reference, hypothesis, _match_unordered(reference, hypothesis))


def word_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> ErrorCounts:
    """Count the edits behind the word error rate."""
    return sequence_errors(reference, hypothesis)


def correct_concepts(reference: Sequence[Concept], hypothesis: Sequence[Concept]) -> list[bool]:
    """Tell for each hypothesis leaf whether the reference has its name and value, anywhere.

    A reference leaf vouches for one hypothesis leaf only. Among repeats that is the most
    confident, so that the answer still holds when a threshold removes the others.
    """
    unclaimed = Counter(concept_items(reference))
    items = concept_items(hypothesis)
    confidences = [leaf.confidence for _, leaf in leaves(hypothesis)]
    correct = [False] * len(items)
    for position in sorted(range(len(items)), key=lambda position: -confidences[position]):
        correct[position] = unclaimed[items[position]] > 0
        unclaimed[items[position]] -= 1
    return correct


def correct_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[bool]:
    """Tell for each hypothesis word whether it is aligned with the same reference word."""
    pairs = align(reference, hypothesis)
    return [i is not None and reference[i] == hypothesis[j] for i, j in pairs if j is not None]


def intent_is_right(reference: Example, intent: str | None) -> bool:
    """Tell whether the intent is the reference's. Any will do where the reference has none.

    No reading of what must be refused is right.
    """
    return not reference.reject and reference.intent in (None, intent)


def frame_is_exact(reference: Example, intent: str | None, concepts: Sequence[Concept]) -> bool:
    """Tell whether the intent and all concepts are right, in any order, with none extra."""
    wanted, found = Counter(concept_items(reference.concepts)), Counter(concept_items(concepts))
    return intent_is_right(reference, intent) and wanted == found


def _spoken_items(concepts: Sequence[Concept], values: bool) -> list[Item]:
    named = spoken_order(concepts)
    return [(name, comparable(leaf.value) if values else None) for name, leaf in named]


def _match_unordered(reference: Sequence[Item], hypothesis: Sequence[Item]) -> list[Pair]:
    partners: dict[int, int] = {}
    free = list(range(len(hypothesis)))
    for fields in (2, 1):  # name and value first, then the name alone
        for i, item in enumerate(reference):
            key = item[:fields]
            j = next((j for j in free if hypothesis[j][:fields] == key), None)
            if j is not None and i not in partners:
                partners[i] = j
                free.remove(j)
    paired: list[Pair] = [(i, partners.get(i)) for i in range(len(reference))]
    return paired + [(None, j) for j in free]
