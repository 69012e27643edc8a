"""Starts the iteration on the CPU or on a GPU, if there is room for it."""

from __future__ import annotations

from ... import _core
from ..options import Settings
from .cuda import CudaIteration
from .memory import check_fits, host_bytes
from .plan import Iteration, Plan

# The CPU kernels pad each row to a multiple of this many columns.
_LANES = 8


def start(plan: Plan, settings: Settings, *, result_bytes: int = 0) -> Iteration:
    """`result_bytes` is the host memory that the caller will need for what it reads back."""
    available = host_bytes()
    if settings.device == "cuda":
        supply_bytes = 8 * len(plan.problem.nodes) * plan.columns
        check_fits(plan, max(supply_bytes, result_bytes), available, "memory")
        return CudaIteration(plan)
    iterate_bytes = 8 * plan.rows * (plan.columns + -plan.columns % _LANES)
    check_fits(plan, iterate_bytes + result_bytes, available, "memory")
    # Coasting works on a copy of the iterate, and is not worth a shortage of memory.
    coast = 4 * iterate_bytes + result_bytes <= available
    return _core.pdr.Relaxation(
        plan.problem._instance(),
        plan.column,
        plan.columns,
        plan.rates,
        plan.keep_capacities,
        coast,
        settings.threads,
    )
