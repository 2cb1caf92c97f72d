"""The figures. Importing this module imports matplotlib, so it is imported where it is used."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from integration.evaluation.escaping import printable
from integration.evaluation.panels import Panel, curve_panels, line_style, rejection_panels
from integration.evaluation.summary import Summary

_FONT = "DejaVu Sans"
_STYLE: dict[str, Any] = {
    "axes.edgecolor": "#9ca3af",
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.labelsize": 10,
    "font.size": 9,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text, in the viewer's fonts
    "svg.hashsalt": "purport",  # ids are random otherwise
    "text.parse_math": False,  # "$5 to $6" is no formula
}


@contextmanager
def plot_style(labels: Iterable[str] = ()) -> Iterator[None]:
    """Build and save a figure inside this block. `labels` is the text that needs fonts."""
    settings = _STYLE | {"font.family": [*_fonts_for("".join(labels)), "sans-serif"]}
    with mpl.style.context(["default", settings]), warnings.catch_warnings():
        # With no font for a script the PNG shows boxes, and the SVG is still right.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def to_svg(figure: Figure) -> str:
    """Return the figure as SVG, the same on every run."""
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    return text.getvalue()


def to_png(figure: Figure) -> bytes:
    """Return the figure as PNG, the same on every run."""
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=160, metadata={"Software": None})
    return data.getvalue()


def curves_figure(summary: Summary) -> Figure:
    """Draw precision against recall, with a panel for each condition."""
    return _joined(summary, curve_panels(summary))


def rejection_figure(summary: Summary) -> Figure:
    """Draw false rejects against false accepts, with a panel for each condition."""
    return _joined(summary, rejection_panels(summary))


def page_figure(panel: Panel, alone: bool) -> Figure:
    """Draw one panel with no legend, at a size that a phone can show."""
    figure = Figure(figsize=(4.6, 3.5) if alone else (3.7, 3.1))
    panel.draw(axes := _percent_axes(figure, 1, 1, 1))
    axes.set(title=_label(panel.title), xlabel=panel.x_label, ylabel=panel.y_label)
    return figure


def _joined(summary: Summary, panels: Sequence[Panel]) -> Figure:
    count = max(len(panels), 1)
    rows = math.ceil(count / 4)
    columns = math.ceil(count / rows)
    size = (9.0, 5.0) if count == 1 else (min(11.6, 4.2 * columns), 0.8 + 2.7 * rows)
    figure = Figure(figsize=size)
    for number in range(count):
        axes = _percent_axes(figure, rows, columns, number + 1)
        for panel in panels[number : number + 1]:
            panel.draw(axes)
            axes.set_title(_label(panel.title))
    if panels:
        figure.supxlabel(panels[0].x_label)
        figure.supylabel(panels[0].y_label)
    _add_legend(figure, summary)
    return figure


def _percent_axes(figure: Figure, rows: int, columns: int, number: int) -> Axes:
    axes = figure.add_subplot(rows, columns, number)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6) + 0:g}%")
    return axes


def _add_legend(figure: Figure, summary: Summary) -> None:
    names = summary.system_names
    if not names:
        return
    handles = [Line2D([], [], **line_style(summary, name)) for name in names]
    labels = [_label(name) + (" (default)" if name == summary.default else "") for name in names]
    # Some versions drop a label that starts with "_", so the texts are set afterwards.
    fit = int(figure.get_figwidth() / (0.7 + 0.06 * max(map(len, labels))))
    columns = math.ceil(len(names) / math.ceil(len(names) / max(fit, 1)))
    legend = figure.legend(handles, ["-"] * len(names), loc="outside upper center", ncols=columns)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _label(text: str) -> str:
    return textwrap.fill(printable(text), 32)


def _fonts_for(text: str) -> list[str]:
    """Return matplotlib's own font, then installed ones for the characters that it lacks."""
    own = FT2Font(font_manager.findfont(_FONT))
    missing = {ord(c) for c in printable(text) if not c.isspace()} - own.get_charmap().keys()
    fonts = [_FONT]
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda e: (e.name, e.fname)):
        if not missing:
            break
        if entry.name.startswith("Last Resort") or (entry.style, entry.weight) != ("normal", 400):
            continue
        try:
            covered = missing & FT2Font(entry.fname).get_charmap().keys()
        except (OSError, RuntimeError):  # matplotlib's list outlives fonts that were removed
            continue
        if covered:
            fonts.append(entry.name)
            missing -= covered
    return fonts
