"""GMNS, the General Modeling Network Specification: `link.csv`, `node.csv` and `config.csv`.

Its links are a table like any other, once the columns that it defines in its own way have been
restated. Its demands are between zones, and the file of nodes says where each zone is.
"""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .._support.errors import warn
from .._support.positions import placed
from .._tabular import delays, direction, layout, products, roles, titles, units
from .._tabular.columns import Column
from .._tabular.direction import Way
from .._tabular.extending import with_edges, with_nodes
from .._tabular.fields import Fields
from .._tabular.layout import Table
from .._tabular.network import Demands, Network
from .._tabular.nodes import NodeIndex, fold, tidy
from .._tabular.rows import Rows
from .._tabular.source import Source, listed, quoted

_ENDS = ("from_node_id", "to_node_id")
_MISSING = ("", "nan")
_CARS = re.compile(r"\b(all|auto\w*|cars?|sov|hov\w*|drive|vehicles?|motor\w*|truck)\b|^(nan)?$")
_UNREAD = ("movement", "link_tod", "segment", "segment_tod")
# In metres, and in metres an hour.
_METRES = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "yd": 0.9144, "yard": 0.9144}
_SPEEDS = {"mph": 1609.344, "kph": 1e3, "kmh": 1e3, "kmph": 1e3, "mps": 3600.0, "fps": 1097.28}
_EARTH_RADIUS = 6.371e6


@dataclasses.dataclass
class Zones:
    """What is needed once the demands are known."""

    #: The nodes of each zone that no single node stands for.
    members: list[list[int]] = dataclasses.field(default_factory=list)
    #: The centroids that were taken for the zone of their own number, against their `zone_id`.
    renumbered: list[int] = dataclasses.field(default_factory=list)


def files_in(folder: str) -> tuple[str, str | None]:
    """The links and any demands."""
    links = _find(folder, "link")
    if links is None:
        raise IsADirectoryError(f"{folder}: it is a folder, and has no link.csv as GMNS would")
    return links, _find(folder, "demand")


def companions(links: str) -> list[str]:
    """The files that may be read along with this file or folder."""
    is_folder = os.path.isdir(links)
    names = ("node", "config", *["link", "demand"] * is_folder)
    found = (_find(links if is_folder else os.path.dirname(links), name) for name in names)
    return [path for path in found if path is not None]


def is_gmns(network: Network) -> bool:
    fields = network.fields
    ends = [fields.roles.get(role) for role in ("tail", "head")]
    has_its_ends = ends == [_position(fields, name) for name in _ENDS] != [None] * 2
    return has_its_ends and products.find(fields) is None


def refine(network: Network, folder: str | None, nodes: Rows | None) -> Zones:
    """Applies the specification to a table of links. `nodes` stands in for the folder's."""
    fields, zones = network.fields, Zones()
    table = _table(nodes, "node_id") or _table(_open(folder, "node"), "node_id")
    if table is not None:
        zones = _read_nodes(table, network)
    if (names := _position(fields, "link_id")) is not None and not fields.column(
        names
    ).empty().any():
        fields.roles["name"] = names
        network.edge_names = [*map(tidy, fields.column(names).texts())]
    is_open = _open_to_cars(fields, len(network.tail))
    capacity = _restate_capacity(fields, is_open)
    _read_ways(network)
    _restate_time(network, _table(_open(folder, "config"), "long_length"), is_open)
    _restate_curve(fields, capacity)
    network.described = tuple(t.text for t in fields.titles if t.text in ("length", "toll"))
    if unread := [f"{name}.csv" for name in _UNREAD if _find(folder, name)]:
        fields.source.warn(
            f"{listed(unread)} beside it is not applied, only links, nodes and zones"
        )
    return zones


def check_zones(network: Network, demands: Demands, zones: Zones) -> None:
    """Warns where a zone was taken for the node of the same number, and may not be that."""
    if used := [
        node for node in zones.renumbered if node in demands.source or node in demands.target
    ]:
        network.fields.source.warn(
            f"no centroid has the zone_id {listed([str(network.nodes[node]) for node in used])}, "
            "so the spare centroid with that node_id stands for it"
        )
    links, fields = network.fields, demands.fields
    if network.zones is not None or fields is None or "tail" not in links.roles:
        return
    ends = [fields.roles["source"], fields.roles["target"]]
    if {"zone", "id"} <= {*fields.titles[ends[0]].words} and (
        "node" in links.titles[links.roles["tail"]].words
    ):
        fields.source.warn(
            f"{fields.quoted(*ends)} were read as nodes, since no node.csv beside the links has a "
            "zone_id; add one, or write the demands under titles that say they are between nodes"
        )


