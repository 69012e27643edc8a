"""The paper's algorithms as they stand: from a problem to a pseudo-flow."""

from __future__ import annotations

import dataclasses
import math
from numbers import Integral, Real

import numpy as np

from .._model.problem import Problem
from .._solving.options import Options, Settings
from .._solving.pdr.devices import start
from .._solving.pdr.plan import Plan
from .._support.arrays import Floats, Ints, frozen, refuse
from .._support.errors import warn
from .._support.public import public

# The limit when none is given. The longest run in the paper took 37,873.
_MOST_ITERATIONS = 1_000_000
# The objective is a sum of squares of demands, which must stay finite.
_LARGEST_DEMAND = 1e140


@public("manyflow.pdr")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Relaxation:
    """Where potential difference reduction stopped. It is not a flow: it may break conservation
    and the capacities, by an amount that `objective` measures.

    A column holds the commodities of one source or, with `merge=False`, one commodity.

    Attributes:
        pseudo_flow: a row of columns for each edge. An undirected network has a second set of rows
            after those, for the flow from head to tail.
        heights: a row of columns for each node: its excess over its degree.
        congestion: each edge's load above its capacity or, with the capacities kept, its pressure.
        source: the node that each column starts from, as an index.
        history: the objective at the start, and after each iteration.
        converged: whether the stop rule ended the run, and not a limit.
    """

    pseudo_flow: Floats
    heights: Floats
    congestion: Floats
    source: Ints
    history: Floats
    converged: bool

    @property
    def iterations(self) -> int:
        return len(self.history) - 1

    @property
    def objective(self) -> float:
        """½ Σ congestion² + ½ Σ degree·height², at the end. A pressure does not count."""
        return float(self.history[-1])

    def __repr__(self) -> str:
        return (
            f"<Relaxation: objective={self.objective:.3g}, iterations={self.iterations:,}, "
            f"converged={self.converged}>"
        )


def relax(
    problem: Problem,
    variant: str = "gdm",
    *,
    merge: bool = True,
    keep_capacities: bool = False,
    min_change: float = 1e-6,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    device: str = "cpu",
) -> Relaxation:
    """Reduces potential differences from the zero flow, with the paper's parameters.

    >>> problem = Problem.from_arrays([0, 1], [1, 2], [5, 3], [0], [2], [2.0])
    >>> relax(problem, "eso").pseudo_flow.round(2).ravel()
    array([2., 2.])

    Args:
        variant: "eso" (an exact step), "agd" (a gradient step) or "gdm" (the same with momentum).
        merge: give the commodities of one source a single column.
        keep_capacities: never exceed a capacity, as in the paper's section 6. Needs "eso".
        min_change: stop after an iteration that changes the objective by less. This is the paper's
            rule, and it depends on the units: the objective is a squared flow.
        max_iterations: stop after so many. With None, stop after a million and warn.
        time_limit: in seconds. A run that it ends warns.
        threads: every core by default. The number does not change the result.
        device: "cpu" or "cuda".

    Raises:
        MemoryError: before anything is allocated, if the arrays would not fit.
    """
    _check(problem, min_change, max_iterations)
    options = Options(time_limit=time_limit, threads=threads, device=device)
    settings = Settings.of(options, default_tol=0.0)
    plan = Plan.of(problem, variant, merge=bool(merge), keep_capacities=bool(keep_capacities))
    nodes, columns = len(problem.nodes), plan.columns
    if not problem._active.any():
        zeros = np.zeros((plan.arcs, columns)), np.zeros((nodes, columns))
        return _result(plan, *zeros, np.zeros(len(problem.tail)), [0.0], True)

    iteration = start(plan, settings, result_bytes=8 * (plan.arcs + nodes) * columns)
    history, converged = [iteration.objective()], False
    most = _MOST_ITERATIONS if max_iterations is None else min(int(max_iterations), 2**31)
    while not converged and len(history) <= most and settings.seconds_left() > 0:
        history += iteration.advance(most + 1 - len(history), min_change).tolist()
        converged = abs(history[-1] - history[-2]) < min_change
    if not converged and len(history) - 1 != max_iterations:
        limit = "the limit on iterations" if len(history) > most else "the time limit"
        warn(f"{limit} ended the relaxation at an objective of {history[-1]:.3g}")
    flow = iteration.flow(0, columns).reshape(plan.arcs, columns)
    heights = iteration.heights().reshape(nodes, columns)
    return _result(plan, flow, heights, iteration.congestion(), history, converged)


def _check(problem: Problem, min_change: float, max_iterations: int | None) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}")
    if any(
        rule is not None for rule in (problem.max_hops, problem.max_length, problem._candidates)
    ):
        raise ValueError(
            "PDR has no paths, so it cannot honour max_hops or paths or max_length; remove them "
            "with problem.replace(max_hops=None, paths=None, max_length=None)"
        )
    huge = problem._active & (problem.demand > _LARGEST_DEMAND)
    advice = f"give a finite demand of at most {_LARGEST_DEMAND:g}"
    refuse(huge, problem.demand, "demand", problem._commodity_place, advice)
    if not (isinstance(min_change, Real) and 0 <= min_change < math.inf):
        raise ValueError(f"min_change is {min_change!r}; give a number that is zero or more")
    if max_iterations is not None and not (
        isinstance(max_iterations, Integral) and max_iterations >= 0
    ):
        raise ValueError(f"max_iterations is {max_iterations!r}; give a whole number, zero or more")


def _result(
    plan: Plan,
    flow: Floats,
    heights: Floats,
    congestion: Floats,
    history: list[float],
    converged: bool,
) -> Relaxation:
    return Relaxation(
        pseudo_flow=frozen(flow),
        heights=frozen(heights),
        congestion=frozen(congestion),
        source=frozen(plan.source),
        history=frozen(np.array(history)),
        converged=bool(converged),
    )
