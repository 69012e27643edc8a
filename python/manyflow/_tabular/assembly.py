"""From a network as it was found, its demands and the user's choices, to a problem's fields."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Bools, Floats, Ints, is_frame
from .._support.errors import warn
from .._support.labels import index_labels
from .._support.limits import MAX_FIELDS
from . import (
    delays,
    direction,
    edge_data,
    frames,
    lane_titles,
    lanes,
    left_out,
    link_amounts,
    objects,
    products,
    roles,
    supplies,
    units,
)
from .amounts import Amounts
from .choices import DEMAND_ROLES, LINK_ROLES, PLACE_ROLES, Choices, option
from .direction import Way
from .network import ByProduct, Demands, Network
from .nodes import tidy, warn_of_misspelling
from .source import quoted


@dataclasses.dataclass
class Links:
    """The links of a network, with every choice made."""

    network: Network
    capacity: Amounts
    #: Whether any column or number gave the capacities.
    has_capacity: bool
    cost: Amounts
    ways: Ints
    names: list[str] | None
    data: dict[str, NDArray[Any]]
    limits: dict[str, tuple[Floats, float]]
    delay: dict[str, Floats] | None
    own: ByProduct
    #: The least that all products together must carry.
    minimum: Floats | None


def links_of(
    network: Network, demands: Demands, *, needs_capacity: bool = True
) -> tuple[Links, Demands]:
    """The links, and the demands in the form that those need.

    Unless it `needs_capacity`, a network with none gets capacities of one.
    """
    rows, count = network, len(network.tail)
    if _needs_products(network, demands):
        demands = supplies.from_pairs(demands, network.nodes, network.fields.source)
    for table in demands.rates if demands.supplies is None else ():
        raise table.fields.source.error("it is about products on lanes, but there are no supplies")
    own, minimum = ByProduct(), None
    if demands.supplies is None or (network.fields.fixed and not demands.rates):
        capacity = link_amounts.capacity(network.fields, count, needs_capacity)
        cost = link_amounts.cost(network.fields, 0.0 if network.free_by_default else None)
    else:
        found = lanes.read(network, demands.supplies, demands.rates)
        network, capacity, cost = found.network, found.capacity, found.cost
        own, minimum = found.own, found.minimum
    if network.by_product:
        if demands.supplies is None:
            raise network.fields.source.error(
                "its links have costs or bounds for each product, so it needs supplies, not pairs"
            )
        stated = vars(network.by_product(demands.supplies.products))
        own = dataclasses.replace(own, **{k: v for k, v in stated.items() if v is not None})
    fields, has_capacity = network.fields, capacity is not None
    capacity, cost = capacity or Amounts(np.ones(count)), cost or Amounts(np.zeros(count))
    capacity.values[np.isnan(capacity.values)] = fields.source.choices.default_capacity or 0.0
    ways, names = _ways(network), _names(network)
    delay = delays.read(network, capacity.values, cost)
    data, limits = edge_data.read(network), {**network.limits, **edge_data.limits(fields)}
    fields.warn_if_by_position()
    left_out.warn(rows.fields, left_out.LINKS, rows.tail, _heads(rows))
    for table in demands.rates:
        left_out.warn(table.fields, left_out.LINKS)
    links = Links(
        network, capacity, has_capacity, cost, ways, names, data, limits, delay, own, minimum
    )
    _warn_of_repeats(links)
    return links, demands


def _heads(network: Network) -> Ints:
    """What tells rows from one tail apart: the head, and any product."""
    position = network.fields.roles.get("product")
    if position is None:
        return network.head
    codes = network.fields.column(position).distinct()[1]
    return codes * len(network.nodes) + network.head


def _needs_products(network: Network, demands: Demands) -> bool:
    """Whether these are pairs, on links that only a problem of products can state."""
    if not len(demands.source) or network.fields.fixed:
        return False
    is_plain = demands.max_hops is None and demands.candidates is None and network.zones is None
    is_plain = is_plain and bool(np.isfinite(demands.demand).all())
    if demands.fields is not None and "product" in demands.fields.roles:
        if not is_plain:
            raise demands.fields.error("demands by product cannot be infinite, or have hop limits")
        return True
    choices = network.fields.source.choices
    is_directed = network.directed if choices.directed is None else choices.directed
    is_one_way = is_directed and not (choices.duplex or direction.columns(network.fields))
    is_plain = is_plain and products.find(network.fields) is None
    return is_plain and bool(is_one_way and lane_titles.minimums(network.fields))


def several(given: Any) -> list[tuple[str, Any]] | None:
    """The files or frames in a list or a mapping, each with any name. None for anything else."""

    def is_table(item: Any) -> bool:
        return is_frame(item) or isinstance(item, str | os.PathLike)

    if isinstance(given, Mapping) and given and all(map(is_table, given.values())):
        is_named = all(isinstance(name, str) for name in given)
        return list(given.items()) if is_named else None
    if isinstance(given, list | tuple) and given and all(map(is_table, given)):
        return [("", item) for item in given]
    return None


def given_demands(demands: Any, network: Network, choices: Choices, title: str = "") -> Demands:
    """Demands from any Python object. They may name the nodes by their aliases."""
    if is_frame(demands):
        return frames.demands(demands, network, choices, title)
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
    _reconcile(links, demands)
    node_capacity = supplies.node_capacity(demands.places, network, links.capacity)
    _check_named(network, demands)
    if network.implied and demands.are_given:
        warn_of_misspelling(network, demands)
    capacity, own = links.capacity.values, links.own
    limits = links.limits | _minimums(links, demands)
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
        "limits": {name: (use[row], most) for name, (use, most) in limits.items()},
        "delay": links.delay and {name: values[row] for name, values in links.delay.items()},
        "node_capacity": node_capacity and node_capacity.values,
        **demands.as_fields(),
    }
    fields |= {name: values[..., row] for name, values in own.as_fields().items()}
    if directed and not shared.any():
        _warn_of_dead_ends(fields, node_capacity, demands)
    return fields, shared & directed


def _check_named(network: Network, demands: Demands) -> None:
    """Each column that the user named must have been found in some table."""
    tables = [network.fields, network.node_fields, demands.fields, *demands.other_tables]
    for role, name in network.fields.source.choices.columns.items():
        if role in LINK_ROLES[:3] or role in demands.named:
            continue
        if any(f and {*f.matches(name)} & {*f.roles.values()} for f in tables if f):
            continue
        if role in DEMAND_ROLES:
            warn(f"columns= names a column for the {role}, but the demands are not such a table")
        elif role != "cost" or demands.supplies is not None:
            where = "of places" if role in PLACE_ROLES else "of lanes, with supplies by place,"
            raise network.fields.source.error(
                f"{option(role)} names {quoted(name)}, but no table {where} has that column"
            )


def _minimums(links: Links, demands: Demands) -> dict[str, tuple[Floats, float]]:
    """A minimum that several products share is a limit on the negative of the load."""
    network, own, least = links.network, links.own, links.minimum
    stated = np.zeros(len(links.ways), dtype=bool) if least is None else least > 0
    bounded = stated if own.minimum is None else stated | np.atleast_2d(own.minimum).any(axis=0)
    names = {
        lane: "from {} to {}".format(
            *(network.nodes[end[lane]] for end in (network.tail, network.head))
        )
        for lane in np.flatnonzero(bounded).tolist()
    }
    for lane in np.flatnonzero(bounded & (links.ways > Way.BACKWARD))[:1].tolist():
        raise network.fields.source.error(
            f"the link {quoted(names[lane])} has a minimum, but is two-way; give each way a row"
        )
    if least is None or demands.supplies is None or not stated.any():
        return {}
    if len(demands.supplies.products) == 1:
        own.minimum = least if own.minimum is None else np.maximum(own.minimum, least)
        return {}
    network.fields.source.check_limit(stated.sum() * len(least), MAX_FIELDS, "minimums times links")
    limits = {}
    for lane in np.flatnonzero(stated).tolist():
        name = f"minimum {names[lane]}"
        use = np.where(np.arange(len(least)) == lane, -1.0, 0.0)
        limits[f"{name} (link {lane + 1})" if name in limits else name] = use, -float(least[lane])
    return limits


def _warn_of_dead_ends(fields: dict[str, Any], limit: Amounts | None, demands: Demands) -> None:
    """Of what the user most likely meant otherwise: a sign, or a plant's capacity."""
    nodes, supply = fields["nodes"], fields.get("supply")
    leaves, enters = (
        np.bincount(fields[end], minlength=len(nodes)) > 0 for end in ("tail", "head")
    )
    if limit is not None and limit.origin and (idle := np.isfinite(limit.values) & ~enters).any():
        warn(
            f"{limit.origin} limits what enters a node, but no link enters "
            f"{quoted(str(nodes[np.argmax(idle)]))}; state what a plant can send as its supply"
        )
    if supply is not None and demands.places and (supply > 0).any() and (supply < 0).any():
        gives, takes = (supply > 0).any(axis=0), (supply < 0).any(axis=0)
        if not (leaves[gives].any() or enters[takes].any()):
            demands.places[0].fields.source.warn(
                "no lane leaves a place that supplies, or enters one that needs; a supply is "
                "positive and a need negative, so the signs may be the wrong way round"
            )