def join_zones(fields: dict[str, Any], network: Network, zones: Zones) -> dict[str, Any]:
    """Gives each zone of several nodes that has demand a node, with free edges to and from them."""
    if network.zones is None or not zones.members:
        return fields
    count, named = len(network.nodes), np.append(fields["source"], fields["target"])
    used = np.unique(named[named >= count])
    if not len(used):
        return fields
    members = [zones.members[zone - count] for zone in used.tolist()]
    labels = [f"zone {network.zones[zone]}" for zone in used.tolist()]
    places = fields["positions"]
    if places is not None:
        places = np.array([places[nodes or slice(None)].mean(axis=0) for nodes in members])
    fields = with_nodes(fields, labels, places)
    fields["transit"][count:] = False
    for end in ("source", "target"):
        ends = fields[end]
        fields[end] = np.where(ends < count, ends, count + np.searchsorted(used, ends))
    own = np.repeat(np.arange(len(used)), [*map(len, members)])
    node = np.array([node for nodes in members for node in nodes], dtype=np.int64)
    names = [f"{labels[zone]} access" for zone in own.tolist()]
    fields = with_edges(fields, count + own, node, names)
    return with_edges(fields, node, count + own, names) if fields["directed"] else fields


def _find(folder: str | None, name: str) -> str | None:
    paths = () if folder is None else (os.path.join(folder, name + e) for e in (".csv", ".csv.gz"))
    return next(filter(os.path.isfile, paths), None)


def _open(folder: str | None, name: str) -> Rows | None:
    path = _find(folder, name)
    return None if path is None else layout.split(Source.open(path))


def _table(rows: Rows | None, title: str) -> Fields | None:
    """None unless it has this column and some rows."""
    top = () if rows is None else range(min(len(rows), layout.TOP_ROWS))
    header = next((row for row in top if rows and title in map(_spelled, rows.words(row))), None)
    if rows is None or header is None or not len((table := Table.below(rows, header)).rows):
        return None
    return table.fields()


def _spelled(title: str) -> str:
    return "_".join(title.lower().split())


def _position(fields: Fields, name: str) -> int | None:
    return next((at for at, t in enumerate(fields.titles) if _spelled(t.text) == name), None)


def _column(fields: Fields, name: str) -> Column | None:
    position = _position(fields, name)
    return None if position is None else fields.column(position)


def _numbers(column: Column, missing: float = np.nan) -> Floats:
    values = column.numbers()
    is_missing = np.isnan(values)
    is_missing[is_missing] = column.take(is_missing).matching(lambda text: text.lower() in _MISSING)
    column.refuse(np.isnan(values) & ~is_missing, "give a number")
    column.refuse(values < 0, "it cannot be negative")
    return np.where(is_missing, missing, values)


def _restate(fields: Fields, role: str, title: str, values: Floats) -> None:
    """Gives the role a column that was worked out. Its errors name the link's line."""
    links, others, position = fields.column(fields.roles["tail"]), fields.column, len(fields.titles)
    column = dataclasses.replace(Column.of_numbers(fields.source, title, values), place=links.place)
    fields.titles.append(titles.parse("")._replace(text=title))
    fields.column = cache(lambda at: column if at == position else others(at))
    fields.roles[role] = position


def _read_nodes(table: Fields, network: Network) -> Zones:
    ids = table.column(_position(table, "node_id") or 0)
    node = NodeIndex(network.nodes).look_up(ids)
    ids.take(node >= 0).refuse_repeats(node[node >= 0], "an earlier row has it too")
    if (node >= 0).sum() < len(network.nodes):
        absent = network.nodes[np.setdiff1d(np.arange(len(network.nodes)), node)[0]]
        table.source.warn(f"it has no row for the node {quoted(str(absent))}, which the links name")
    network.implied = False
    x, y = _column(table, "x_coord"), _column(table, "y_coord")
    if x is not None and y is not None:
        both = np.full((2, len(network.nodes)), np.nan)
        both[:, node[node >= 0]] = [c.coordinates()[node >= 0] for c in (x, y)]
        network.positions = placed(both[0], both[1], network.tail, network.head)
    is_centroid, kinds = np.zeros(len(network.nodes), dtype=bool), _column(table, "node_type")
    if kinds is not None:
        is_centroid[node[kinds.matching(lambda text: "centroid" in text.lower()) & (node >= 0)]] = 1
    # A centroid is no junction, unless the roads themselves run from one to the next.
    if is_centroid.any() and not (is_centroid[network.tail] & is_centroid[network.head]).any():
        network.transit = ~is_centroid
    zone = _column(table, "zone_id")
    return Zones() if zone is None else _read_zones(zone, node, is_centroid, network)


