"""Flows on floats that Rust cannot take, such as a weight of 1e300 beside one of 0.1.

On floats networkx can hang or answer wrongly. On the same numbers as fractions it is exact.
"""

import inspect
import math
import numbers
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import networkx as nx


def call(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """Calls one of networkx's flow functions, with fractions in place of the graph's floats."""
    bound = inspect.signature(function).bind(*args, **kwargs)
    bound.apply_defaults()
    names = [bound.arguments[name] for name in ("capacity", "weight") if name in bound.arguments]
    demand = bound.arguments.get("demand", "demand")

    graph = args[0].copy()
    places = [(data, name) for *_, data in graph.edges(data=True) for name in names]
    demands = [
        data for data in graph.nodes.values() if demand in data and "weight" in bound.arguments
    ]
    places += [(data, demand) for data in demands]
    floats = [(data, name) for data, name in places if _is_finite_float(data.get(name))]
    if not floats:
        return function(*args, **kwargs)

    rounded = [data for data in demands if _is_finite_float(data[demand])]
    for data, name in floats:
        data[name] = Fraction(str(data[name]))
    if rounded:
        imbalance = sum(data[demand] for data in demands)
        size = sum(abs(data[demand]) for data in demands)
        if abs(imbalance) <= size * len(demands) * sys.float_info.epsilon < math.inf:
            max(rounded, key=lambda data: abs(data[demand]))[demand] -= imbalance
    if function.__name__ == "capacity_scaling":
        # It moves whole units only.
        return _as_floats(nx.network_simplex(graph, demand, *names, backend="networkx"))
    return _as_floats(function(graph, *args[1:], **kwargs))


def _is_finite_float(value: object) -> bool:
    inexact = isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
    return inexact and math.isfinite(value)  # type: ignore[arg-type]


def _as_floats(result: Any) -> Any:
    if isinstance(result, Fraction):
        return float(result)
    if isinstance(result, tuple):
        return tuple(map(_as_floats, result))
    if isinstance(result, dict):
        return {key: _as_floats(value) for key, value in result.items()}
    if isinstance(result, nx.Graph):
        for *_, data in result.edges(data=True):
            data.update(_as_floats(data))
    return result
