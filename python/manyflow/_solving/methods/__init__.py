"""The methods by name, and what each can do.

A method's `solve` gets only tasks that it serves, with at least one commodity to route, a finite
optimum and, except for throughput, a path for every commodity. A method that serves concurrent flow
serves minimum congestion too.
"""

from __future__ import annotations

import importlib

from ..._model.task import Objective, Task
from ..options import Options, Settings
from .method import Method

#: The module whose `METHODS` holds each method. Some are slow to import, so each waits for its use.
MODULES = {
    "auto": ".auto",
    "lp": ".lp",
    **dict.fromkeys(
        ("fleischer", "garg-konemann", "mwu", "greedy", "kpst", "kpst-random"), ".schemes"
    ),
    **dict.fromkeys(("pdr-eso", "pdr-agd", "pdr-gdm"), ".pdr"),
}


def named(name: str) -> Method:
    if not isinstance(name, str) or name not in MODULES:
        raise ValueError(f"there is no method {name!r}; choose from {', '.join(MODULES)}")
    method: Method = importlib.import_module(MODULES[name], __name__).METHODS[name]
    return method


def settings_of(options: Options) -> Settings:
    """The options, checked, with the default tolerance of the method that they name."""
    return Settings.of(options, named(options.get("method", "auto")).default_tol)


def features(task: Task, settings: Settings) -> set[str]:
    """What this solve asks for that a method might not honour."""
    problem = task.problem
    asked = {
        "max_hops": problem.max_hops is not None,
        "paths": problem._candidates is not None,
        "max_length": problem.max_length is not None,
        "products": problem.products is not None,
        "node_capacity": problem.node_capacity is not None,
        "limits": bool(problem.limits),
        "weights": task.weights is not None and bool((task.weights != 1).any()),
        "budget": task.budget is not None,
        "per-commodity costs": task.has_costs and problem.cost.ndim == 2 and not problem.products,
        "epsilon": settings.epsilon is not None,
        "warm_start": settings.warm_start is not None,
        "device='cuda'": settings.device == "cuda",
    }
    return {feature for feature, wanted in asked.items() if wanted}


def check_serves(task: Task, settings: Settings) -> None:
    """Refuses what the method cannot do, and names the methods that can."""
    objective, wanted = task.objective, features(task, settings)
    if objective == Objective.MIN_CONGESTION:
        objective = Objective.CONCURRENT
    honoured = named(settings.method).serves.get(objective)
    if honoured is not None and wanted <= honoured:
        return
    fault = f"serve the objective '{task.objective}'"
    if honoured is not None:
        fault = f"honour {' or '.join(sorted(wanted - honoured))} for '{task.objective}'"
    able = [
        f"method={name!r}"
        for name in MODULES
        if objective in (serves := named(name).serves) and wanted <= serves[objective]
    ]
    advice = f"use {' or '.join(able)}" if able else "no method does all that is asked here"
    raise ValueError(f"method {settings.method!r} does not {fault}; {advice}")
