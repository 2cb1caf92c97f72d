"""Fit one decoder's weights on dev data."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from integration.decoders import Candidate, Decoder, Scene, Search, Weights
from integration.decoders.features import FEATURES, WORD_BONUS
from integration.evaluation import concept_errors, word_errors
from integration.tuning.mert import CandidateList, Vector, train_weights
from purport_base.errors import UsageError
from slu.example import Example

OBJECTIVES = ("concepts", "words", "both")
_BONUS_WORDS = 150
_LEAST_DISPUTES = 5

DevSet = Sequence[tuple[Scene, Example]]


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

    def trial(weights: Weights) -> tuple[Weights, list[Search], int]:
        searches = [decoder.search(scene, weights) for scene, _ in dev]
        winners = zip((search.ranked[0].candidate for search in searches), dev, strict=True)
        return weights, searches, sum(candidate_errors(c, r, objective) for c, (_, r) in winners)

    best = trial(decoder.weights)
    if decoder.tuned:
        tuned = trial({**decoder.weights, **_trained(decoder, dev, best[1], objective)})
        # New weights can bring up candidates that the lists did not hold, and those may be worse.
        best = min(tuned, best, key=lambda outcome: outcome[2])
    has_intents = len(dev[0][0].model.intents.model.labels) > 1
    for name, values in decoder.choices.items():
        if name == "intent_from_lattice" and not has_intents:
            continue
        others = [trial({**best[0], name: value}) for value in values if value != best[0][name]]
        best = min(best, *others, key=lambda outcome: outcome[2])
    return best[:2]


def _trained(decoder: Decoder, dev: DevSet, searches: Sequence[Search], objective: str) -> Weights:
    contested = []
    for (scene, reference), search in zip(dev, searches, strict=True):
        candidates = [candidate for candidate, _ in search.ranked]
        errors = np.array([candidate_errors(c, reference, objective) for c in candidates], float)
        if np.ptp(errors):  # else no weights can change this utterance's errors
            contested.append((scene, candidates, errors))
    words = _disputed_words([c for _, c, _ in contested]) if decoder.word_bonuses else {}

    def rows(scene: Scene, candidates: list[Candidate]) -> Vector:
        counts = np.zeros((len(candidates), len(words)))
        for row, candidate in enumerate(candidates):
            for word in filter(words.__contains__, candidate.words):
                counts[row, words[word]] += 1
        named = [[FEATURES[name](scene, c) for name in decoder.tuned] for c in candidates]
        return np.hstack([named, counts])

    lists = [
        CandidateList(rows(scene, candidates), errors) for scene, candidates, errors in contested
    ]
    names = [*decoder.tuned, *(WORD_BONUS + word for word in words)]
    defaults = np.array([decoder.weights.get(name, 0.0) for name in names])
    fitted = train_weights(lists, defaults, np.isin(names, decoder.positive), len(decoder.tuned))
    return dict(zip(names, fitted.tolist(), strict=True))


def _disputed_words(lists: Sequence[Sequence[Candidate]]) -> dict[str, int]:
    """Number the words that most often are in some of an utterance's candidates but not in all."""
    disputes: Counter[str] = Counter()
    for candidates in lists:
        held = [set(candidate.words) for candidate in candidates]
        disputes.update(sorted(set.union(*held) - set.intersection(*held)))
    common = [word for word, n in disputes.most_common(_BONUS_WORDS) if n >= _LEAST_DISPUTES]
    return {word: column for column, word in enumerate(common)}
