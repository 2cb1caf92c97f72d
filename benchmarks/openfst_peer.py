"""The searches of one lattice beside pywrapfst's. This runs in pywrapfst's own process."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from asr.lattice import Lattice, arc_posteriors, best_path, n_best, prune, to_openfst
from benchmarks.timing import Work, side_by_side
from purport_base.errors import EngineError
from purport_base.openfst import load_pywrapfst

# Each work's peer, and the highest ratio that meets the target.
PEERS = {
    "best path": ("pywrapfst's `shortestpath`", 5),
    "10 best": ("the same, for 10 paths", 5),
    "pruning": ("its `prune`", 5),
    "posteriors": ("its `shortestdistance`, both ways", 1),
}
_BEAM = 5.0


def seconds(lattice: Lattice, rounds: int) -> dict[str, tuple[float, float]]:
    """Each side starts from its own form of the lattice, with nothing kept from another call."""
    openfst, fst = load_pywrapfst(), to_openfst(lattice)
    summing = openfst.arcmap(fst, map_type="to_log")
    best = float(openfst.shortestdistance(fst, reverse=True)[0])
    # This also imports SciPy, as the lines above import the peer.
    if not math.isclose(best_path(replace(lattice)).cost, best, rel_tol=1e-4):
        raise EngineError("Purport and pywrapfst disagree on the best path.")
    works: dict[str, tuple[Callable[[Lattice], object], Work]] = {
        "best path": (best_path, partial(openfst.shortestpath, fst)),
        "10 best": (partial(n_best, n=10), partial(openfst.shortestpath, fst, nshortest=10)),
        "pruning": (partial(prune, beam=_BEAM), partial(openfst.prune, fst, weight=_BEAM)),
        "posteriors": (
            arc_posteriors,
            lambda: [openfst.shortestdistance(summing, reverse=way) for way in (False, True)],
        ),
    }
    return {
        name: side_by_side(partial(_afresh, ours, lattice), peer, rounds, time.process_time)
        for name, (ours, peer) in works.items()
    }


def _afresh(work: Callable[[Lattice], object], lattice: Lattice) -> None:
    work(replace(lattice))  # a copy has none of the views and costs that a lattice keeps
