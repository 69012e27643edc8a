"""Fast multicommodity flow, with a proof of how good each answer is."""

import importlib as _importlib
import typing as _typing

from . import _pickles
from ._core import __version__
from ._model.answer import Status
from ._model.paths import Path
from ._model.problem import Problem
from ._model.task import Objective
from ._results.bottlenecks import Bottleneck
from ._results.flow import Flow, load
from ._solvers import (
    feasible_flow,
    max_concurrent_flow,
    max_multicommodity_flow,
    min_congestion_flow,
    min_cost_concurrent_flow,
    min_cost_max_multicommodity_flow,
    min_cost_multicommodity_flow,
)
from ._support.errors import Infeasible, ManyflowWarning, NoFlowFound, Unbounded, VerificationError

if _typing.TYPE_CHECKING:
    from . import generators, mwu, pdr
    from ._cuts import Cut, balanced_cut, multicut, sparsest_cut
    from ._formats import read
    from ._planning.sweep import sweep
    from ._routing import unsplittable_flow

__all__ = [
    "Bottleneck",
    "Cut",
    "Flow",
    "Infeasible",
    "ManyflowWarning",
    "NoFlowFound",
    "Objective",
    "Path",
    "Problem",
    "Status",
    "Unbounded",
    "VerificationError",
    "__version__",
    "balanced_cut",
    "feasible_flow",
    "generators",
    "load",
    "max_concurrent_flow",
    "max_multicommodity_flow",
    "min_congestion_flow",
    "min_cost_concurrent_flow",
    "min_cost_max_multicommodity_flow",
    "min_cost_multicommodity_flow",
    "multicut",
    "mwu",
    "pdr",
    "read",
    "sparsest_cut",
    "sweep",
    "unsplittable_flow",
]

_pickles.stand_in()

# These are imported at first use, which keeps `import manyflow` quick.
_LAZY = {
    "Cut": "._cuts",
    "balanced_cut": "._cuts",
    "multicut": "._cuts",
    "sparsest_cut": "._cuts",
    "unsplittable_flow": "._routing",
    "read": "._formats",
    "sweep": "._planning.sweep",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _LAZY:
            return getattr(_importlib.import_module(_LAZY[name], __name__), name)
        if name in __all__:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'manyflow' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
