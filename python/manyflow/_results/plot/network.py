"""A flow, or a cut, drawn on its network."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._model.answer import Answer
from ..._support.arrays import Floats
from ..._support.words import figure
from ..bottlenecks import bottlenecks, utilisation
from ..meanings import MEANINGS
from .canvas import ALARM, FAINT, INK, matplotlib
from .drawing import Drawing

# From idle to full. It darkens all the way, so it reads in grey and without red-green vision.
_SHADES = ((0, "#d5dbe1"), (0.3, "#e3cf94"), (0.6, "#eeab3d"), (0.85, "#e2692a"), (1, "#a50f2d"))
_SIDES = ("#2166ac", "#e08214")
# The bottlenecks that get a number in the picture.
_MOST_BADGES = 5
# Bottlenecks that are fewer than this share of the edges get an outline, or they would be lost.
_RARE = 0.05
_MARK = "#12407a"


def plot_flow(flow: Answer, ax: Any = None, *, shown: bool = True) -> Any:
    drawing, colors = Drawing(flow.problem, ax, shown=shown), matplotlib("colors")
    ax, capacity, used = drawing.ax, flow.problem.capacity, utilisation(flow)
    shades = colors.LinearSegmentedColormap.from_list("utilisation", _SHADES)
    scale = matplotlib("cm").ScalarMappable(colors.Normalize(0, used.max(initial=1.0)), shades)
    widths = _widths(capacity, drawing.scale)

    limiting = [link.edge for link in bottlenecks(flow)]
    order = np.argsort(used, kind="stable")
    order = order[capacity[order] > 0]
    drawing.edges(order, scale.to_rgba(used[order]), widths[order], zorder=3)
    if 0 < len(limiting) < _RARE * len(used):
        marked, width = np.array(limiting), np.maximum(widths[limiting], 1.5)
        drawing.edges(marked, _MARK, width + 3, zorder=4)
        drawing.edges(marked, scale.to_rgba(used[marked]), width, zorder=4)
    if len(closed := np.flatnonzero(capacity == 0)):
        drawing.edges(closed, FAINT, drawing.scale + 0.3, linestyles="dotted", zorder=2)
    drawing.nodes()
    for rank, edge in enumerate(limiting[:_MOST_BADGES], start=1):
        drawing.badge(edge, str(rank), _MARK)

    percent = matplotlib("ticker").PercentFormatter(1.0)
    bar = ax.figure.colorbar(scale, ax=ax, shrink=0.6, aspect=28, pad=0.02, format=percent)
    bar.set_label("load over capacity", color=INK)
    bar.outline.set_visible(False)
    drawing.title(f"{MEANINGS[flow.objective].title}: {figure(flow.value, 5)}")
    return ax


def plot_cut(cut: Any, ax: Any = None, *, shown: bool = True) -> Any:
    """Draws a `Cut`: its edges in red, and its two sides, if it has them, in two colours."""
    problem, drawing = cut.problem, Drawing(cut.problem, ax, shown=shown)
    widths, removed = _widths(problem.capacity, drawing.scale), np.zeros(len(problem.tail), bool)
    removed[list(cut.edges)] = True
    drawing.edges(np.flatnonzero(~removed), FAINT, widths[~removed], zorder=2)
    drawing.edges(np.flatnonzero(removed), ALARM, np.maximum(widths[removed], 1.5), zorder=3)
    if cut.side is None:
        drawing.nodes()
    else:
        drawing.nodes([_SIDES[problem.nodes[node] not in cut.side] for node in drawing.drawn])
    links = f"{removed.sum():,} link{'' if removed.sum() == 1 else 's'}"
    drawing.title(f"A cut of {links}: {figure(cut.value, 5)}")
    return drawing.ax


def _widths(capacity: Floats, scale: float) -> Floats:
    """In points. They grow with the root of the capacity, up to that of the widest tenth."""
    limited = capacity[np.isfinite(capacity) & (capacity > 0)]
    wide = np.quantile(limited, 0.9) if len(limited) else 1.0
    return (0.15 + scale) * (0.4 + 3.4 * np.sqrt(np.minimum(capacity, wide) / wide))
