"""The memory that a run may count on, and the refusal of one that needs more."""

from __future__ import annotations

import contextlib
import math
import os
import sys
from pathlib import Path

from .plan import Plan

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLarge(MemoryError, ValueError):
    """The problem was refused for its size. Nothing was allocated."""


def host_bytes() -> float:
    """The least of the machine's memory, its container's limit and the address space allowed."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space)
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_fits(plan: Plan, needed: int, available: float, what: str) -> None:
    if needed > available:
        merged = plan.columns == len(set(plan.source.tolist()))
        advice = "use method='auto', which stores paths" if merged else "merge the commodities"
        raise TooLarge(
            f"PDR needs {_size(needed)} of {what} for {plan.columns:,} flows on each of "
            f"{plan.arcs:,} arcs, but only {_size(available)} is available; {advice}"
        )


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.3g} MB"
