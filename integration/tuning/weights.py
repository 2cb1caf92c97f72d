"""Fit one decoder's weights on dev data."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from integration.decoders import Candidate, Decoder, DecodingContext, Search, Weights
from integration.decoders.features import WORD_BONUS
from integration.evaluation import concept_errors, word_errors
from integration.tuning.mert import Vector, beats_chance, train_weights
from integration.tuning.repository import Repository
from purport_base.errors import UsageError
from slu.corpus.example import Example

OBJECTIVES = ("concepts", "words", "both")
_BONUS_WORDS = 150
_LEAST_DISPUTES = 5
_ROUNDS = 4

DevSet = Sequence[tuple[DecodingContext, Example]]


class _Attempt(NamedTuple):
    weights: Weights
    searches: list[Search]
    errors: int


def check_objective(objective: str, references: Sequence[Example]) -> None:
    if objective not in OBJECTIVES:
        raise UsageError(
            f"there is no objective '{objective}'. Choose from {', '.join(OBJECTIVES)}."
        )
    if objective != "concepts" and all(reference.words is None for reference in references):
        raise UsageError(
            f"the objective '{objective}' counts word errors, and the dev data has no "
            "transcripts. Add \"text\" to it, or use the objective 'concepts'."
        )


def candidate_errors(candidate: Candidate, reference: Example, objective: str) -> int:
    """Count word errors, concept errors or both. A wrong intent is one concept error."""
    errors = 0
    if reference.reject:  # no choice among the candidates is right
        return errors
    if objective != "words":
        errors += concept_errors(reference.concepts, candidate.concepts).errors
        errors += reference.intent is not None and reference.intent != candidate.intent
    if objective != "concepts" and reference.words is not None:
        errors += word_errors(reference.words, candidate.words).errors
    return errors


def fit_weights(decoder: Decoder, dev: DevSet, objective: str) -> tuple[Weights, list[Search]]:
    """Return the weights of fewest errors, and the dev searches under them."""
    repositories = [
        Repository(decoding, partial(candidate_errors, reference=reference, objective=objective))
        for decoding, reference in dev
    ]

    def attempt(weights: Weights) -> _Attempt:
        searches = [one.search(decoder, weights) for one in repositories]
        winners = zip(repositories, searches, strict=True)
        return _Attempt(weights, searches, sum(r.errors(s.ranked[0].candidate) for r, s in winners))

    best = attempt(decoder.weights)
    if decoder.tuned:
        best = _in_rounds(decoder, repositories, attempt, best)
    has_intents = len(dev[0][0].model.intents.model.labels) > 1
    for name, values in decoder.choices.items():
        if name == "intent_from_lattice" and not has_intents:
            continue
        others = [attempt({**best.weights, name: v}) for v in values if v != best.weights[name]]
        best = min([best, *others], key=lambda one: one.errors)
    return best.weights, best.searches


def _in_rounds(
    decoder: Decoder,
    repositories: Sequence[Repository],
    attempt: Callable[[Weights], _Attempt],
    best: _Attempt,
) -> _Attempt:
    """Train, search again, and add what that finds to the lists (Macherey 2009, algorithm 1).

    New weights can bring up candidates that the lists did not hold, and those may be worse.
    """
    latest = best
    for done in range(_ROUNDS):
        grown = [one.add(search) for one, search in zip(repositories, latest.searches, strict=True)]
        if not any(grown):
            break
        contested = [one for one in repositories if one.is_contested]
        words = _disputed_words(contested) if decoder.word_bonuses else {}
        names = [*decoder.tuned, *(WORD_BONUS + word for word in words)]
        lists = [one.candidate_list(decoder.tuned, words) for one in contested]
        positive, defaults = np.isin(names, decoder.positive), _vector(decoder.weights, names)
        fitted = train_weights(lists, defaults, positive, len(decoder.tuned))
        if done and not beats_chance(lists, _vector(best.weights, names), fitted):
            break  # another search costs far more than the training did
        latest = attempt({**decoder.weights, **dict(zip(names, fitted.tolist(), strict=True))})
        best = min(latest, best, key=lambda one: one.errors)
    return best


def _vector(weights: Weights, names: Sequence[str]) -> Vector:
    return np.array([weights.get(name, 0.0) for name in names])


def _disputed_words(repositories: Sequence[Repository]) -> dict[str, int]:
    """Number the words that most often are in some of an utterance's candidates but not in all."""
    disputes: Counter[str] = Counter()
    for repository in repositories:
        held = [set(words) for words in set(repository.strings)]
        disputes.update(sorted(set.union(*held) - set.intersection(*held)))
    common = [word for word, n in disputes.most_common(_BONUS_WORDS) if n >= _LEAST_DISPUTES]
    return {word: column for column, word in enumerate(common)}