def _ways(network: Network) -> Ints:
    fields, ends = network.fields, (network.tail, network.head)
    choices = fields.source.choices
    if choices.directed is not None:
        ways = np.full(len(network.tail), Way.FORWARD if choices.directed else Way.SHARED)
    elif network.ways is not None:
        ways = network.ways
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
            for bound in (links.own.capacity, links.own.minimum, links.minimum):
                if bound is not None:
                    bound[:] = bound * float(ratio.denominator) / float(ratio.numerator)
        elif ratio != 1:
            if demand.in_title:
                warn(f"{both}, so the demands were converted to {capacity.unit.text}")
            demand.convert(ratio, capacity.unit)
    elif demands.are_given and links.has_capacity:
        for side, other in ((capacity, "demands"), (demand, "capacities")):
            is_multiple = side.unit and side.unit.kind == units.NUMBER and side.unit.size != 1
            if (side.converted and not side.in_title) or is_multiple:
                warn(
                    f"{_in_unit(side)}, but the {other} state no unit and were taken to be in the "
                    "same; put their unit in their title"
                )
    if demands.supplies is None:
        demands.demand = demand.values
    elif demands.measured is not None:
        demands.supplies.amounts[: len(demand.values)] = demand.values
    flow, fields = capacity.unit or demand.unit, links.network.fields
    if capacity.unit is None:
        links.capacity = dataclasses.replace(demand, values=capacity.values)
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
