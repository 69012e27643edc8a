"""From a network as it was found, its demands and the user's choices, to a problem's fields."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Bools, Floats, Ints, is_frame
from .._support.errors import warn
from .._support.labels import index_labels
from . import amounts, direction, edge_data, frames, left_out, objects, roles, units
from .amounts import Amounts
from .choices import Choices, option
from .direction import Way
from .fields import Fields
from .network import ByProduct, Demands, Network
from .nodes import tidy, warn_of_misspelling
from .source import FormatError, listed, quoted


@dataclasses.dataclass
class Links:
    """The rows of a network, with every choice made."""

    network: Network
    capacity: Amounts
    #: Whether any column or number gave the capacities.
    has_capacity: bool
    cost: Amounts
    ways: Ints
    names: list[str] | None
    data: dict[str, NDArray[Any]]
    limits: dict[str, tuple[Floats, float]]


def links_of(network: Network, *, needs_capacity: bool = True) -> Links:
    """Unless it `needs_capacity`, a network with none gets capacities of one."""
    fields, count = network.fields, len(network.tail)
    capacity = _capacity(fields, count, needs_capacity)
    cost = _cost(fields, network.free_by_default) or Amounts(np.zeros(count))
    ways, names = _ways(network), _names(network)
    data, limits = edge_data.read(network), {**network.limits, **edge_data.limits(fields)}
    fields.warn_if_by_position()
    left_out.warn(fields, left_out.LINKS, network.tail, network.head)
    links = Links(
        network,
        capacity or Amounts(np.ones(count)),
        bool(capacity),
        cost,
        ways,
        names,
        data,
        limits,
    )
    _warn_of_repeats(links)
    return links


def given_demands(demands: Any, network: Network, choices: Choices) -> Demands:
    """Demands from any Python object. They may name the nodes by their aliases."""
    if is_frame(demands):
        return frames.demands(demands, network, choices)
    if isinstance(demands, Iterator):
        demands = list(demands)
    try:
        return Demands(*objects.parse_demands(demands, index_labels(network.nodes)))
    except ValueError:
        if network.aliases is None:
            raise
        # An alias that two nodes share finds neither.
        index: dict[Hashable, int] = {}
        for node, alias in enumerate(network.aliases):
            if index.setdefault(alias, node) != node:
                index[object()] = node
                index[alias] = -1
        try:
            found = Demands(*objects.parse_demands(demands, index))
        except ValueError:
            found = None
        if found is None or (found.source < 0).any() or (found.target < 0).any():
            raise
        return found


def problem_fields(links: Links, demands: Demands) -> tuple[dict[str, Any], Bools]:
    """The arguments of `Problem`, and which of its directed edges are to be shared by both ways."""
    network, ways = links.network, links.ways
    choices = network.fields.source.choices
    for role in ("source", "target", "demand"):
        if role in choices.columns and (demands.fields is None or role not in demands.fields.roles):
            warn(f"columns= names a column for the {role}, but the demands are not such a table")
    _reconcile(links, demands)
    if network.implied and len(demands.source):
        warn_of_misspelling(network, demands)
    capacity = links.capacity.values
    capacity[np.isnan(capacity)] = choices.default_capacity or 0.0
    tail, head, names = network.tail, network.head, links.names
    row: Ints | slice = slice(None)
    if ((ways == Way.DUPLEX) | (ways == Way.BACKWARD)).any():
        # A duplex link is followed by its reverse.
        row = np.repeat(np.arange(len(ways)), 1 + (ways == Way.DUPLEX))
        turned = (ways == Way.BACKWARD)[row] | (np.diff(row, prepend=-1) == 0)
        tail, head = np.where(turned, [head[row], tail[row]], [tail[row], head[row]])
        names = names and [names[link] for link in row.tolist()]
    shared = (ways == Way.SHARED)[row]
    usual = network.directed or choices.duplex if choices.directed is None else choices.directed
    directed = not shared.all() if len(ways) else usual
    open_to_all = np.ones(len(network.nodes), dtype=bool)
    fields = {
        "nodes": tuple(network.nodes),
        "tail": tail,
        "head": head,
        "capacity": capacity[row],
        "cost": links.cost.values[row],
        "directed": directed,
        "transit": open_to_all if network.transit is None else network.transit,
        "edge_names": names,
        "positions": network.positions,
        "edge_data": {name: values[row] for name, values in links.data.items()},
        "limits": {name: (use[row], most) for name, (use, most) in links.limits.items()},
        **demands.as_fields(),
    }
    if (supplies := demands.supplies) is not None:
        fields |= {"products": supplies.products, "supply": supplies.amounts}
        own = network.by_product(supplies.products) if network.by_product else ByProduct()
        names = {"cost": "cost", "capacity": "product_capacity", "minimum": "product_minimum"}
        fields |= {names[k]: v[..., row] for k, v in vars(own).items() if v is not None}
    elif network.by_product:
        raise network.fields.source.error(
            "its links have costs or bounds for each product, so it needs supplies, not pairs"
        )
    return fields, shared & directed


def _capacity(fields: Fields, count: int, needed: bool) -> Amounts | None:
    """With NaN for each link that is to get the default."""
    choices = fields.source.choices
    if choices.capacity is not None:
        return Amounts(np.full(count, choices.capacity))
    best = roles.choose(fields, "capacity")
    if best is None:
        similar = [] if fields.fixed else [c.position for c in roles.candidates(fields, "capacity")]
        if choices.default_capacity is not None:
            if similar:
                fields.source.warn(
                    f"every link got the default capacity, but {fields.quoted(*similar)} may hold "
                    f"the capacities; pass {option('capacity')} to settle it"
                )
            return Amounts(np.full(count, np.nan))
        if not (needed and count):
            return None
        names = [title.text for _, title in fields.unused()]
        choice = f", or one of {listed(names)}" if names else ""
        raise fields.source.error(
            f"it has no capacities; pass {option('capacity')} with a number for every link{choice}"
        )
    found, column = amounts.read(fields, "capacity", best.position)
    absent = amounts.missing(column, found.values)
    if choices.default_capacity is None:
        if absent.any() and not needed and best.match != roles.Match.USUAL:
            del fields.roles["capacity"]
            return None
        options = f"{option('capacity')} or default_capacity= (--default-capacity)"
        column.refuse(absent, f"give a number, or pass {options}")
    column.refuse(np.isnan(found.values) & ~absent, f"give a number, or pass {option('capacity')}")
    column.refuse(found.values < 0, "it cannot be negative")
    return found


def _cost(fields: Fields, free_by_default: bool) -> Amounts | None:
    best = roles.choose(fields, "cost")
    is_named = "cost" in fields.source.choices.columns
    if best is None or (fields.column(best.position).empty().all() and not is_named):
        return None
    try:
        found, column = amounts.read(fields, "cost", best.position)
        if free_by_default:
            found.values[column.empty()] = 0.0
        column.refuse(~np.isfinite(found.values), "give a finite number")
    except FormatError as error:
        if best.match == roles.Match.USUAL:
            raise
        fields.roles.pop("cost", None)
        warn(f"{error}, or pass {option('cost')}; the costs were left out")
        return None
    return found


def _ways(network: Network) -> Ints:
    fields, ends = network.fields, (network.tail, network.head)
    choices = fields.source.choices
    if choices.directed is not None:
        ways = np.full(len(network.tail), Way.FORWARD if choices.directed else Way.SHARED)
    else:
        ways = direction.read(fields, *ends, network.directed)
    both = ways > Way.BACKWARD
    if choices.duplex and not network.is_duplex:
        both |= not both.any()
        if direction.listed_both_ways(network.tail[both], network.head[both]):
            fields.source.warn(
                "it already lists each link in both directions, so duplex=True (--duplex) doubles "
                "every capacity; leave it out if a row is one direction"
            )
        ways[both] = Way.DUPLEX
    elif (ways == Way.BOTH).any():
        ways[ways == Way.BOTH] = Way.SHARED
        if network.directed:
            fields.source.warn(
                f"by {fields.quoted(fields.roles['direction'])} some links are two-way, and both "
                "ways were read to share the capacity; pass duplex=True (--duplex) if each has all "
                'of it, or else write "undirected" in those cells'
            )
    return ways


def _names(network: Network) -> list[str] | None:
    fields = network.fields
    if network.edge_names is not None or fields.fixed:
        return None if network.edge_names is None else list(network.edge_names)
    for position in roles.choose_names(fields, usual=not network.free_by_default):
        column = fields.column(position)
        if len(column) and not column.empty().any():
            fields.roles["name"] = position
            texts, codes = column.distinct()
            names = [text if text.isascii() and text[0] != "'" else tidy(text) for text in texts]
            return names if len(names) == len(codes) else [names[code] for code in codes.tolist()]
    return None


def _warn_of_repeats(links: Links) -> None:
    """Of a link that the file itself says is one link: by its key or its name, or by its ends."""
    network, keys = links.network, links.network.keys or links.names
    if keys is None or network.fields.fixed or len(set(keys)) == len(keys):
        return
    # A name may be that of a kind of link, so it marks a repeat only if the whole row is repeated.
    rest = (links.capacity.values.tolist(), links.cost.values.tolist()) * (not network.keys)
    ends = np.array([network.tail, network.head])
    ends = np.where(links.ways > Way.BACKWARD, np.sort(ends, axis=0), ends)
    seen = set()
    for row in zip(*ends.tolist(), keys, *rest, strict=True):
        if row in seen:
            first, second = (quoted(str(network.nodes[node])) for node in row[:2])
            fault = (
                "is repeated, but the file does not mark it as a parallel link"
                if network.keys
                else f"is repeated under one name, {quoted(row[2])}"
            )
            network.fields.source.warn(
                f"the link from {first} to {second} {fault}; it counts each time, so remove the "
                f"repeat, or give each its own {'key in a multigraph' if network.keys else 'name'}"
            )
            return
        seen.add(row)


def _reconcile(links: Links, demands: Demands) -> None:
    """Brings the capacities and the demands to one unit."""
    capacity, demand = links.capacity, demands.measured or Amounts(demands.demand)
    if capacity.unit and demand.unit:
        ratio = units.ratio(demand.unit, capacity.unit)
        both = f"{_in_unit(capacity)} and {_in_unit(demand)}"
        if ratio is None:
            warn(f"{both}, which cannot be converted, so the numbers were taken as they are")
        elif ratio != 1 and demand.in_title and not capacity.in_title:
            capacity.convert(1 / ratio, demand.unit)
        elif ratio != 1:
            if demand.in_title:
                warn(f"{both}, so the demands were converted to {capacity.unit.text}")
            demand.convert(ratio, capacity.unit)
    elif len(demands.source) and links.has_capacity:
        for side, other in ((capacity, "demands"), (demand, "capacities")):
            is_multiple = side.unit and side.unit.kind == units.NUMBER and side.unit.size != 1
            if (side.converted and not side.in_title) or is_multiple:
                warn(
                    f"{_in_unit(side)}, but the {other} state no unit and were taken to be in the "
                    "same; put their unit in their title"
                )
    demands.demand = demand.values
    flow, fields = capacity.unit or demand.unit, links.network.fields
    per = units.parse(fields.titles[fields.roles["cost"]].per) if "cost" in fields.roles else None
    if flow and per and per.is_amount and per.kind and units.ratio(per, flow) != 1:
        warn(f"{links.cost.origin} is for each {per.text}, but was applied to flow in {flow.text}")
    for owner, role, side in (
        (fields, "capacity", capacity),
        (fields, "cost", links.cost),
        (demands.fields, "demand", demand),
    ):
        if owner and side.unit and side.unit.text:
            owner.units[role] = side.unit.text


def _in_unit(side: Amounts) -> str:
    unit = side.unit.text if side.unit else ""
    return f"{side.origin} {'was read' if side.converted else 'is'} in {unit or 'ones'}"
