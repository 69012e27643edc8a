"""The one way out for every answer, and for every claim that there is none.

Each has its proof checked, by the code of `Flow.verify()`. A method that is right never notices.
After a fault the default method starts afresh, and the better of what is proved is returned.
"""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .._model import product_proof, verify
from .._model.answer import Answer, Status, prices_by_kind
from .._model.delay import Queue
from .._model.paths import PathSet
from .._model.rows import rows_of
from .._model.task import CONGESTION_OBJECTIVES, DELAY_OBJECTIVES, Objective, Task
from .._model.tolerance import ACCURACY, require
from .._support.errors import Infeasible, NoFlowFound, Unbounded, VerificationError, warn
from .options import Settings
from .products import objectives as products
from .unlimited import unlimited_paths

#: Returns the record of an answer, or raises `Infeasible`, `Unbounded` or `NoFlowFound`.
Work = Callable[[Task, Settings], Answer]
_PRICES = ("edge_price", "node_price", "limit_price")


def proved(work: Work, task: Task, settings: Settings) -> Answer:
    """What `work` answers or raises, once that is proved."""
    first, fault = _attempt(work, task, settings)
    if first and (not fault or first.status == Status.OPTIMAL):
        return first
    afresh = settings.but(method="auto", device="cpu", warm_start=None, seed=settings.seed ^ 1)
    try:
        second, _ = _attempt(work, task, afresh)
    except NoFlowFound:
        second = None
    if answers := [answer for answer in (second, first) if answer]:
        return min(answers, key=lambda answer: answer.gap)
    if task.objective not in (Objective.CONCURRENT, Objective.THROUGHPUT) or task.problem.products:
        raise NoFlowFound(f"the solve ended with nothing that it could prove: {fault}")
    return _with_true_bound(_no_flow(task, settings), task, settings)[0]


def checked(answer: Answer, task: Task, settings: Settings) -> Answer:
    """An answer with the bound that its prices prove, for a method whose next stage relies on it.

    Raises:
        VerificationError: if its flow is at fault.
    """
    verify.check_flow(answer, task)
    return _with_true_bound(answer, task, settings)[0]


def _attempt(work: Work, task: Task, settings: Settings) -> tuple[Answer | None, str]:
    """The answer if its flow holds, and any fault. Only a proved exception comes through."""
    answer = None
    try:
        claimed = _unless_disproved(work, task, settings)
        verify.check_flow(claimed, task, settings.threads)
        answer, fault = _with_true_bound(claimed, task, settings)
    except VerificationError as error:
        fault = str(error)
    if fault:
        warn(
            f"method {settings.method!r} made a claim that failed its check, and was dropped: "
            f"{fault}. That is a fault in manyflow; please report it"
        )
    return answer, fault


def _unless_disproved(work: Work, task: Task, settings: Settings) -> Answer:
    try:
        return work(task, settings)
    except Infeasible as claim:
        _check_infeasible(claim, task, settings)
        raise
    except Unbounded:
        _check_unbounded(task, settings)
        raise


def _with_true_bound(answer: Answer, task: Task, settings: Settings) -> tuple[Answer, str]:
    """The answer with valid prices, what they prove and an honest status; and any fault."""
    answer, fault = _with_valid_prices(answer), ""
    bound, rounding = verify.proved_bound(answer, task, settings.threads)
    try:
        verify.check_bound(answer.bound, bound, rounding)
    except VerificationError as error:
        answer, fault = dataclasses.replace(answer, bound=bound), str(error)
    if answer.status == Status.OPTIMAL and answer.gap > settings.tol:
        answer = dataclasses.replace(answer, status=Status.STALLED)
    return answer, fault


def _with_valid_prices(answer: Answer) -> Answer:
    problem, budget_price = answer.problem, answer.budget_price
    verify.check_price_shapes(answer)
    return dataclasses.replace(
        answer,
        **prices_by_kind(problem, verify.valid_prices(answer._row_price, problem._row_limit)),
        budget_price=budget_price if 0 < budget_price < math.inf else 0.0,
    )


def _no_flow(task: Task, settings: Settings) -> Answer:
    return Answer._of(
        task, PathSet.of(), method=settings.method, value=0, bound=math.inf, status=Status.STALLED
    )


def _check_infeasible(claim: Infeasible, task: Task, settings: Settings) -> None:
    """The prices prove that less than all of the demand fits; for a congestion, that none does."""
    if task.problem.products is not None:
        return _check_shortage(claim, task, settings)
    must_fit = task.objective in (Objective.FEASIBLE, Objective.MIN_COST)
    routes_all = task.objective in CONGESTION_OBJECTIVES + DELAY_OBJECTIVES
    require(must_fit or routes_all, "this task is always feasible")
    shares = task.asking(Objective.CONCURRENT)
    given = {name: copy.copy(vars(claim)[name]) for name in _PRICES}
    given = {name: price for name, price in given.items() if price is not None and len(price)}
    priced = _with_valid_prices(dataclasses.replace(_no_flow(shares, settings), **given))
    most, _ = verify.proved_bound(priced, shares, settings.threads)
    refuted = most < 1 - ACCURACY if must_fit else most == 0
    if task.objective in DELAY_OBJECTIVES and isinstance(task.problem.delay, Queue):
        refuted = most < 1 + 3 * ACCURACY  # A queue that is just full has no finite delay.
    require(
        refuted and claim.fraction <= most * (1 + ACCURACY),
        f"{claim.fraction:.10g} of the demand is said to fit, and not all; but the prices allow "
        f"{most:.10g}",
    )
    vars(claim).update({name: copy.copy(getattr(priced, name)) for name in _PRICES})


def _check_shortage(claim: Infeasible, task: Task, settings: Settings) -> None:
    given = {name: vars(claim)[name] for name in (*_PRICES, "potential", "budget_price")}
    proof = dataclasses.replace(_no_flow(task, settings), **copy.deepcopy(given))
    verify.check_prices(proof)
    shape = np.shape(task.problem.supply)  # type: ignore[arg-type]
    fits = proof.potential is not None and proof.potential.shape == shape
    require(fits and product_proof.refutes(proof), "the demand is said not to fit, without proof")


def _check_ray(task: Task, settings: Settings) -> None:
    """Some flow can be added without end, and gains."""
    stages = {
        Objective.MIN_COST_CONCURRENT: (Objective.CONCURRENT, Objective.MIN_COST),
        Objective.MIN_COST_THROUGHPUT: (Objective.THROUGHPUT, Objective.MIN_COST),
    }.get(task.objective, (task.objective,))
    rays = (products.ray(dataclasses.replace(task, objective=of), settings) for of in stages)
    ray = next(filter(None, rays), None)
    if ray is None:
        raise VerificationError("the objective is said to have no limit, but it has one")
    product_proof.check_flow(ray)


def _check_unbounded(task: Task, settings: Settings) -> None:
    """Paths that use nothing limited serve every commodity; for throughput, an endless one."""
    problem = task.problem
    if problem.products is not None:
        return _check_ray(task, settings)
    sums = verify.tally(task, unlimited_paths(task, settings))
    rows = rows_of(_no_flow(task, settings))
    free = all(np.isinf(kind.limit[kind.use(sums) > 0]).all() for kind in rows)
    served = sums.routed > 0
    if task.objective in (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT):
        endless = served[problem._active].all()
    else:
        worth = True if task.weights is None else task.weights > 0
        endless = (served & np.isinf(problem.demand) & worth).any()
    require(free and endless, "the objective is said to have no limit, but it has one")
