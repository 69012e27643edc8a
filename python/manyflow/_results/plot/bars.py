"""Values beside the one that they fall short of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..._support.words import printable
from .canvas import ALARM, INK, new_axes

_AS_TEXT = {"parse_math": False, "usetex": False}


def plot_bars(bars: Sequence[tuple[Any, float, str]], intact: float, label: str, ax: Any) -> Any:
    """Each bar is a name, a value and a remark. A value that is not finite has only its remark."""
    ax = new_axes((7.0, 1.0 + 0.28 * len(bars)), shown=True) if ax is None else ax
    lengths = [value if math.isfinite(value) else 0.0 for _, value, _ in bars]
    ax.barh(range(len(bars)), lengths, color=ALARM, alpha=0.6)
    ax.set_yticks(range(len(bars)), [printable(str(name)) for name, _, _ in bars], **_AS_TEXT)
    for place, (_, _, remark) in enumerate(bars):
        ax.text(0, place, f" {remark}", va="center", color=INK, size=8, **_AS_TEXT)
    if math.isfinite(intact):
        ax.axvline(intact, color=INK, linestyle="dashed", linewidth=1)
    ax.set_xlabel(f"{label}; dashed with no failure")
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    return ax
