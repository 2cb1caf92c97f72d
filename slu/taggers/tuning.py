"""Choose the weights of a linear score for the fewest concept errors on dev sentences."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from slu.corpus.example import Concept, leaves
from slu.corpus.tags import TaggedSentence, Tags, to_concepts
from slu.taggers.chain import Matrix, log_softmax
from slu.taggers.protocol import DevSentence, TaggerData
from slu.text.slot_values import comparable

_HELD_OUT = 10
_ENOUGH_TO_HOLD_OUT = 200
_STARTS = 4
# Moving the weights by as much as they sum to must save this many errors.
_PULL = 30.0
_SHARPNESS = (0.05, 20.0)


class Choices(NamedTuple):
    """The taggings of one sentence: a row of features for each, and its errors."""

    features: Matrix
    errors: Sequence[int]


def concept_mistakes(reference: Sequence[Concept], found: Sequence[Concept]) -> int:
    """Count edits of names with values. A reference without spans has no order to get wrong."""
    wanted, given = (
        [(name, comparable(leaf.value)) for name, leaf in leaves(side)]
        for side in (reference, found)
    )
    if all(concept.span for concept in reference):
        return Levenshtein.distance(wanted, given)
    missing, extra = Counter(wanted) - Counter(given), Counter(given) - Counter(wanted)
    by_name = [Counter(name for name, _ in side.elements()) for side in (missing, extra)]
    return (by_name[0] | by_name[1]).total()


def as_dev(sentence: TaggedSentence) -> DevSentence:
    """Judge the taggings of a training sentence against its own tags."""
    read = partial(to_concepts, sentence.words)
    reference = read(sentence.tags)

    def errors(tags: Tags) -> int:
        return concept_mistakes(reference, read(tags))

    return DevSentence(sentence.words, sentence.intent, errors)


def with_dev(data: TaggerData) -> TaggerData:
    """Hold a tenth of the sentences out where there is no dev set.

    The same object comes back if there is one, or if the sentences are too few or too tidy (sampled
    from templates) to choose weights on.
    """
    if data.dev or data.generated or len(data.sentences) < _ENOUGH_TO_HOLD_OUT:
        return data
    kept = [s for index, s in enumerate(data.sentences) if index % _HELD_OUT]
    return replace(data, sentences=kept, dev=list(map(as_dev, data.sentences[::_HELD_OUT])))


def tuned_weights(
    sentences: Iterable[Choices], start: Matrix, method: str, positive: Sequence[bool]
) -> Matrix:
    """Minimise the errors with one of scipy's methods, from several starting points.

    The count of errors is a step function that a small dev set overfits. So this minimises the
    errors to be expected under a softmax of the scores, at the scale of `start` and near it. The
    result is then scaled so that its softmax gives the best taggings the highest likelihood.
    """
    from scipy.optimize import minimize, minimize_scalar

    contested = [one for one in sentences if len(set(one.errors)) > 1]
    if not contested:
        return start
    score, errors = _stacked(contested)
    length = float(np.abs(start).sum())

    def scaled(point: Matrix) -> Matrix:
        weights: Matrix = np.where(positive, np.abs(point), point)
        return weights * length / float(np.abs(weights).sum() or 1.0)

    def expected_errors(point: Matrix) -> float:
        weights = scaled(point)
        pull = _PULL * np.sum((weights - start) ** 2) / length**2
        return float((np.exp(score(weights)) * errors).sum() + pull)

    rng = np.random.default_rng(0)
    points = [start, *(start * rng.lognormal(0, 0.7, len(start)) for _ in range(_STARTS - 1))]
    runs = [minimize(expected_errors, point, method=method, tol=1e-2) for point in points]
    best = scaled(min(runs, key=lambda run: run.fun).x)

    fewest = errors == np.array([[min(one.errors)] for one in contested])

    def surprise(sharpness: float) -> float:
        chosen = np.where(fewest, score(sharpness * best), -np.inf)
        return float(-np.logaddexp.reduce(chosen, axis=1).sum())

    return best * float(minimize_scalar(surprise, bounds=_SHARPNESS, method="bounded").x)


def _stacked(sentences: Sequence[Choices]) -> tuple[Callable[[Matrix], Matrix], Matrix]:
    """Pad the lists to one length. Return their log softmax under given weights, and errors."""
    shape = len(sentences), max(len(one.errors) for one in sentences)
    features = np.zeros((*shape, sentences[0].features.shape[1]))
    errors, padding = np.zeros(shape), np.full(shape, -np.inf)
    for row, one in enumerate(sentences):
        used = row, slice(len(one.errors))
        features[used], errors[used], padding[used] = one.features, one.errors, 0.0
    flat = features.reshape(errors.size, -1)
    return lambda weights: log_softmax((flat @ weights).reshape(shape) + padding, axis=1), errors
