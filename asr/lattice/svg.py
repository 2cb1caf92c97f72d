"""Draw a lattice as SVG, in layers from left to right."""

import html
import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from asr.lattice.alignments import keep_best_alignments
from asr.lattice.forward_backward import arc_posteriors, excess_costs
from asr.lattice.graph import Lattice
from asr.lattice.transform import one_best_path, prune

# Sizes are pixels.
_ROW, _GAP, _MARGIN, _HEADER = 32, 30, 24, 76
_LETTER, _BOX_HEIGHT = 7.8, 22
_BEST, _OTHER, _FAINT = "#0b5cad", "#5c6670", "#6b7280"
_SWEEPS = 4
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(eq=False)
class _Item:
    """A state, an arc's label, or a point at which a long arc crosses a layer."""

    layer: int
    best: bool
    width: float = 0.0
    x: float = 0.0
    y: float = 0.0
    before: list["_Item"] = field(default_factory=list)
    after: list["_Item"] = field(default_factory=list)


def draw_svg(lattice: Lattice, title: str = "", max_arcs: int = 40) -> str:
    """Return a picture with the best path along the top, and each word's posterior beside it.

    A larger lattice is cut to about `max_arcs` arcs, with one alignment for each word string.
    """
    caption = f"{len(lattice)} arcs"
    if len(lattice) > max_arcs:
        lattice = prune(keep_best_alignments(lattice, max_states=4 * max_arcs), 1e9, max_arcs)
        caption = f"the best strings of {caption}, redrawn with {len(lattice)}"
    posteriors = arc_posteriors(lattice).tolist()
    labels = [(arc.word, f"{p:.2f}") for arc, p in zip(lattice.arcs, posteriors, strict=True)]
    best = set(one_best_path(lattice, excess_costs(lattice, min)))
    states, routes = _route(lattice, best, labels)
    items = [*states, *(item for route in routes for item in route[1:-1])]
    gap = _place(items)

    caption += "; posteriors among the paths shown"
    right = max(states[-1].x, _MARGIN + max(_width(caption), 1.2 * _width(title)))
    size = f"{right + _MARGIN:.0f}", f"{max(item.y for item in items) + _MARGIN:.0f}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        f'viewBox="0 0 {size[0]} {size[1]}" font-family="DejaVu Sans Mono, Menlo, Consolas, '
        'monospace" font-size="13">',
        f"<title>{_escape(title)}</title>",
        f'<rect width="{size[0]}" height="{size[1]}" fill="white"/>',
        f'<text x="{_MARGIN}" y="22" font-size="15" font-weight="bold">{_escape(title)}</text>',
        f'<text x="{_MARGIN}" y="40" fill="{_FAINT}">{caption}</text>',
    ]
    for index in sorted(range(len(routes)), key=best.__contains__):
        parts.append(_line(routes[index], gap, posteriors[index], bool(labels[index][0])))
    parts += [
        _box(route[1], *label) for route, label in zip(routes, labels, strict=True) if label[0]
    ]
    parts += [
        f'<circle cx="{state.x:.1f}" cy="{state.y:.1f}" r="4" '
        f'fill="{_BEST if state.best else _OTHER}"/>'
        for state in states
    ]
    parts += [
        f'<text x="{states[arc.target].x:.1f}" y="{_HEADER - 15}" font-size="10" fill="{_FAINT}" '
        f'text-anchor="middle">{arc.end:.2f}s</text>'
        for arc in map(lattice.arcs.__getitem__, sorted(best))
        if arc.end >= 0
    ]
    return "\n".join([*parts, "</svg>", ""])


def _route(
    lattice: Lattice, best: set[int], labels: Sequence[tuple[str, str]]
) -> tuple[list[_Item], list[list[_Item]]]:
    """Put states in even layers, and give each arc an item in every layer that it crosses."""
    states = [_Item(0, state == 0) for state in range(lattice.num_states)]
    for index, arc in enumerate(lattice.arcs):
        states[arc.target].layer = max(states[arc.target].layer, states[arc.source].layer + 2)
        states[arc.target].best |= index in best
    routes = []
    for index, arc in enumerate(lattice.arcs):
        source, target = states[arc.source], states[arc.target]
        inner = [_Item(layer, index in best) for layer in range(source.layer + 1, target.layer)]
        inner[0].width = _width(" ".join(labels[index])) + 12 if arc.word else 0.0
        routes.append([source, *inner, target])
        for left, right in itertools.pairwise(routes[-1]):
            left.after.append(right)
            right.before.append(left)
    return states, routes


def _place(items: Sequence[_Item]) -> float:
    """Order each layer by the mean height of its neighbours, which untangles most crossings.

    Return the gap between layers. A tall picture gets a wide one, to keep steep lines apart.
    """
    layers: list[list[_Item]] = [[] for _ in range(1 + max(item.layer for item in items))]
    for item in items:
        layers[item.layer].append(item)
    for sweep in range(2 * _SWEEPS + 1):
        for layer in layers[::-1] if sweep % 2 else layers:
            wanted = {
                item: fmean([near.y for near in (item.after if sweep % 2 else item.before)] or [0])
                for item in layer
            }
            layer.sort(key=lambda item: (not item.best, wanted[item]))
            for row, item in enumerate(layer):
                item.y = _HEADER + _ROW * row
            if sweep == 2 * _SWEEPS:
                # Last, let items sink towards their neighbours, so that long arcs run straight.
                for above, item in itertools.pairwise(layer):
                    item.y = max(above.y + _ROW, wanted[item] if len(item.before) == 1 else 0)
    gap = max(_GAP, max(item.y for item in items) / 10)
    x = float(_MARGIN)
    for layer in layers:
        width = max(item.width for item in layer)
        for item in layer:
            item.x = x + width / 2
        x += width + gap
    return gap


def _line(route: Sequence[_Item], gap: float, posterior: float, word: bool) -> str:
    steps = [f"M{route[0].x:.1f} {route[0].y:.1f}"]
    for left, right in itertools.pairwise(route):
        # Bend only in the gap beside a state, where no label can be in the way.
        start = left.x if left.layer % 2 == 0 else right.x - gap
        middle, end = start + gap / 2, start + gap
        steps.append(
            f"L{start:.1f} {left.y:.1f} C{middle:.1f} {left.y:.1f} {middle:.1f} {right.y:.1f} "
            f"{end:.1f} {right.y:.1f}"
        )
    dashes = "" if word else ' stroke-dasharray="4 3"'
    return (
        f'<path d="{" ".join(steps)}" fill="none" stroke="{_BEST if route[1].best else _OTHER}" '
        f'stroke-width="{0.8 + 2.2 * posterior:.2f}"{dashes}/>'
    )


def _box(item: _Item, word: str, posterior: str) -> str:
    left, baseline = item.x - item.width / 2, item.y + 4.5
    fill, stroke = ("#e3effb", _BEST) if item.best else ("white", _OTHER)
    return (
        f'<rect x="{left:.1f}" y="{item.y - _BOX_HEIGHT / 2:.1f}" width="{item.width:.1f}" '
        f'height="{_BOX_HEIGHT}" rx="5" fill="{fill}" stroke="{stroke}"/>'
        f'<text x="{left + 6:.1f}" y="{baseline:.1f}">{_escape(word)}</text>'
        f'<text x="{left + item.width - 6:.1f}" y="{baseline:.1f}" text-anchor="end" '
        f'font-size="11" fill="{_FAINT}">{posterior}</text>'
    )


def _width(text: str) -> float:
    return _LETTER * sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _escape(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text))
