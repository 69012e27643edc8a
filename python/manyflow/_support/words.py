"""Figures and text as the terminal, the plots and the report show them."""

from __future__ import annotations

import math


def figure(value: float, digits: int = 7) -> str:
    """A number for people to read: no exponent on amounts of everyday size."""
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e13 else f"{value:.{digits}g}"


def percent(ratio: float) -> str:
    return f"{ratio:.1%}" if math.isfinite(ratio) else "-"


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out so that no terminal obeys them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
