"""The progress bar of a long solve."""

from __future__ import annotations

import math
import sys
import time
from typing import Any

from .options import Settings

# A solve that ends within this many seconds shows no bar unless one was asked for.
_QUIET_SECONDS = 1.0


class Progress:
    """Shows the gap on standard error, or reports to the user's own callback."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._bar: Any = None
        self._show_from = math.inf
        if settings.progress is None and sys.stderr is not None and sys.stderr.isatty():
            self._show_from = settings.started + _QUIET_SECONDS
        elif settings.progress and settings.progress != "log" and not callable(settings.progress):
            self._show_from = settings.started

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, value: float, bound: float, gap: float) -> None:
        if self._settings.shows_congestion:
            value, bound = (1 / share if share else math.inf for share in (value, bound))
        if callable(self._settings.progress):
            self._settings.progress(value, bound)
        if time.monotonic() < self._show_from:
            return
        text = f"gap {gap:.1e}, value {value:.6g}, bound {bound:.6g}"
        # The bar fills as the gap gains the digits that the tolerance asks for.
        done = math.log(min(max(gap, self._settings.tol), 1)) / math.log(self._settings.tol)
        if self._bar is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}]"
            self._bar = tqdm(total=1, desc=text, bar_format=layout, leave=False, miniters=0)
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(abs(done) - self._bar.n)
