"""Figures to draw on, and their bytes."""

from __future__ import annotations

import io
import warnings
from typing import Any

from ..._support.extras import require

INK = "#1f2933"
FAINT = "#b8c0c8"
ALARM = "#c81e3a"

_DOTS_PER_INCH = 150


def matplotlib(module: str = "") -> Any:
    return require(f"matplotlib.{module}".rstrip("."), "plot", "drawing a picture")


def new_axes(size: tuple[float, float], *, shown: bool) -> Any:
    """Axes on a new figure. Only a figure that is to be `shown` is made known to pyplot."""
    figure = matplotlib("pyplot").figure if shown else matplotlib("figure").Figure
    return figure(figsize=size, layout="constrained").add_subplot()


def render(ax: Any, kind: str) -> bytes:
    """The figure of `ax` as a file of this kind, such as "png". An SVG leaves its text for the
    viewer to draw, with fonts for more scripts than matplotlib has."""
    picture = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "manyflow"}
    with matplotlib().rc_context(settings), warnings.catch_warnings():
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        metadata = {"Date": None} if kind == "svg" else None
        ax.figure.savefig(
            picture, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=metadata
        )
    return picture.getvalue()
