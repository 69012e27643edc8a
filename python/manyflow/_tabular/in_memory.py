"""What `Problem.from_networkx` is given: a graph or a frame of links, and demands."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

from .._support.errors import warn
from . import assembly, frames, roles
from .choices import Choices
from .mixed import with_shared_links
from .network import Demands, Network
from .source import listed, quoted


def frame_fields(frame: Any, demands: Any, capacity: Any, weight: Any) -> dict[str, Any]:
    """The arguments of `Problem`. Under their default names, the columns are found as in a file."""
    cost = None if weight == "weight" else weight
    choices = Choices.of(None if capacity == "capacity" else capacity, cost)
    network = frames.links(frame, choices)
    links = assembly.links_of(network)
    traffic = assembly.given_demands(demands, network, choices)
    return with_shared_links(*assembly.problem_fields(links, traffic))


def demands_on(nodes: Sequence[Hashable], demands: Any) -> Demands:
    return assembly.given_demands(demands, Network.of_nodes(nodes), Choices())


def check_attributes(edges: list[Mapping[Any, Any]], capacity: Any, weight: Any) -> None:
    """Warns of an attribute that no edge has, if it was asked for or another looks like it."""
    for role, argument, name, effect in (
        ("capacity", "capacity", capacity, "every edge is unlimited"),
        ("cost", "weight", weight, "every cost is 0"),
    ):
        if name is None or (role == "capacity" and isinstance(name, Real)):
            continue
        if not edges or any(name in edge for edge in edges):
            continue
        others = list(dict.fromkeys(str(key) for edge in edges for key in edge))
        # A graph with no costs is warned of by the solvers that need them.
        if name == argument:
            others = [key for key in others if role == "capacity" and roles.says(key, role)]
        if others or name != argument:
            choice = f"; pass {argument}= with one of {listed(others)}" if others else ""
            warn(f"no edge has the attribute {quoted(str(name))}, so {effect}{choice}")
