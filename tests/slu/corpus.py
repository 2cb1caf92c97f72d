"""A toy corpus of tagged sentences."""

import itertools
import random

import numpy as np
import pytest

from slu.corpus.tags import TaggedSentence, may_follow, to_concepts, to_tags
from slu.data.transcripts import parse_annotated

TAGS = ("O", "B-x", "I-x", "B-y", "I-y")
CITIES = ("rome", "oslo", "new york", "são paulo", "lima", "cape town")


def tagged(text, intent=None):
    words, concepts = parse_annotated(text, "test")
    return TaggedSentence(words, to_tags(len(words), concepts), intent)


TRAVEL = [
    *(
        tagged(f"fly from [from : {a}] to [to : {b}]", "fly")
        for a, b in itertools.permutations(CITIES, 2)
    ),
    *(tagged(f"go to [to : {city}] now", "fly") for city in CITIES),
    *(tagged(f"is it raining in [to : {city}]", "weather") for city in CITIES * 2),
    tagged("is it cold", "weather"),
]


def random_corpus(count=40, seed=0):
    """Random taggings of the words a, b and c, so that every word is ambiguous."""
    rng = random.Random(seed)
    sentences = []
    for _ in range(count):
        words = tuple(rng.choices("abc", k=rng.randint(1, 4)))
        concepts = to_concepts(words, tuple(rng.choices(TAGS, k=len(words))))
        sentences.append(TaggedSentence(words, to_tags(len(words), concepts)))
    return sentences


def valid_taggings(length):
    every = itertools.product(TAGS, repeat=length)
    return [tags for tags in every if all(map(may_follow, ("O", *tags), tags))]


def assert_best_of(found, scores, k):
    """Check a k-best list against the scores of all taggings."""
    total = np.logaddexp.reduce(list(scores.values()))
    expected = sorted(scores.values(), reverse=True)[:k] - total
    assert len(found) >= (expected > expected[0] - 10).sum()
    assert [t.log_prob for t in found] == pytest.approx(expected[: len(found)], abs=1e-9)
    assert [t.log_prob for t in found] == pytest.approx([scores[t.tags] - total for t in found])
