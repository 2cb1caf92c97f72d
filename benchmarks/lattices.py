"""Lattices with ten times the arcs, longer and deeper, and very large ones beside OpenFst."""

import itertools
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import purport
from asr.formats.inputs import read_inputs
from asr.formats.options import ReadOptions
from asr.formats.utterance import Recognised
from asr.lattice import (
    Arc,
    Lattice,
    WordPosteriors,
    best_path,
    confusion_network,
    n_best,
    oracle_path,
    prune,
    remove_fillers,
)
from benchmarks import openfst_peer
from benchmarks.conditions import Conditions
from benchmarks.corpora import coffee_model
from benchmarks.lines import Line, tenfold
from benchmarks.timing import side_by_side
from purport_base.errors import DataError
from purport_base.openfst import OPENFST

_ARCHIVE = "formats/kaldi-en-tri1-deep/exp/tri1/decode/lat.1.gz"
_LARGEST = 5


def measure(conditions: Conditions) -> Iterator[Line]:
    lattices = sorted(_read(conditions), key=len)
    usual = conditions.size(lattices[-_LARGEST:], [lattices[len(lattices) // 4]])
    yield from _openfst_lines(conditions, usual[-1])
    beside = f"lattices of {sum(map(len, usual)) // len(usual):,} arcs"
    rounds = conditions.size(3, 1)  # understanding is slow enough to be timed once
    with purport.load(coffee_model(conditions)) as model:
        works: dict[str, Callable[[Lattice], object]] = {
            "understanding": model.understand,
            "searches and posteriors": _search,
            "confusion network": confusion_network,
            "oracle": lambda lattice: oracle_path(lattice, best_path(lattice).words[::-1]),
        }
        for way, grow in (("longer", _longer), ("deeper", _deeper)):
            pairs = [(grow(lattice), lattice) for lattice in usual]
            for name, work in works.items():
                seconds = _seconds(work, pairs, 1 if name == "understanding" else rounds)
                line = tenfold(f"the arcs, {way}: {name}", beside, seconds)
                # An exact edit distance grows with the reference too.
                yield replace(line, at_most=None) if name == "oracle" else line


def _openfst_lines(conditions: Conditions, lattice: Lattice) -> Iterator[Line]:
    shapes = {
        "long": (_longer, _longer),
        "long and deep": (_deeper, _longer),
        "deep": (_deeper, _deeper),
    }
    for shape, (first, second) in shapes.items():
        large = first(lattice) if conditions.tiny else second(first(lattice))
        timed = OPENFST.call(openfst_peer.seconds, large, conditions.size(9, 1))
        for work, (peer, bound) in openfst_peer.PEERS.items():
            yield Line(f"{len(large):,} arcs, {shape}: {work}", peer, *timed[work], at_most=bound)


def _seconds(
    work: Callable[[Lattice], object], pairs: list[tuple[Lattice, Lattice]], rounds: int
) -> tuple[float, float]:
    """The usual lattice runs ten times, so that both sides pay for collecting their garbage."""
    times = [
        side_by_side(partial(_repeat, work, grown, 1), partial(_repeat, work, usual, 10), rounds)
        for grown, usual in pairs
    ]
    return sum(grown for grown, _ in times), sum(usual for _, usual in times) / 10


def _read(conditions: Conditions) -> Iterator[Lattice]:
    for found in read_inputs([conditions.data / _ARCHIVE], ReadOptions(lm_weight=10)):
        if not isinstance(found, Recognised):
            raise DataError(f"{conditions.data / _ARCHIVE}: no Kaldi lattices. Check --data.")
        yield remove_fillers(found.lattice)


def _repeat(work: Callable[[Lattice], object], lattice: Lattice, times: int) -> None:
    for _ in range(times):
        work(replace(lattice))  # a copy has none of the views that a lattice keeps


def _search(lattice: Lattice) -> None:
    best = best_path(lattice)
    WordPosteriors(lattice).words(best.arcs)
    sum(one.posterior for one in n_best(lattice, 10))
    prune(lattice, beam=5.0)


def _longer(lattice: Lattice) -> Lattice:
    """Join ten copies end to end."""
    duration = float(lattice.end[lattice.word != 0].max(initial=0.0))
    arcs = [
        arc._replace(
            source=arc.source + copy * lattice.final,
            target=arc.target + copy * lattice.final,
            start=arc.start + copy * duration,
            end=arc.end + copy * duration,
        )
        for copy, arc in itertools.product(range(10), lattice.arcs)
    ]
    return lattice.with_arcs(arcs, 10 * lattice.final)


def _deeper(lattice: Lattice) -> Lattice:
    """Give each arc nine costlier rivals, with other words of the lattice."""
    rng = random.Random(0)

    def rival(arc: Arc) -> Arc:
        word = arc.word and rng.choice(lattice.vocabulary[1:])
        return arc._replace(word=word, lm=arc.lm + rng.uniform(2, 12))

    rivals = [rival(arc) for arc in lattice.arcs for _ in range(9)]
    return lattice.with_arcs([*lattice.arcs, *rivals], lattice.final)
