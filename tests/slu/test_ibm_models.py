import itertools
import math
import random

import numpy as np
import pytest

from slu.alignment import align
from slu.alignment.bitext import Bitext
from slu.alignment.chain import Alignment
from slu.alignment.drafts import Draft
from slu.alignment.fertility import Model3, Model4, Model5, cepts, neighbours
from slu.alignment.markov import Hmm, Model1
from slu.alignment.symmetrise import merge
from slu.corpus.example import Concept, Example
from slu.corpus.options import ALIGNERS

RNG = random.Random(0)
PAIRS = [
    (
        tuple(RNG.choices("abcd", k=RNG.randint(1, 4))),
        tuple(RNG.choices(["", "x", "y"], k=RNG.randint(1, 3))),
    )
    for _ in range(40)
]


def every_alignment(batch):
    return np.array(
        list(itertools.product(range(batch.cells.shape[2]), repeat=batch.cells.shape[1]))
    )


def markov_probabilities(model, bitext, batch):
    """Return P(f, a | e) by (pair, alignment)."""
    _, length, width = batch.cells.shape
    every = every_alignment(batch)
    words = bitext.lexicon.probabilities[batch.cells][:, np.arange(length), every].prod(axis=2)
    if isinstance(model, Model1):
        return words / width**length
    links = model.transitions(width)
    assert links.sum(axis=1) == pytest.approx(1)
    return words * [links[[-1, *path[:-1]], path].prod() for path in every]


@pytest.mark.parametrize("kind", [Model1, Hmm])
def test_exact_em_sums_every_alignment_and_never_lowers_the_likelihood(kind):
    bitext = Bitext(PAIRS, smoothing=0.0)
    model, likelihoods = kind(bitext), []
    for _ in range(8):
        expected, counts = 0.0, np.zeros(len(bitext.lexicon.logs))
        for batch in bitext.batches:
            each, every = markov_probabilities(model, bitext, batch), every_alignment(batch)
            expected += np.log(each.sum(axis=1)) @ batch.weights
            chosen = [every.tolist().index(path) for path in model.best(batch).tolist()]
            assert each[range(len(each)), chosen] == pytest.approx(each.max(axis=1))
            shares = each / each.sum(axis=1, keepdims=True) * batch.weights[:, None]
            np.add.at(counts, batch.cells[:, np.arange(every.shape[1]), every], shares[..., None])
        likelihoods.append(model.iterate())
        assert likelihoods[-1] == pytest.approx(expected)
        rows = bitext.lexicon._rows
        assert bitext.lexicon.probabilities == pytest.approx(
            counts / np.bincount(rows, counts)[rows]
        )
    assert (np.diff(likelihoods) > -1e-9).all()
    assert likelihoods[-1] > likelihoods[0] + 1


def trained(kind):
    bitext = Bitext(PAIRS)
    (first := Model1(bitext)).iterate()
    (model := kind(bitext, first.best)).iterate()
    return bitext, model


@pytest.mark.parametrize("kind", [Model3, Model4, Model5])
def test_placements_sum_to_one_in_model_5_and_to_less_in_the_deficient_models(kind):
    bitext, model = trained(kind)
    totals = []
    for batch in bitext.batches:
        every = np.repeat(every_alignment(batch)[None], len(batch.pairs), axis=0)
        words, fertilities, _ = (
            t.logs[cells].sum(axis=2) for t, cells in model._events(batch, every)
        )
        placements = np.exp(model.log_probs(batch, every) - words - fertilities)[0]
        _, same_fertilities = np.unique(np.sort(every[0], axis=1), axis=0, return_inverse=True)
        totals += np.bincount(same_fertilities.ravel(), placements).tolist()
    assert max(totals) < 1 + 1e-9
    assert (min(totals) == pytest.approx(1)) == (kind is Model5)