def _read_zones(column: Column, node: Ints, is_centroid: Bools, network: Network) -> Zones:
    """A zone is its centroid, or its only node. Otherwise it is all of its nodes."""
    members: dict[str, list[int]] = {}
    for text, at in zip(column.texts(), node.tolist(), strict=True):
        key = fold(text)
        if key not in _MISSING and (key != "0" or (at >= 0 and str(network.nodes[at]) == "0")):
            members.setdefault(text if not key.isdigit() else key, []).extend([at] * (at >= 0))
    if not members:
        return Zones()
    spare: dict[str, int] = {}
    for key, nodes in members.items():
        centroids = [at for at in nodes if is_centroid[at]]
        own = [at for at in centroids if str(network.nodes[at]) == key]
        spare |= {str(network.nodes[at]): at for at in centroids if own and at not in own}
        members[key] = own or centroids or nodes
    spare = {key: at for key, at in spare.items() if not is_centroid[members.get(key, [])].any()}
    members |= {key: [at] for key, at in spare.items()}
    labels: list[Hashable] = [f"(node {label}, which is no zone)" for label in network.nodes]
    zones = Zones(renumbered=list(spare.values()))
    for key, nodes in members.items():
        label = int(key) if re.fullmatch("[0-9]{1,18}", key) else key
        if len(nodes) == 1:
            labels[nodes[0]] = label
        else:
            labels.append(label)
            zones.members.append(nodes)
    network.zones = labels
    return zones


def _open_to_cars(fields: Fields, count: int) -> Bools:
    """In a network for several modes, the demand is taken to be cars."""
    position = _position(fields, "allowed_uses")
    if position is None:
        return np.ones(count, dtype=bool)
    fields.take("uses", position)
    is_open = fields.column(position).matching(lambda text: _CARS.search(text.lower()))
    if is_open.any() and not is_open.all():
        fields.source.warn(
            f'by "allowed_uses", {(~is_open).sum():,} links are not for cars, and were closed; '
            "remove that column to open them"
        )
    return is_open if is_open.any() else ~is_open


def _restate_capacity(fields: Fields, is_open: Bools) -> Floats | None:
    """The capacity is that of one lane. Returns the links' capacities, if the table has them."""
    choices, lanes = fields.source.choices, _position(fields, "lanes")
    own, named = _position(fields, "capacity"), fields.named("capacity")
    position = own if named is None else named
    if position is None and (position := _position(fields, "vdf_cap1")) is None:
        position = _position(fields, "vdf_cap")
    if position is None or choices.capacity is not None:
        return None
    if position == own and lanes is None and is_open.all():
        return None
    title, values = fields.titles[position].text, _numbers(fields.column(position))
    if position == own and lanes is not None:
        fields.take("lanes", lanes)
        fields.take("capacity of a lane", position)
        count = _numbers(fields.column(lanes), missing=1.0)
        title, values = f"{title} × lanes", np.where(count == 0, 0.0, values * count)
    else:
        fields.take("stated capacity", position)
        title += ", for cars"
        fields.roles |= {} if lanes is None else {"lanes": lanes}
    values[~is_open] = 0.0
    fields.source.choices = dataclasses.replace(
        choices,
        columns={role: name for role, name in choices.columns.items() if role != "capacity"},
    )
    _restate(fields, "capacity", title, values)
    return values


def _read_ways(network: Network) -> None:
    """Lanes are counted in the direction of travel, so each way of a two-way link has them all."""
    fields, directed = network.fields, _position(network.fields, "directed")
    flag = _position(fields, "dir_flag")
    if directed is not None and not fields.column(directed).empty().all():
        fields.roles |= {} if flag is None else {"drawing order": flag}
        if "lanes" not in fields.roles:
            return
        fields.take("direction", directed)
        both = ~fields.column(directed).flags(empty=True)
    elif flag is not None and np.isin(values := fields.column(flag).numbers(1.0), (-1, 0, 1)).all():
        fields.take("direction", flag)
        both = values == 0
        if both.any() and direction.listed_both_ways(network.tail[both], network.head[both]):
            both[:] = False  # Zero also means that a link has no geometry.
        if (values == -1).any():
            fields.source.warn(
                'a "dir_flag" of -1 says only how a link is drawn, so it still runs from its '
                'from_node_id; add the column "directed" to settle it'
            )
    else:
        return
    network.ways = np.where(both, Way.DUPLEX, Way.FORWARD)


