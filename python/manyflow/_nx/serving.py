"""Registers the functions served, and hands to networkx the calls that they decline."""

import functools
import inspect
import itertools
import logging
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar

import networkx as nx
from networkx.algorithms import connectivity, flow

from .._core.single import OutOfRange, Unsupported
from . import rational

Graph: TypeAlias = Any
Node: TypeAlias = Any
_Function = TypeVar("_Function", bound=Callable[..., Any])

FUNCTIONS: dict[str, Callable[..., Any]] = {}

_logger = logging.getLogger("manyflow.networkx")

_OWN_FLOW_FUNCS = (
    None,
    flow.boykov_kolmogorov,
    flow.dinitz,
    flow.edmonds_karp,
    flow.preflow_push,
    flow.shortest_augmenting_path,
)
# Rust reads a graph's dictionaries. A subclass that redefines these may mean another graph.
_READERS = ("__contains__", "__getitem__", "__iter__", "adj", "edges", "neighbors", "nodes")
_GRAPH_CLASSES = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)


def serve_if(condition: object, otherwise: str) -> None:
    """Hands the call to networkx unless the condition holds. Its errors are raised that way too."""
    if not condition:
        raise Unsupported(otherwise)


def check_flow_func(flow_func: object) -> None:
    """networkx's own algorithms all find the same value and cut, so ours can stand in for them."""
    serve_if(any(flow_func is own for own in _OWN_FLOW_FUNCS), "flow_func is not networkx's")


def served(function: _Function) -> _Function:
    """Serves networkx's function of the same name. Returns `function` as it is."""
    return _register(function, on_rationals=False)


def served_exactly(function: _Function) -> _Function:
    """Like `served`, but floats that Rust cannot take are not left to networkx's rounding."""
    return _register(function, on_rationals=True)


def _register(function: _Function, *, on_rationals: bool) -> _Function:
    name = function.__name__
    original = (getattr(nx, name, None) or getattr(connectivity, name)).orig_func
    familiar = _parameters(function) == _parameters(original)

    def attempt(graph: Graph, *args: Any, **kwargs: Any) -> Any:
        serve_if(familiar, "this version of networkx has other parameters")
        kind: type = type(graph)
        if kind not in _GRAPH_CLASSES:
            serve_if(_reads_as_usual(kind), "the graph's class redefines how it is read")
        return function(graph, *args, **kwargs)

    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return attempt(*args, **kwargs)
        except Unsupported as reason:
            _logger.debug("%s is left to networkx: %s", name, reason)
            out_of_range = isinstance(reason, OutOfRange)
        if on_rationals and out_of_range:
            return rational.call(original, args, kwargs)
        return original(*args, **kwargs)

    def generate(*args: Any, **kwargs: Any) -> Iterator[Any]:
        done = 0
        try:
            for item in attempt(*args, **kwargs):
                yield item
                done += 1
            return
        except Unsupported as reason:
            _logger.debug("%s is left to networkx: %s", name, reason)
        yield from itertools.islice(original(*args, **kwargs), done, None)

    FUNCTIONS[name] = generate if inspect.isgeneratorfunction(function) else call
    return function


def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of the positional parameters, which is how networkx passes them all."""
    return function.__code__.co_varnames[: function.__code__.co_argcount]


@functools.lru_cache(maxsize=64)
def _reads_as_usual(kind: type) -> bool:
    return issubclass(kind, nx.Graph) and all(
        any(getattr(kind, name) is getattr(usual, name) for usual in _GRAPH_CLASSES)
        for name in _READERS
    )