def test_model_3_by_hand():
    bitext = Bitext([(("a", "b", "a"), ("x", "y"))])
    model = Model3(bitext, lambda batch: np.array([[0, 1, 0]]))
    # One count and a prior of one, over 4 fertilities and 3 places. The lexicon is still even.
    fertility, twice, once = (1 + 1 / 4) / 2, (1 + 1 / 3) / 3, (1 + 1 / 3) / 2
    expected = fertility**2 * math.factorial(2) * twice**2 * once / 2**3
    assert np.exp(model.log_probs(bitext.batches[0], np.array([[[0, 1, 0]]]))) == pytest.approx(
        expected
    )


def test_model_4_by_hand():
    bitext = Bitext([(("a", "b", "a"), ("x", "y"))])
    model = Model4(bitext, lambda batch: np.array([[0, 1, 0]]))
    # The first words jump by 1 and by 0, and the later one by 2, out of 8 jumps.
    expected = ((1 + 1 / 4) / 2) ** 2 * ((1 + 1 / 8) / 3) ** 2 * (1 + 1 / 8) / 2 / 2**3
    assert np.exp(model.log_probs(bitext.batches[0], np.array([[[0, 1, 0]]]))) == pytest.approx(
        expected
    )


def test_words_are_placed_cept_by_cept():
    placed = cepts(np.array([[[2, 0, 2, 3, 0]]]), np.array([[[2, 0, 2, 1]]]))
    assert placed.positions.ravel().tolist() == [1, 4, 0, 2, 3]
    assert placed.remaining.ravel().tolist() == [1, 0, 1, 0, 0]
    assert placed.centres[placed.heads].tolist() == [-1, 3, 1]


def test_the_neighbours_are_the_moves_and_swaps_once_each():
    found, repeated = neighbours(np.array([[0, 0, 1]]), 2)
    expected = [[0, 0, 1], [1, 0, 1], [0, 1, 1], [0, 0, 0], [1, 0, 0], [0, 1, 0]]
    assert found[~repeated].tolist() == expected


@pytest.mark.parametrize("kind", [Model3, Model4, Model5])
def test_climbing_ends_where_no_neighbour_is_better(kind):
    bitext, model = trained(kind)
    for batch in bitext.batches:
        scores = model.log_probs(batch, neighbours(model.best(batch), batch.cells.shape[2])[0])
        assert scores[:, 0] == pytest.approx(scores.max(axis=1))


def test_merging_starts_where_both_directions_agree():
    draft = Draft(Example(tuple("abcde"), None, (Concept("x"), Concept("y"))), lambda *_: 0.0)
    forward = Alignment([1, 0, 1, 1, 0], np.zeros((5, 5)))  # x has a, c and d, and y has none
    merge(draft, list(itertools.pairwise(range(6))), forward, Alignment([3, 4], np.zeros((2, 5))))
    assert draft.spans == {0: (2, 4), 1: (4, 5)}


@pytest.mark.parametrize("aligner", ALIGNERS)
def test_every_aligner_finds_the_words_of_concepts(aligner):
    rng, said = random.Random(0), {"phone": "number", "addr": "street", "bye": "goodbye"}
    corpus = [Example(("please", "um", "well"))] * 20
    for _ in range(60):
        names = rng.sample(sorted(said), rng.randint(1, 2))
        words = (rng.choice(["um", "well"]), *(said[name] for name in names), "please", "thai")
        corpus.append(Example(words, None, (*map(Concept, names), Concept("food", "Thai"))))
    odd = [Example(None), Example(("number",), None, (Concept("bye"), Concept("phone")))]
    *aligned, nothing, crowded = align([*corpus, *odd], aligner)
    for example in aligned[20:]:
        assert all(said.get(c.name, "thai") in c.text.split() for c in example.concepts)
    assert [len(e.concepts) for e in aligned] == [len(e.concepts) for e in corpus]
    assert (nothing.concepts, [c.name for c in crowded.concepts]) == ((), ["phone"])
