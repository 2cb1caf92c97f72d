from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from asr.lattice import (
    Arc,
    Lattice,
    best_path,
    graph_error_rate,
    n_best,
    oracle_path,
    ranked_hypotheses,
)
from tests.lattice.strategies import all_paths, lattices, string_costs


@given(lattices())
def test_the_best_path_is_the_cheapest(lattice):
    costs, best = string_costs(lattice), best_path(lattice)
    assert best.cost == pytest.approx(min(costs.values()))
    assert best.cost == pytest.approx(costs[best.words])
    assert best == next(ranked_hypotheses(lattice))
    penalties = lattice.word_penalty * len(best.words)
    assert best.acoustic / lattice.lm_weight + best.lm + penalties == pytest.approx(best.cost)


@given(lattices())
def test_every_string_is_ranked_once_with_its_cost_and_posterior(lattice):
    costs, mass = string_costs(lattice), Counter()
    for path in all_paths(lattice):
        mass[path.words] += path.probability
    ranked = list(ranked_hypotheses(lattice))
    assert [one.cost for one in ranked] == pytest.approx(sorted(costs.values()))
    assert {one.words: one.cost for one in ranked} == pytest.approx(costs)
    assert {one.words: one.posterior for one in ranked} == pytest.approx(dict(mass))


@given(lattices(), st.integers(0, 5))
def test_n_best_are_the_cheapest_strings(lattice, n):
    expected = sorted(string_costs(lattice).values())[:n]
    assert [one.cost for one in n_best(lattice, n)] == pytest.approx(expected)


@pytest.mark.timeout(20)
def test_a_long_lattice_of_ties_is_searched_in_depth():
    arcs = [Arc(n, n + 1, word, 0.1) for n in range(1500) for word in "ab"]
    assert len({one.words for one in n_best(Lattice.from_arcs(arcs, 0, [1500]), 5)}) == 5


@given(lattices(), st.lists(st.sampled_from("abcd"), max_size=6))
def test_the_oracle_is_the_cheapest_of_the_closest_strings(lattice, reference):
    costs = string_costs(lattice)
    distances = {words: Levenshtein.distance(words, reference) for words in costs}
    fewest = min(distances.values())
    oracle = oracle_path(lattice, reference)
    assert oracle.errors == distances[oracle.words] == fewest
    closest = [costs[words] for words, distance in distances.items() if distance == fewest]
    assert costs[oracle.words] == pytest.approx(min(closest))


def test_the_graph_error_rate_pools_the_words():
    lattice = Lattice.from_words(["a", "b"])
    paths = [oracle_path(lattice, text.split()) for text in ("a b", "a x y b", "")]
    assert graph_error_rate(paths) == pytest.approx(4 / 6)
    assert graph_error_rate([]) == 0
