import itertools
import math
import random

import numpy as np
import pytest

from slu.corpus.example import Concept
from slu.corpus.tags import to_concepts
from slu.taggers import TaggerData, Tagging, fit_tagger, load_tagger
from slu.taggers.categories import Categories
from slu.taggers.combined.rerank import Pair, RerankTagger, TreeRanker, semantic_tree
from slu.taggers.combined.rover import RoverTagger
from slu.taggers.combined.tree_kernel import DEPTH_DECAY, GAP_DECAY, Forest, Tree, norm
from slu.taggers.tuning import Choices, as_dev, concept_mistakes, tuned_weights, with_dev
from tests.slu.corpus import CITIES, TRAVEL, assert_best_of, tagged, valid_taggings


class Fixed:
    """A member that gives any sentence the same taggings."""

    def __init__(self, probabilities):
        self.listed = [Tagging(tuple(t.split()), math.log(p)) for t, p in probabilities.items()]

    def k_best(self, words, k, intent=None):
        return self.listed[:k]


def sure(tags):
    return Fixed({tags: 1.0})


def test_voting_builds_a_tagging_that_no_member_gave():
    members = {"a": sure("B-x B-y O"), "b": sure("B-x O B-z"), "c": sure("O B-y B-z")}
    rover = RoverTagger(members, np.array([1, 1, 1, 1.5]))
    assert rover.k_best(("a", "b", "c"), 1)[0].tags == ("B-x", "B-y", "B-z")


def test_the_vote_is_searched_exactly():
    members = {"a": Fixed({"B-x I-x O": 0.7, "B-x O B-y": 0.3}), "b": sure("B-x B-y I-y")}
    worth = {
        ("x", (0, 2)): 2 * 0.7,
        ("x", (0, 1)): 2 * 0.3 + 1,
        ("y", (2, 3)): 2 * 0.3,
        ("y", (1, 3)): 1,
    }
    scores = {}
    for tags in valid_taggings(3):
        held = [(c.name, c.span) for c in to_concepts(("a", "b", "c"), tags)]
        if set(held) <= set(worth):
            scores[tags] = sum(worth[concept] - 0.9 for concept in held)
    assert_best_of(
        RoverTagger(members, np.array([2, 1, 0.9])).k_best(("a", "b", "c"), 9), scores, 9
    )


def test_dev_data_lets_one_right_member_outvote_two_wrong_ones():
    members = {"wrong": sure("B-y O"), "same": sure("B-y O"), "right": sure("B-x O")}
    untuned, tuned = (
        RoverTagger.tuned(members, [as_dev(tagged("[x : a] b"))] * n) for n in (0, 20)
    )
    assert untuned.k_best(("a", "b"), 1)[0].tags == ("B-y", "O")
    assert tuned.k_best(("a", "b"), 1)[0].tags == ("B-x", "O")


@pytest.mark.parametrize("method", ["Powell", "Nelder-Mead"])
def test_tuning_finds_the_weights_that_made_the_data(method):
    rng, truth = np.random.default_rng(0), np.array([3.0, -1.0, 0.0])
    lists = rng.normal(size=(200, 5, 3))
    choices = [Choices(rows, (rows @ truth < max(rows @ truth)).tolist()) for rows in lists]
    found = tuned_weights(choices, np.array([2.0, 2.0, 2.0]), method, [True, False, False])
    assert found @ truth / np.linalg.norm(found) / np.linalg.norm(truth) > 0.98


def test_mistakes_are_edits_in_order_or_in_a_set():
    a, b, other = Concept("a", "1"), Concept("b", "2"), Concept("a", "3")
    assert [concept_mistakes([a, b], found) for found in ([b, a], [b, other], [], [a, a, b])] == [
        0,
        1,
        2,
        1,
    ]
    in_order = to_concepts(("1", "2"), ("B-a", "B-b"))
    assert concept_mistakes(in_order, [b, a]) == 2


@pytest.mark.parametrize("spec", ["rover:dbn+templates", "rerank:templates", "smt"])
def test_without_dev_data_a_tenth_is_held_out_and_then_trained_on(spec, tmp_path):
    corpus = [tagged("stop at [stop : bern]", "stop"), *TRAVEL * 5]
    assert len(with_dev(TaggerData(corpus, {})).dev) == 25
    fit_tagger(spec, TaggerData(corpus, {})).save(tmp_path)
    assert load_tagger(spec, tmp_path).k_best(corpus[0].words, 1, "stop")[0].tags == corpus[0].tags


def delta(first, second):
    """Moschitti's definition, by listing all pairs of sequences of children."""
    if first.label != second.label:
        return 0.0
    total = GAP_DECAY**2
    for length in range(1, len(first.children) + 1):
        places = (itertools.combinations(range(len(n.children)), length) for n in (first, second))
        for a, b in itertools.product(*places):
            parts = (
                delta(first.children[i], second.children[j]) for i, j in zip(a, b, strict=True)
            )
            total += GAP_DECAY ** (a[-1] - a[0] + b[-1] - b[0] + 2) * math.prod(parts)
    return DEPTH_DECAY * total


def kernel(first, second):
    return sum(delta(a, b) for a in first.nodes() for b in second.nodes())


def test_the_tree_kernel_agrees_with_its_definition():
    rng = random.Random(0)

    def tree(depth):
        return Tree(
            rng.choice("ab"), tuple(tree(depth - 1) for _ in range(depth and rng.randint(0, 4)))
        )

    trees = [tree(3) for _ in range(12)]
    forest = Forest(trees[:8])
    for one in (*trees[6:], Tree("new", (Tree("a"),))):
        assert forest.kernels(one) == pytest.approx([kernel(one, other) for other in trees[:8]])
        assert norm(one) ** 2 == pytest.approx(kernel(one, one))


def trip(word, slot, city):
    return tagged(f"{word} [{slot} : {city}]")


PAIRS = [
    Pair(trip(word, word, city), trip(word, other, city), 0.0)
    for city in CITIES[:3]
    for word, other in (("to", "from"), ("from", "to"))
]


def test_the_ranker_is_the_svm_of_equation_19():
    from sklearn.svm import SVC

    def similarity(*sentences):
        a, b = (semantic_tree(sentence, Categories({})) for sentence in sentences)
        return kernel(a, b) / math.sqrt(kernel(a, a) * kernel(b, b))

    def between(e, f):
        same, crossed = (sum(similarity(e[i], f[i ^ swap]) for i in (0, 1)) for swap in (0, 1))
        return same - crossed

    pairs = [pair[:2][:: -1 if n % 2 else 1] for n, pair in enumerate(PAIRS)]
    svm = SVC(C=20.0, kernel="precomputed").fit(
        [[between(e, f) for f in pairs] for e in pairs], [1, -1] * 3
    )
    new = trip("to", "to", "bern"), trip("to", "from", "bern")
    ranker = TreeRanker.fit(PAIRS, Categories({}))
    expected = svm.decision_function([[between(new, f) for f in pairs]])[0] - svm.intercept_[0]
    assert ranker.score(new[0]) - ranker.score(new[1]) == pytest.approx(expected, abs=1e-3)
    assert expected > 0


def test_reranking_overturns_the_tagger():
    member = Fixed({"O B-from": 0.51, "O B-to": 0.49})
    tagger = RerankTagger("fixed", member, TreeRanker.fit(PAIRS, Categories({})), np.ones(2))
    assert [tagger.k_best((w, "bern"), 1)[0].tags[1] for w in ("to", "from")] == ["B-to", "B-from"]
