"""How much of what an engine heard is foreign to a domain."""

from collections.abc import Container

from asr.lattice import Lattice, arc_posteriors


def mismatch(heard: Lattice, known: Container[str]) -> float:
    """Return twice the expected share of the speaking time that goes to other words than `known`.

    So at 1, as much of the speech is foreign as is not.
    """
    spoken = foreign = 0.0
    for arc, posterior in zip(heard.arcs, arc_posteriors(heard).tolist(), strict=True):
        if arc.word:
            spoken += posterior * (arc.end - arc.start)
            foreign += posterior * (arc.end - arc.start) * (arc.word not in known)
    return 2 * foreign / spoken if spoken else 0.0
