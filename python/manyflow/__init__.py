"""Fast multicommodity flow, with a proof of how good each answer is."""

import importlib as _importlib
import typing as _typing

from . import _pickles
from ._core import __version__

if _typing.TYPE_CHECKING:
    from . import delay, generators, mwu, pdr
    from ._convex import equilibrium_flow, fair_flow, min_delay_flow
    from ._cuts import Cut, balanced_cut, multicut, sparsest_cut
    from ._formats import read, write_omx, write_tntp_flows
    from ._model.answer import Status
    from ._model.paths import Path
    from ._model.problem import Problem
    from ._model.task import Objective
    from ._planning.ecmp import ecmp_flow, ecmp_loads
    from ._planning.failures import Failure, Failures, failures
    from ._planning.plan import Plan, plan_capacity
    from ._planning.saved import load
    from ._planning.sweep import sweep
    from ._results.bottlenecks import Bottleneck
    from ._results.flow import Flow
    from ._routing import unsplittable_flow
    from ._solvers import (
        feasible_flow,
        max_concurrent_flow,
        max_multicommodity_flow,
        min_congestion_flow,
        min_cost_concurrent_flow,
        min_cost_max_multicommodity_flow,
        min_cost_multicommodity_flow,
    )
    from ._support.errors import (
        Infeasible,
        ManyflowWarning,
        NoFlowFound,
        Unbounded,
        VerificationError,
    )

__all__ = [
    "Bottleneck",
    "Cut",
    "Failure",
    "Failures",
    "Flow",
    "Infeasible",
    "ManyflowWarning",
    "NoFlowFound",
    "Objective",
    "Path",
    "Plan",
    "Problem",
    "Status",
    "Unbounded",
    "VerificationError",
    "__version__",
    "balanced_cut",
    "delay",
    "ecmp_flow",
    "ecmp_loads",
    "equilibrium_flow",
    "failures",
    "fair_flow",
    "feasible_flow",
    "generators",
    "load",
    "max_concurrent_flow",
    "max_multicommodity_flow",
    "min_congestion_flow",
    "min_cost_concurrent_flow",
    "min_cost_max_multicommodity_flow",
    "min_cost_multicommodity_flow",
    "min_delay_flow",
    "multicut",
    "mwu",
    "pdr",
    "plan_capacity",
    "read",
    "sparsest_cut",
    "sweep",
    "unsplittable_flow",
    "write_omx",
    "write_tntp_flows",
]

_pickles.stand_in()

# Each name is imported at its first use, so a program pays only for the layers that it needs.
_NAMES = {
    "._convex": "equilibrium_flow fair_flow min_delay_flow",
    "._cuts": "Cut balanced_cut multicut sparsest_cut",
    "._formats": "read write_omx write_tntp_flows",
    "._model.answer": "Status",
    "._model.paths": "Path",
    "._model.problem": "Problem",
    "._model.task": "Objective",
    "._planning.ecmp": "ecmp_flow ecmp_loads",
    "._planning.failures": "Failure Failures failures",
    "._planning.plan": "Plan plan_capacity",
    "._planning.saved": "load",
    "._planning.sweep": "sweep",
    "._results.bottlenecks": "Bottleneck",
    "._results.flow": "Flow",
    "._routing": "unsplittable_flow",
    "._solvers": """feasible_flow max_concurrent_flow max_multicommodity_flow min_congestion_flow
        min_cost_concurrent_flow min_cost_max_multicommodity_flow min_cost_multicommodity_flow""",
    "._support.errors": "Infeasible ManyflowWarning NoFlowFound Unbounded VerificationError",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES.items():
            if name in names.split():
                globals()[name] = getattr(_importlib.import_module(module, __name__), name)
                return globals()[name]
        if name in __all__:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'manyflow' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
