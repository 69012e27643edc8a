"""A network on matplotlib axes: the shapes of its edges, its nodes and their labels."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Floats, Ints
from ..._support.words import printable
from .canvas import INK, matplotlib, new_axes
from .layout import Points, given_points, lanes, node_points

# Past these counts labels and arrowheads hide more than they tell.
_MOST_LABELS = 70
_MOST_ARROWS = 200
_LONGEST_LABEL = 24
# How far an edge bows from its twin, as a share of its length.
_BOW = 0.07


class Drawing:
    """Lays `problem` out on `ax`, or on a new figure of the network's shape."""

    def __init__(self, problem: Problem, ax: Any, *, shown: bool, pos: Any = None) -> None:
        self.problem = problem
        self.points = node_points(problem) if pos is None else given_points(problem, pos)
        self.drawn = np.flatnonzero(~np.isnan(self.points))
        corners = _xy(self.points[self.drawn] if len(self.drawn) else np.zeros(1, complex))
        width, height = np.ptp(corners, axis=0)
        self._span = max(width, height) or 1.0
        #: From 1 for a handful of nodes towards 0 for a great many: it scales the marks.
        self.scale = float(np.clip(5 / np.sqrt(max(len(self.drawn), 1)), 0.1, 1.0))
        self._curves = self._edge_curves()
        if ax is None:
            across = 8.0 if self.scale > 0.8 else 11.0
            shape = np.clip(height / max(width, 1e-9 * self._span), 0.35, 1.0)
            ax = new_axes((across, 0.85 * across * shape + 0.7), shown=shown)
        self.ax = ax
        margin = self._span * (0.02 + 0.05 * self.scale)
        ax.update_datalim([corners.min(axis=0) - margin, corners.max(axis=0) + margin])
        ax.margins(0.01)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()

    def edges(self, edges: Ints, colours: Any, widths: Any, **style: Any) -> Any:
        """Draws these edges, the last on top, and returns their `LineCollection`."""
        curves = self._curves[edges]
        lines = matplotlib("collections").LineCollection(
            _xy(curves), colors=colours, linewidths=widths, capstyle="round", **style
        )
        self.ax.add_collection(lines)
        if self.problem.directed and len(self._curves) <= _MOST_ARROWS:
            self._arrowheads(curves, colours, np.broadcast_to(widths, len(edges)), lines.zorder)
        return lines

    def nodes(self, colours: Any = INK) -> None:
        """Draws the nodes, in one colour or in one for each of `drawn`, with labels if few."""
        points, few = self.points[self.drawn], len(self.drawn) <= _MOST_LABELS
        marks = {"edgecolors": "white", "linewidths": 1.0 if few else 0.0, "zorder": 5}
        self.ax.scatter(points.real, points.imag, (11 * self.scale) ** 2, colours, **marks)
        if few:
            for node in self.drawn.tolist():
                self._label(node)
        self.ax.autoscale_view()

    def rings(self, nodes: Ints, colours: Any, outline: Any) -> None:
        """Draws a disc behind each of these nodes."""
        points, size = self.points[nodes], (4 + 16 * self.scale) ** 2
        self.ax.scatter(points.real, points.imag, size, colours, edgecolors=outline, zorder=4.5)

    def badge(self, edge: int, text: str, colour: str) -> None:
        """Points at the middle of an edge from a small numbered disc beside it."""
        curve = self._curves[edge]
        middle = curve[len(curve) // 2]
        aside = 16 * np.exp(1j * (np.angle(curve[-1] - curve[0]) - np.pi / 2))
        self.ax.annotate(
            text,
            (middle.real, middle.imag),
            (aside.real, aside.imag),
            textcoords="offset points",
            bbox={"boxstyle": "circle,pad=0.22", "facecolor": "white", "edgecolor": colour},
            arrowprops={"arrowstyle": "-", "color": colour, "shrinkA": 0, "shrinkB": 0},
            **{"color": colour, "size": 8, "weight": "bold", "ha": "center", "va": "center"},
            zorder=7,
        )

    def title(self, text: str) -> None:
        self.ax.set_title(text, loc="left", color=INK, size=12)

    def _edge_curves(self) -> Points:
        """A row of points for each edge. Edges between the same nodes bow apart, keeping right,
        and a self-loop is a small circle."""
        tail, head, lane = lanes(self.problem)
        lane = lane[:, None]
        along = np.linspace(0, 1, 17 if len(tail) <= 2000 else 5)
        start, end = self.points[tail, None], self.points[head, None]
        bowed = start + (end - start) * (along - 4j * _BOW * lane * along * (1 - along))
        radius = 0.02 * self.scale * self._span * (1 + lane)
        looped = start + 1j * radius * (1 - np.exp(2j * np.pi * along))
        return np.where((tail == head)[:, None], looped, bowed)

    def _arrowheads(self, curves: Points, colours: Any, widths: Floats, zorder: float) -> None:
        at = 2 * curves.shape[1] // 3
        heading = np.exp(1j * np.angle(curves[:, at + 1] - curves[:, at - 1]))
        outlines = np.array([0.7, -0.5 + 0.5j, -0.5 - 0.5j, 0.7]) * heading[:, None]
        sizes = (4.5 * self.scale + 1.7 * widths) ** 2
        tips = curves[:, at]
        heads = self.ax.scatter(tips.real, tips.imag, sizes, linewidths=0, zorder=zorder)
        heads.set_paths([matplotlib("path").Path(outline) for outline in _xy(outlines)])
        heads.set_facecolor(colours)

    def _label(self, node: int) -> None:
        """Writes the label in the widest angle that the node's edges leave free."""
        problem, point = self.problem, self.points[node]
        others = np.append(problem.head[problem.tail == node], problem.tail[problem.head == node])
        angles = np.sort(np.angle(self.points[others] - point)) if len(others) else np.zeros(1)
        free = np.diff(angles, append=angles[0] + 2 * np.pi)
        away = np.exp(1j * (angles + free / 2)[np.argmax(free)])
        text, distance = printable(str(problem.nodes[node])), 2 + 6 * self.scale
        self.ax.annotate(
            text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…",
            (point.real, point.imag),
            (distance * away.real, distance * away.imag),
            textcoords="offset points",
            ha="left" if away.real > 0.4 else "right" if away.real < -0.4 else "center",
            va="bottom" if away.imag > 0.4 else "top" if away.imag < -0.4 else "center",
            bbox={"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.75},
            # A label is text, whatever dollar signs it has.
            **{"parse_math": False, "usetex": False, "color": INK, "size": 5 + 5 * self.scale},
            zorder=6,
        )


def _xy(points: Points) -> Floats:
    return np.stack((points.real, points.imag), axis=-1)
