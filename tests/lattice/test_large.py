"""What large lattices set off, the beams and the compiled solvers, changes no result."""

import importlib.util
import math
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

from asr.lattice import (
    Arc,
    Lattice,
    arc_posteriors,
    backward_costs,
    best_path,
    forward_backward,
    forward_costs,
    n_best,
    prune,
    search,
    solvers,
    to_openfst,
)
from purport_base.openfst import OPENFST, load_pywrapfst
from tests.conftest import ROOT, missing
from tests.lattice.strategies import all_paths, lattices


def random_lattice(seed, states, depth, steps=10**9, lowest=0, words="abcde"):
    """Costs are multiples of 1 / `steps`, so few steps give many ties."""
    rng = random.Random(seed)
    arcs = [
        Arc(
            state,
            min(states, state + (rng.randint(1, 4) if rival else 1)),
            rng.choice([*words, ""]),
            rng.randint(lowest * steps, 9 * steps) / steps,
        )
        for state in range(states)
        for rival in range(depth)
    ]
    return Lattice.from_arcs(arcs, 0, [states])


def compiled():
    return patch.object(forward_backward, "LARGE", 0)


@pytest.mark.parametrize("steps", [1, 10, 10**9])
@pytest.mark.parametrize("seed", range(8))
def test_beams_keep_the_order_the_ties_and_the_posteriors(seed, steps):
    lattice = random_lattice(seed, 12, 10, steps, lowest=-1)
    whole = n_best(lattice, 60)
    with patch.object(search, "FEWEST_ARCS", 1):
        assert n_best(lattice, 60) == whole
    assert best_path(lattice) == whole[0]


@settings(max_examples=40)
@given(lattices())
def test_the_solvers_agree_with_brute_force(lattice):
    paths, expected = all_paths(lattice), np.zeros(len(lattice))
    for path in paths:
        expected[list(path.indices)] += path.probability
    with compiled(), patch.object(solvers, "_BLOCK", 2):
        assert arc_posteriors(lattice) == pytest.approx(expected)
        assert best_path(lattice).cost == pytest.approx(min(path.cost for path in paths))


@pytest.mark.parametrize("lowest", [0, -5])
@pytest.mark.parametrize("costs", [forward_costs, backward_costs])
def test_the_solvers_give_the_very_viterbi_costs_and_sums_that_would_overflow(costs, lowest):
    lattice = random_lattice(0, 1500, 6, steps=10, lowest=lowest)
    lattice = replace(lattice, lm_weight=30.0)
    with compiled():
        best, summed = costs(copy := replace(lattice), min), costs(copy)
    assert best == costs(lattice, min)
    assert summed == pytest.approx(costs(lattice), abs=1e-8)
    assert max(np.subtract(best, summed)) > math.log(sys.float_info.max)


def test_a_lone_arc_may_rival_more_paths_than_a_float_can_count():
    arcs = [Arc(n, n + 1, word, math.log(2)) for n in range(1500) for word in "ab"]
    with compiled():
        posteriors = arc_posteriors(Lattice.from_arcs([Arc(0, 1500, "c"), *arcs], 0, [1500]))
    assert posteriors == pytest.approx([0.5] + [0.25] * 3000)


def _by_openfst(lattice):
    openfst, fst = load_pywrapfst(), to_openfst(lattice)
    summed = openfst.shortestdistance(openfst.arcmap(fst, map_type="to_log64"), 1e-12, reverse=True)
    pruned = openfst.prune(fst, weight=0.55)
    arcs = sum(map(pruned.num_arcs, pruned.states()))
    best = openfst.shortestpath(fst.rmepsilon(), nshortest=10, unique=True)
    to_end = openfst.shortestdistance(best, reverse=True)
    costs = [float(arc.weight) + float(to_end[arc.nextstate]) for arc in best.arcs(best.start())]
    return sorted(costs), arcs, list(map(float, summed))


def test_a_large_lattice_gets_the_answers_of_openfst():
    if not importlib.util.find_spec("pywrapfst"):
        missing("pynini is not installed")
    lattice = random_lattice(0, 500, 100, steps=1024, words=[f"w{n}" for n in range(500)])
    assert len(lattice) >= forward_backward.LARGE
    costs, arcs, summed = OPENFST.call(_by_openfst, lattice)
    assert [one.cost for one in n_best(lattice, 10)] == pytest.approx(costs, abs=1e-5)
    assert best_path(lattice).cost == pytest.approx(costs[0], abs=1e-5)
    assert len(prune(lattice, 0.55)) == arcs
    assert backward_costs(lattice) == pytest.approx(summed, abs=1e-4)


def test_a_hypothesis_is_copied_with_its_posterior_and_without_its_lattice():
    lattice = Lattice.from_arcs([Arc(0, 1, "a"), Arc(0, 1, "b", math.log(3))], 0, [1])
    stored = pickle.dumps(best_path(lattice))
    assert b"Lattice" not in stored
    assert pickle.loads(stored).posterior == pytest.approx(0.75)
    assert replace(best_path(lattice), cost=1.0).posterior == pytest.approx(0.75)


def test_a_small_lattice_does_not_import_scipy():
    program = (
        "import sys; from asr.lattice import *; "
        "best_path(Lattice.from_words(['a'] * 15_000)).posterior; print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT).strip() == b"False"
