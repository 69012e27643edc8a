"""The flags that choose an objective, and the solver that each one calls."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np

from .. import _solvers
from .._convex import equilibrium_flow, fair_flow, min_delay_flow
from .._formats.reading import Reading
from .._model.problem import Problem
from .._model.task import WEIGHTED_OBJECTIVES, Objective, Task
from .._planning.ecmp import ecmp_flow
from .._results.flow import Flow
from .._routing import unsplittable_flow
from .._solving.check import checked_weights
from .inputs import examine_files
from .weights import read_weights

_SOLVERS: dict[Objective, Callable[..., Flow]] = {
    Objective.CONCURRENT: _solvers.max_concurrent_flow,
    Objective.MIN_CONGESTION: _solvers.min_congestion_flow,
    Objective.THROUGHPUT: _solvers.max_multicommodity_flow,
    Objective.MIN_COST: _solvers.min_cost_multicommodity_flow,
    Objective.MIN_COST_CONCURRENT: _solvers.min_cost_concurrent_flow,
    Objective.MIN_COST_THROUGHPUT: _solvers.min_cost_max_multicommodity_flow,
    Objective.FEASIBLE: _solvers.feasible_flow,
    Objective.UNSPLITTABLE: unsplittable_flow,
}
#: Those that only `manyflow solve` serves.
_FURTHER_SOLVERS: dict[Objective, Callable[..., Flow]] = {
    Objective.ECMP: ecmp_flow,
    Objective.EQUILIBRIUM: equilibrium_flow,
    Objective.MIN_DELAY: min_delay_flow,
    Objective.MAX_MIN_FAIR: partial(fair_flow, fairness="max-min"),
    Objective.PROPORTIONAL_FAIR: partial(fair_flow, fairness="proportional"),
}
EVERY_OBJECTIVE = (*_SOLVERS, *_FURTHER_SOLVERS)


def add_objective_arguments(
    parser: argparse.ArgumentParser, objectives: Collection[Objective] = _SOLVERS
) -> None:
    add = parser.add_argument_group("objective").add_argument
    add(
        "--objective",
        choices=list(map(str, objectives)),
        metavar="NAME",
        help=f"one of {', '.join(objectives)} "
        "(default: concurrent, or throughput if a demand is infinite)",
    )
    add("--budget", type=float, metavar="COST", help="the most that a concurrent flow may cost")
    add(
        "--weights",
        metavar="FILE",
        help="a weight for each commodity, for throughput or fair shares",
    )


def problem_with_demands(args: argparse.Namespace) -> Problem:
    return reading_with_demands(args).problem


def reading_with_demands(args: argparse.Namespace) -> Reading:
    reading = examine_files(args)
    problem = reading.problem
    if args.demands is None and problem.products is None and not len(problem.source):
        raise ValueError(
            f'{args.network}: it has no demands; add a file of them, "uniform" or "gravity"'
        )
    return reading


def chosen_objective(
    args: argparse.Namespace, problem: Problem
) -> tuple[Objective, dict[str, Any]]:
    """The objective, and the keyword arguments that only its solver takes."""
    endless = np.isinf(problem.demand[problem._active]).any()
    objective = Objective(args.objective or ("throughput" if endless else "concurrent"))
    options: dict[str, Any] = {}
    if args.budget is not None:
        if objective != Objective.CONCURRENT:
            raise ValueError(f"--budget goes with --objective concurrent, not {objective}")
        if not args.budget >= 0:
            raise ValueError(f"--budget is {args.budget:g}; give a number that is zero or more")
        options["budget"] = args.budget if args.budget < math.inf else None
    if args.weights is not None:
        if objective not in WEIGHTED_OBJECTIVES:
            raise ValueError(
                f"--weights goes with --objective throughput or a fair one, not {objective}"
            )
        options["weights"] = read_weights(args.weights, problem)
    return objective, options


def chosen_task(args: argparse.Namespace, problem: Problem) -> Task:
    """What the flags ask of `problem`, for a command that does not call a solver by name."""
    objective, given = chosen_objective(args, problem)
    weights = (
        checked_weights(problem, given.get("weights")) if objective in WEIGHTED_OBJECTIVES else None
    )
    return Task(problem, objective, weights, given.get("budget"))


def chosen_solver(objective: Objective) -> Callable[..., Flow]:
    return (_SOLVERS | _FURTHER_SOLVERS)[objective]
