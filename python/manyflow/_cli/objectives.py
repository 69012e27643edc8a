"""The flags that choose an objective, and the solver that each one calls."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

import manyflow

from .._flow import Flow
from .._task import Objective

# Solvers go by name, so that one which is imported at first use stays so.
_SOLVERS = {
    Objective.CONCURRENT: "max_concurrent_flow",
    Objective.MIN_CONGESTION: "min_congestion_flow",
    Objective.THROUGHPUT: "max_multicommodity_flow",
    Objective.MIN_COST: "min_cost_multicommodity_flow",
    Objective.MIN_COST_CONCURRENT: "min_cost_concurrent_flow",
    Objective.MIN_COST_THROUGHPUT: "min_cost_max_multicommodity_flow",
    Objective.FEASIBLE: "feasible_flow",
    Objective.UNSPLITTABLE: "unsplittable_flow",
}


def add_objective_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("objective").add_argument
    add(
        "--objective",
        choices=[str(objective) for objective in _SOLVERS],
        metavar="NAME",
        help=f"one of {', '.join(_SOLVERS)} (default: concurrent)",
    )
    add("--budget", type=float, metavar="COST", help="the most that a concurrent flow may cost")


def chosen_solver(args: argparse.Namespace) -> tuple[Callable[..., Flow], dict[str, Any]]:
    objective = Objective(args.objective or Objective.CONCURRENT)
    if args.budget is not None and objective != Objective.CONCURRENT:
        raise ValueError(f"--budget goes with --objective concurrent, not {objective}")
    extra = {} if args.budget is None else {"budget": args.budget}
    return getattr(manyflow, _SOLVERS[objective]), extra
