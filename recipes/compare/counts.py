"""Errors by utterance, and the rates that a comparison prints."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from integration.evaluation import concept_errors
from integration.evaluation.bootstrap import RESAMPLES, Interval, interval, resampled_rates
from integration.evaluation.matching import has_spans
from slu.corpus.example import Concept, leaves


class Counts(NamedTuple):
    """One utterance's errors in names, and in names with values, and its slots."""

    names: int
    values: int
    wanted: int
    found: int
    exact_spans: int | None

    @classmethod
    def of(cls, reference: Sequence[Concept], found: Sequence[Concept]) -> "Counts":
        wanted, given = ([(n, leaf.span) for n, leaf in leaves(of)] for of in (reference, found))
        return cls(
            concept_errors(reference, found, values=False).errors,
            concept_errors(reference, found).errors,
            len(wanted),
            len(given),
            len(set(wanted) & set(given)) if has_spans(reference) else None,
        )


def error_rates(counts: Sequence[Counts]) -> dict[str, float | None]:
    wanted = sum(one.wanted for one in counts)
    return {
        "names": sum(one.names for one in counts) / wanted if wanted else None,
        "values": sum(one.values for one in counts) / wanted if wanted else None,
    }


def slot_f(counts: Sequence[Counts]) -> float | None:
    """Return CoNLL's F1, if the references mark spans."""
    slots = sum(one.wanted + one.found for one in counts)
    if not slots or any(one.exact_spans is None for one in counts):
        return None
    return 2 * sum(one.exact_spans or 0 for one in counts) / slots


def oracle(systems: Sequence[Sequence[Counts]]) -> list[Counts]:
    """Take for each utterance the fewest errors that any system made, of each kind."""
    return [
        min(each, key=lambda one: one.values)._replace(names=min(one.names for one in each))
        for each in zip(*systems, strict=True)
    ]


def difference(first: Sequence[Counts], second: Sequence[Counts]) -> Interval | None:
    """Bound the first's error rate less the second's, with values, by the paired bootstrap."""
    pairs = zip(first, second, strict=True)
    fractions = np.array([[[a.values - b.values, a.wanted]] for a, b in pairs], float)
    return interval(resampled_rates(fractions, RESAMPLES, 0)[:, 0])
