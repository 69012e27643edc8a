"""Asks a question and judges whatever comes back: by its certificate, or against the LP oracle."""

import math
import warnings

import numpy as np

import checker
import manyflow as mf
from oracle import optimum

_FIRST_STAGE = {"min-cost-concurrent": "concurrent", "min-cost-throughput": "throughput"}
# The relative error of the oracle's optimum.
_ORACLE_ERROR = 1e-7


class Stalled(AssertionError):
    """The answer is true, but short of the tolerance."""


def judge(question, tol=1e-4, **options):
    """The `Flow`, `Infeasible` or `Unbounded` that answers the question, once it has passed."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", mf.ManyflowWarning)
            flow = question.ask(tol=tol, **options)
    except mf.Infeasible as error:
        assert question.objective in ("min-cost", "feasible", "min-congestion", "unsplittable")
        checker.check_infeasible(error, question.problem)
        return error
    except mf.Unbounded as error:
        checker.check_unbounded(question)
        return error
    except mf.NoFlowFound as error:
        raise Stalled(str(error)) from None
    checker.check_flow(flow, question)
    flow.verify()
    if flow.status == "heuristic":
        return flow
    if flow.status != "optimal":
        assert caught, f"the status {flow.status} came with no warning"
        raise Stalled(repr(flow))
    assert flow.gap <= tol, f"a gap of {flow.gap} is called optimal"
    expected = ("no path", "no path" if question.problem.cost.any() else "no cost")
    assert all(any(e in str(w.message) for e in expected) for w in caught), caught[0].message
    if question.objective in _FIRST_STAGE:
        options.pop("warm_start", None)
        most = judge(_first_stage(question), tol, **options)
        assert isinstance(most, mf.Flow), f"the first stage alone says: {most}"
        _check_first_stage(flow, question, most.value * (1 - tol) * (1 - checker.ACCURACY))
    return flow


def _first_stage(question):
    return question._replace(objective=_FIRST_STAGE[question.objective])


def _check_first_stage(flow, question, least):
    if question.objective == "min-cost-throughput":
        reached = np.sum(flow.routed * (1 if question.weights is None else question.weights))
    else:
        active, demand = checker.Rules(question.problem).active, question.problem.demand
        reached = min((flow.routed[k] / demand[k] for k in active), default=math.inf)
    assert reached >= least, f"the first stage reaches {reached}, but {least} fits"


def compare(question, tol=1e-4, **options):
    """Judges the answer, and holds it against the LP oracle too."""
    answer, best = judge(question, tol, **options), optimum(*question)
    if not isinstance(answer, mf.Flow):
        assert best == math.inf, f"the optimum is {best}, but the answer is: {answer}"
        if isinstance(answer, mf.Infeasible):
            assert answer.fraction <= optimum(question.problem) * (1 + _ORACLE_ERROR)
        return answer
    slack = _ORACLE_ERROR * max(1, abs(best)) if best < math.inf else 0
    if question.objective in _FIRST_STAGE:
        most = optimum(*_first_stage(question))
        _check_first_stage(answer, question, most * (1 - tol) * (1 - _ORACLE_ERROR))
        assert answer.value * (1 - tol) <= best + slack, f"{answer} costs more than {best}"
        best = optimum(question.problem.replace(demand=answer.routed / (1 + 1e-9)), "min-cost")
        if best == math.inf:  # The flow uses the overload that an exact fit is allowed.
            return answer
    low, high = sorted((answer.value, answer.bound))
    assert low - slack <= best <= high + slack, f"the optimum is {best}, outside {answer}"
    return answer


def nearly_full(question, share):
    """The question with its demand scaled to `share` of what fits, if that is a finite number."""
    most = optimum(question.problem)
    return question.with_demand(share * most) if 0 < most < math.inf else question
