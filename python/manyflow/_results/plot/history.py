"""The gap against time."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._model.answer import Answer, relative_gap
from .canvas import ALARM, FAINT, new_axes

# A logarithmic axis has no zero, so a gap that closes is drawn at the rounding error.
_LEAST_GAP = 1e-16


def plot_gap(flow: Answer, ax: Any = None, *, shown: bool = True) -> Any:
    ax = new_axes((7.0, 3.0), shown=shown) if ax is None else ax
    gaps = np.array([relative_gap(value, bound) for _, value, bound in flow.history.tolist()])
    seconds, marker = flow.history[:, 0], "o" if len(gaps) <= 60 else ""
    style = {"drawstyle": "steps-post", "color": ALARM, "marker": marker, "markersize": 3.5}
    ax.plot(seconds, np.maximum(gaps, _LEAST_GAP), **style)
    ax.set(xlabel="seconds", ylabel="gap")
    if len(gaps):
        ax.set_yscale("log")
        ax.set_xlim(left=0)
    else:
        ax.text(0.5, 0.5, "solved in one step", ha="center", transform=ax.transAxes)
    ax.grid(color=FAINT, linewidth=0.5, alpha=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
