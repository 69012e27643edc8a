"""`failures`: each failure in turn, shared out among local cores or any executor."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any, Unpack

import numpy as np

from ..._model.answer import Status
from ..._model.task import Objective, Task
from ..._solving.check import checked_weights
from ..._solving.options import Options
from ..._support.cores import cores
from ..._support.errors import warn
from ..._support.files import FilePath
from ..scenarios import Scenario, scenarios_of, with_rules
from ..workers import AHEAD_ON_EXECUTOR, as_finished, checked_executor, counter, local_threads
from .assess import OBJECTIVES, Outcome, Study
from .checkpoint import Checkpoint, Key, key_of
from .result import Failures

# The loads, over all failures, that are kept for a report. Past this they are worked out again.
_MOST_LOADS_KEPT = 20_000_000


def failures(
    problem: Any,
    failures: Any = "links",
    *,
    demands: Any = None,
    objective: str = "concurrent",
    weights: Any = None,
    budget: float | None = None,
    both_directions: bool = False,
    executor: Any = None,
    checkpoint: FilePath | None = None,
    **options: Unpack[Options],
) -> Failures:
    """The value after each failure, one at a time, in the order given.

    Demand that begins or ends at a failed node is reported as `lost`, and the rest is solved.

    >>> from manyflow import Problem
    >>> problem = Problem.from_arrays([0, 0, 0], [1, 1, 1], [1, 2, 5], [0], [1], [2])
    >>> [(f.name, round(f.value, 3)) for f in failures(problem, {"duct": [1, 2], "thin": [0]})]
    [('duct', 0.5), ('thin', 3.5)]

    Args:
        problem: a `Problem`, or a networkx graph.
        demands: those of a graph.
        failures: "links", "nodes", a column of `problem.edge_data` that names each link's groups,
            a mapping of names to the links that fail together, or a list of any of these.
        objective: "concurrent", "min-congestion", "throughput" or "min-cost", each under the best
            routing; or "ecmp", for the congestion under equal splits on shortest paths.
        weights: as for `max_multicommodity_flow`.
        budget: as for `max_concurrent_flow`.
        both_directions: a directed link fails together with its opposite.
        executor: a `concurrent.futures` executor or a Dask client, in place of the local cores.
        checkpoint: a file for the finished failures, from which the same call resumes.
        options: the solvers'. `time_limit` is for each solve, `threads` is how many run at once,
            and `progress` is True or False, for a bar that counts the failures.
    """
    if objective not in OBJECTIVES:
        raise ValueError(f"objective is {objective!r}; choose from {', '.join(OBJECTIVES)}")
    if weights is not None and objective != Objective.THROUGHPUT:
        raise ValueError(f"weights go with the objective 'throughput', not '{objective}'")
    if budget is not None and not (objective == Objective.CONCURRENT and budget >= 0):
        raise ValueError("a budget is zero or more, and goes with the objective 'concurrent'")
    problem, options = with_rules(problem, demands, options)
    weights = checked_weights(problem, weights) if objective == Objective.THROUGHPUT else None
    budget = None if budget is None or budget == math.inf else float(budget)
    task = Task(problem, Objective(objective), weights, budget)
    scenarios = scenarios_of(problem, failures, both_directions=both_directions)
    kept = checkpoint and Checkpoint(os.fspath(checkpoint), task, options, scenarios)
    result = study_failures(task, scenarios, options, executor, kept or None)
    if errors := [failure for failure in result if failure.status == "error"]:
        warn(f"{len(errors):,} failures are not solved; {errors[0].name}: {errors[0].message}")
    return result


def study_failures(
    task: Task,
    scenarios: Sequence[Scenario],
    options: Options,
    executor: Any,
    checkpoint: Checkpoint | None,
) -> Failures:
    """One that ended in an error is not kept in the checkpoint, so the next run tries again."""
    checked_executor(executor)
    study, progress = Study.of(task, options), options.get("progress")
    outcomes: dict[Key, Outcome] = dict(checkpoint.finished) if checkpoint else {}
    todo = list({key_of(s): s for s in scenarios if key_of(s) not in outcomes}.values())
    keeps_loads = len(scenarios) * len(task.problem.tail) <= _MOST_LOADS_KEPT
    if checkpoint:
        checkpoint.start()
    shown = progress if isinstance(progress, bool | None) else False
    with (
        counter(len(outcomes) + len(todo), " failures", shown, len(outcomes)) as bar,
        contextlib.closing(assess_all(study, todo, executor)) as assessed,
    ):
        for scenario, outcome in assessed:
            load = outcome.load
            load = load.astype(np.float32) if load is not None and keeps_loads else None
            outcomes[key_of(scenario)] = outcome._replace(load=load)
            if checkpoint and outcome.status != "error":
                checkpoint.add(key_of(scenario), outcome)
            bar.update()
    result = Failures._of(study, [(s, outcomes[key_of(s)]) for s in scenarios])
    if short := sum(failure.status in (Status.TIME_LIMIT, Status.STALLED) for failure in result):
        warn(f"{short:,} solves fell short of the tolerance, and may overstate the damage")
    return result


def assess_all(
    study: Study, scenarios: Sequence[Scenario], executor: Any = None
) -> Generator[tuple[Scenario, Outcome]]:
    """Yields each failure as soon as it is known.

    Each solve has one thread, so the answers do not depend on where they were computed. The
    `threads` option says how many run at once on this machine.
    """
    workers = study.options.get("threads") or cores()
    shared = study = dataclasses.replace(study, options=study.options | {"threads": 1})
    with contextlib.ExitStack() as stack:
        stop: Callable[..., None] | None = None
        if executor is None:
            executor, stop = stack.enter_context(local_threads(workers))
            shared = dataclasses.replace(study, options=study.options | {"progress": stop})
        elif hasattr(executor, "get_executor"):
            # The study is sent once. Unlike scattered data, a task's result can be made again
            # when the workers that held it die.
            shared = executor.submit(_same, study, pure=False)
        calls = ((shared, scenario) for scenario in scenarios)
        outcomes = as_finished(checked_executor(executor), _assess, calls, AHEAD_ON_EXECUTOR)
        for index, outcome in stack.enter_context(contextlib.closing(outcomes)):
            if not stop and isinstance(outcome, CancelledError):
                raise ConnectionError("the Dask scheduler has gone away, or cancelled the work")
            if not isinstance(outcome, Outcome):
                message = str(outcome) or type(outcome).__name__
                outcome = Outcome(math.nan, math.nan, "error", message=message)
            yield scenarios[index], outcome


def _same(study: Study) -> Study:
    return study


def _assess(study: Study, scenario: Scenario) -> Outcome:
    return study.assess(scenario)