def _restate_time(network: Network, config: Fields | None, is_open: Bools) -> None:
    """The free-flow time in minutes: as stated, or else from the length and the speed."""
    fields = network.fields
    if fields.named("time") is not None:
        return
    stated = titles.find([title.name for title in fields.titles], delays.FREE_TIMES)
    length, speed = _position(fields, "length"), _position(fields, "free_speed")
    time, title = np.full(len(is_open), np.nan), "length / free_speed"
    if stated is not None:
        time = _numbers(fields.column(stated))
        fields.take("stated time", stated)
    if np.isnan(time[is_open]).any() and length is not None and speed is not None:
        fields.take("speed", speed)
        distance = _numbers(fields.column(length))
        with np.errstate(divide="ignore"):
            hours = np.where(distance == 0, 0, distance / _numbers(fields.column(speed)))
        time = np.where(np.isnan(time), 60 * hours * _unit_ratio(network, config, distance), time)
    elif stated is None:
        return
    else:
        title = f"{fields.titles[stated].text}, in minutes"
    time[~is_open & ~np.isfinite(time)] = 0.0
    if not np.isfinite(time).all():
        column = fields.column(fields.roles.get("speed", stated or 0))
        fault = column.error(int(np.argmin(np.isfinite(time))), "that gives no free-flow time")
        warn(f"{fault}, so the times were left out")
        return
    _restate(fields, "time", title, time)
    costs = [c for c in roles.candidates(fields, "cost") if c.match != roles.Match.RESEMBLES]
    # A column of costs that says nothing gives way to the time.
    if fields.named("cost") is None and not any(_has_any(fields.column(c.position)) for c in costs):
        fields.roles["cost"] = fields.roles["time"]


def _has_any(column: Column) -> bool:
    return bool(np.nan_to_num(column.cells.numbers(column.index, False)).any())


def _unit_ratio(network: Network, config: Fields | None, length: Floats) -> float:
    """The hours that a unit of length takes at a unit of speed."""
    speed = None if config is None else _column(config, "speed")
    stated = None if config is None else _column(config, "long_length")
    if stated is not None and speed is not None and stated.text(0) and speed.text(0):
        return _metres(stated) / _metres_an_hour(speed)
    if network.positions is None or (np.abs(network.positions) > (180, 90)).any():
        return 1.0
    # Some programs write metres beside km/h. Longitudes and latitudes give that away.
    lon, lat = np.radians(network.positions).T
    east = (lon[network.head] - lon[network.tail]) * np.cos(lat[network.tail])
    straight = _EARTH_RADIUS * np.hypot(east, lat[network.head] - lat[network.tail])
    known = (straight > 0) & (length > 0)
    each = np.median(length[known] / straight[known]) if known.any() else 0.0
    if not 0.9 < each < 5:
        return 1.0
    name, ratio = ("metres and km/h", 1e-3) if each < 3 else ("feet and mph", 1 / 5280)
    network.fields.source.warn(
        f"by the nodes' coordinates, lengths and speeds were taken to be in {name}; state "
        "long_length and speed in a config.csv to settle it"
    )
    return ratio


def _metres(column: Column) -> float:
    text = column.text(0).lower()
    unit = units.parse(text)
    if text not in _METRES and (unit is None or unit.kind != "length" or unit.period):
        raise column.error(0, "give mile, km, m or ft")
    return _METRES[text] if unit is None or text in _METRES else float(unit.size)


def _metres_an_hour(column: Column) -> float:
    text = column.text(0).lower()
    unit = units.parse(text)
    if text not in _SPEEDS and (unit is None or unit.kind != "length" or not unit.period):
        raise column.error(0, "give mph, km/h or m/s")
    return float(unit.size * 3600 / unit.period) if unit and unit.period else _SPEEDS[text]


def _restate_curve(fields: Fields, capacity: Floats | None) -> None:
    """A curve may have a capacity of its own, which comes to the same as another b."""
    own = _position(fields, "vdf_cap1") or _position(fields, "vdf_cap")
    names = [title.name for title in fields.titles]
    if {"vdfalpha2", "vdfcap2", "vdffftt2"} & {*names}:
        fields.source.warn("it has delay curves for several periods, and the first was read")
    if own is None or capacity is None or fields.named("b") is not None:
        return
    fields.roles["capacity of the curve"] = own
    stated = _numbers(fields.column(own))
    differs = (stated > 0) & np.isfinite(stated * capacity) & (capacity > 0)
    differs[differs] = ~np.isclose(stated[differs], capacity[differs], rtol=1e-9, atol=0)
    if not differs.any():
        return
    values = {}
    for role, usual in delays.USUAL.items():
        at = fields.named(role) or titles.find(names, delays.NAMES[role])
        values[role] = np.full(len(stated), usual)
        if at is not None:
            values[role], fields.roles[f"stated {role}"] = _numbers(fields.column(at), usual), at
    b, title = values["b"], fields.titles[own].text
    b[differs] *= (capacity[differs] / stated[differs]) ** values["power"][differs]
    _restate(fields, "b", f"alpha at {title}", b)
    fields.source.warn(
        f"on {differs.sum():,} links {quoted(title)} is not the capacity times the lanes; it sets "
        f"their delay, and capacity= (--capacity) with {quoted(title)} makes it their capacity too"
    )
