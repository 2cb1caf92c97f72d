import itertools
import math
import random

import numpy as np
import pytest

from slu.alignment import align
from slu.alignment.segment_lattice import SegmentLattice, Steps
from slu.alignment.segments import LeftOutCounts
from slu.corpus.dataset import Filler
from slu.corpus.example import Concept, Example
from tests.slu.corpus import CITIES

LENGTHS, CONCEPTS = [3, 5, 1, 4, 2, 5], [1, 3, 1, 0, 2, 2]


def segmentations(length, count, first=0):
    if not count:
        yield []
        return
    for start, end in itertools.combinations(range(first, length + 1), 2):
        yield from ([(start, end), *rest] for rest in segmentations(length, count - 1, end))


def steps_taken(length, spans):
    """Yield the name, the position and the concepts begun, for each step of a segmentation."""
    for j in range(length + 1):
        begun = sum(start < j for start, _ in spans)
        if any(start < j < end for start, end in spans):
            yield "continuing", j, begun
            continue
        closes, opens = (any(span[side] == j for span in spans) for side in (1, 0))
        if closes:
            yield "closing", j, begun
        kinds = ("token", "concept")
        yield f"{kinds[opens]}_after_{kinds[closes]}", j, begun
        if opens:
            yield "opening", j, begun + 1


@pytest.mark.parametrize("seed", range(5))
def test_the_counts_and_the_best_path_are_those_of_every_segmentation(seed):
    lattice = SegmentLattice(LENGTHS, CONCEPTS)
    places = zip(lattice.sentence, lattice.position, lattice.begun, strict=True)
    cells = {place: cell for cell, place in enumerate(places)}
    weights = np.random.default_rng(seed).random((7, len(cells))) ** 3
    expected, best = np.zeros_like(weights), []
    for sentence, (length, count) in enumerate(zip(LENGTHS, CONCEPTS, strict=True)):
        every = list(segmentations(length, count))
        paths = [
            [(Steps._fields.index(n), cells[sentence, j, m]) for n, j, m in steps_taken(length, s)]
            for s in every
        ]
        scores = [math.prod(weights[step] for step in path) for path in paths]
        for path, score in zip(paths, scores, strict=True):
            expected[tuple(zip(*path, strict=True))] += score / sum(scores)
        best.append(every[np.argmax(scores)])
    assert np.array(lattice.expected(Steps(*weights))) == pytest.approx(expected)
    assert lattice.best(Steps(*weights)) == best


def test_a_token_does_not_vouch_for_itself():
    tokens, outcomes = np.arange(3), np.array([0, 0, 1])
    found = LeftOutCounts(tokens, outcomes, np.zeros(3, int))(np.ones(3), 0.5)
    # Two outcomes were seen, so the lower order counts as 1 + 3 * 2 tokens, beside the 2 others.
    assert found == pytest.approx([(1 + 3.5) / 9, (1 + 3.5) / 9, 3.5 / 9])


def flights():
    rng = random.Random(0)
    for _ in range(150):
        cities = dict(zip(("from", "to"), rng.sample(CITIES, 2), strict=True))
        roles = rng.sample(sorted(cities), rng.choice([0, 1, 2, 2, 2]))
        said = " ".join(f"{role} {cities[role]}" for role in roles)
        text = f"{rng.choice(['show flights', 'i fly', 'fares'])} {said} {rng.choice(['', 'now'])}"
        concepts = tuple(Concept(f"{role}.city") for role in roles)
        yield Example(tuple(text.split()), None, concepts), [cities[role] for role in roles]


def share_exact(*options, **more):
    examples, values = zip(*flights(), strict=True)
    found = ([c.text for c in e.concepts] for e in align(examples, *options, **more))
    return np.mean([one == wanted for one, wanted in zip(found, values, strict=True)])


def test_names_alone_give_each_city_to_its_slot_without_the_word_before():
    assert share_exact("segments") == 1
    assert share_exact("model5") > 0.9
    assert share_exact("model5", flat_start=True) < 0.5


@pytest.mark.parametrize("aligner", ["segments", "hmm"])
def test_a_listed_phrase_is_taken_whole(aligner):
    def spans(lists, *more):
        texts = [f"play the {song} please" for song in ("wall", "end", "boxer", "river")]
        corpus = [Example(tuple(text.split()), None, (Concept("song"),)) for text in texts]
        corpus += [Example(("play", "the", "radio", "please"))] * 4
        return [e.concepts[0].text for e in align([*corpus, *more], aligner, lists)[:4]]

    titles = ["the wall", "the end", "the boxer", "the river"]
    assert spans({}) != titles
    assert spans({(None, "song"): tuple(Filler(tuple(t.split()), t) for t in titles)}) == titles
    valued = (Example(tuple(t.split()), None, (Concept("song", t),)) for t in titles)
    assert spans({}, *valued) == titles


@pytest.mark.parametrize("aligner", ["segments", "model1"])
def test_long_and_crowded_sentences_keep_their_spans_apart(aligner):
    names = tuple(Concept(f"slot{n}") for n in range(130))
    corpus = [
        Example(tuple(f"w{n}" for n in range(120)), None, names),
        Example(("new", "york"), None, (Concept("city"), Concept("city"))),
        Example(("rome",), None, (Concept("city", "rome"), Concept("bye"))),
        Example(("new", "york"), None, (Concept("city", "new york"),)),
    ]
    found = [[c.span for c in e.concepts] for e in align(corpus, aligner)]
    assert found == [[(j, j + 1) for j in range(100)], [(0, 1), (1, 2)], [(0, 1)], [(0, 2)]]
