"""Turn the lattice that PocketSphinx writes, in its dialect of HTK, into a `Lattice`."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from asr.lattice import EPSILON, Lattice, Seconds
from asr.lattice.graph import ArcColumns

_ENDS = re.compile(r"^start=(\d+)\nend=(\d+)$", re.MULTILINE)
_NODE = re.compile(r"^I=\d+\tt=(\S+)\tW=(\S+)", re.MULTILINE)
_LINK = re.compile(r"^J=\d+\tS=(\d+)\tE=(\d+)\ta=(\S+)\tp=(\S+)", re.MULTILINE)
_FILLERS = frozenset({"!NULL", "!SENT_START", "!SENT_END"})


def acoustic_lattice(
    text: str,
    offset: Seconds,
    end: Seconds,
    lm_weight: float,
    max_links: int,
    rename: Callable[[str], str] = str,
) -> Lattice:
    """Return the lattice with its acoustic costs only, as PocketSphinx stores no LM scores.

    A node holds a word and the time at which it starts, so a link carries the word of the node
    that it leaves. `offset` is added to every time, and the last word lasts until `end`.
    """
    first, last = map(int, _ENDS.findall(text)[0])
    nodes = _NODE.findall(text)
    times = np.array([*(offset + float(time) for time, _ in nodes), end])
    words = [EPSILON if word in _FILLERS else rename(word) for _, word in nodes]
    links = np.array(_LINK.findall(text), dtype=np.float64).reshape(-1, 4)
    if len(links) > max_links:
        links = links[_likely_links(links, first, last, max_links)]
    final = len(nodes)
    sources, targets = np.vstack([links[:, :2], [last, final]]).astype(int).T
    acoustic, none = np.append(-links[:, 2], 0.0), np.zeros(len(sources))
    numbers = np.array([acoustic, none, times[sources], times[targets], none + np.nan])
    spoken = [words[source] for source in sources.tolist()]
    arcs = ArcColumns(sources.tolist(), targets.tolist(), spoken, numbers)
    return Lattice.from_arcs(arcs, first, [final], lm_weight=lm_weight)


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
