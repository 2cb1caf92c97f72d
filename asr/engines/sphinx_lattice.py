"""Turn the lattice that PocketSphinx writes, in its dialect of HTK, into a `Lattice`."""

import re
from typing import Any

import numpy as np

from asr.lattice import EPSILON, Arc, Lattice, Seconds

_ENDS = re.compile(r"^start=(\d+)\nend=(\d+)$", re.MULTILINE)
_NODE = re.compile(r"^I=\d+\tt=(\S+)\tW=(\S+)", re.MULTILINE)
_LINK = re.compile(r"^J=\d+\tS=(\d+)\tE=(\d+)\ta=(\S+)\tp=(\S+)", re.MULTILINE)
_FILLERS = frozenset({"!NULL", "!SENT_START", "!SENT_END"})
_FINAL = -1


def acoustic_lattice(
    text: str, offset: Seconds, end: Seconds, lm_weight: float, max_links: int
) -> Lattice:
    """Return the lattice with its acoustic costs only, as PocketSphinx stores no LM scores.

    A node holds a word and the time at which it starts, so a link carries the word of the node
    that it leaves. `offset` is added to every time, and the last word lasts until `end`.
    """
    first, last = map(int, _ENDS.findall(text)[0])
    nodes = _NODE.findall(text)
    times = [offset + float(time) for time, _ in nodes]
    words = [EPSILON if word in _FILLERS else word for _, word in nodes]
    links = np.array(_LINK.findall(text), dtype=np.float64).reshape(-1, 4)
    if len(links) > max_links:
        links = links[_likely_links(links, first, last, max_links)]
    sources, targets = links[:, :2].astype(int).T.tolist()
    arcs = [
        Arc(source, target, words[source], -score, 0.0, times[source], times[target])
        for source, target, score in zip(sources, targets, links[:, 2].tolist(), strict=True)
    ]
    arcs.append(Arc(last, _FINAL, words[last], 0.0, 0.0, times[last], end))
    return Lattice.from_arcs(arcs, first, [_FINAL], lm_weight=lm_weight)


def _likely_links(links: Any, first: int, last: int, count: int) -> Any:
    """Mark the links of highest posterior, and one whole path so that they connect."""
    keep = np.zeros(len(links), bool)
    order = np.argsort(-links[:, 3], kind="stable")
    keep[order[:count]] = True
    sources, best = np.unique(links[order, 0].astype(int), return_index=True)
    leaving = dict(zip(sources.tolist(), order[best].tolist(), strict=True))
    while first != last:
        keep[leaving[first]] = True
        first = int(links[leaving[first], 1])
    return keep
