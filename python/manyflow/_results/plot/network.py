"""A flow, or a cut, drawn on its network."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..._model.answer import Answer
from ..._support.arrays import Floats
from ..._support.words import figure, printable
from ..bottlenecks import bottlenecks, limiting_nodes, ratio, row_use, utilisation
from ..meanings import MEANINGS
from .canvas import ALARM, FAINT, INK, matplotlib
from .drawing import Drawing
from .shading import SHADES, by_delay

_SIDES = ("#2166ac", "#e08214")
# The bottlenecks that get a number in the picture.
_MOST_BADGES = 5
# Bottlenecks that are fewer than this share of the edges get an outline, or they would be lost.
_RARE = 0.05
_MARK = "#12407a"


def plot_flow(
    flow: Answer, ax: Any = None, *, shown: bool = True, pos: Any = None, cmap: Any = None
) -> Any:
    limiting = [link.edge for link in bottlenecks(flow)]
    marked = [edge for edge in limiting if edge is not None]
    marked = marked if len(marked) < _RARE * len(flow.edge_flow) else []
    drawing = draw_loads(flow, marked, ax, shown=shown, pos=pos, cmap=cmap)
    for rank, edge in enumerate(limiting[:_MOST_BADGES], start=1):
        if edge is not None:
            drawing.badge(edge, str(rank), _MARK)
    drawing.title(f"{MEANINGS[flow.objective].title}: {figure(flow.value, 5)}")
    return drawing.ax


def draw_loads(
    flow: Answer, marked: list[int], ax: Any, *, shown: bool, pos: Any, cmap: Any
) -> Drawing:
    """Colours the links by load or by delay, and outlines those that are `marked`."""
    colors, problem, delay = matplotlib("colors"), flow.problem, by_delay(flow)
    if cmap is None:
        cmap = colors.LinearSegmentedColormap.from_list("utilisation", SHADES)
    used = utilisation(flow)
    label, shade, low, high = delay or ("load over capacity", used, 0, used.max(initial=1.0))
    scale = matplotlib("cm").ScalarMappable(colors.Normalize(low, high), cmap)
    drawing = Drawing(problem, ax, shown=shown, pos=pos)
    ax, capacity, shade = drawing.ax, problem.capacity, np.minimum(shade, high)
    widths = _widths(capacity, drawing.scale)

    order = np.argsort(shade, kind="stable")
    order = order[capacity[order] > 0]
    drawing.edges(order, scale.to_rgba(shade[order]), widths[order], zorder=3)
    if marked:
        edges, width = np.array(marked), np.maximum(widths[marked], 1.5)
        drawing.edges(edges, _MARK, width + 3, zorder=4)
        drawing.edges(edges, scale.to_rgba(shade[edges]), width, zorder=4)
    if len(closed := np.flatnonzero(capacity == 0)):
        drawing.edges(closed, FAINT, drawing.scale + 0.3, linestyles="dotted", zorder=2)
    drawing.nodes()
    if problem.node_capacity is not None and not delay:
        nodes = np.flatnonzero(np.isfinite(problem.node_capacity))
        full = ratio(row_use(flow), problem._row_limit)[len(capacity) + nodes]
        outline = np.where(np.isin(nodes, limiting_nodes(flow)), _MARK, "white")
        drawing.rings(nodes, scale.to_rgba(full), outline.tolist())

    ticks = "{x:g}×" if delay else matplotlib("ticker").PercentFormatter(1.0)
    bar = ax.figure.colorbar(scale, ax=ax, shrink=0.6, aspect=28, pad=0.02, format=ticks)
    bar.set_label(label, color=INK)
    bar.outline.set_visible(False)
    if problem.limits:
        uses = row_use(flow)[-len(problem.limits) :].tolist()
        limits = zip(problem.limits.items(), uses, strict=True)
        words = (
            f"{name}: {figure(use, 5)} of {figure(most, 5)}" for (name, (_, most)), use in limits
        )
        lines = "\n".join(map(printable, itertools.islice(words, _MOST_BADGES)))
        ax.text(0, 0, lines, transform=ax.transAxes, va="top", color=INK, parse_math=False)
    return drawing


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
