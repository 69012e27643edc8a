"""Tables of links, of demands and of coordinates, from CSV, TSV, plain columns or a sheet."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from .._support.arrays import Floats, Ints
from .._support.positions import placed
from . import amounts, ends, lane_titles, layout, left_out, matrix, places, products, roles, titles
from .choices import DEMAND_ROLES, LINK_ROLES, option
from .fields import Fields
from .layout import Table
from .network import Demands, Network, Rates
from .nodes import NodeIndex, find_nodes, name_nodes
from .rows import Rows
from .source import Source, quoted


def read_network(source: Source) -> Network:
    return links(layout.split(source))


def read_demands(source: Source, network: Network) -> Demands:
    return demands(layout.split(source), network)


def read_lmcf_demands(source: Source, network: Network) -> Demands:
    source.positional = True
    return demands(Rows.of_table(source, " "), network)


def read_lmcf(source: Source) -> Network:
    """Plain columns of node numbers and amounts. A comment just above them may name them."""
    source.positional = True
    rows = Rows.of_table(source, " ")
    if not len(rows):
        raise source.error("it has no edges")
    header = list(LINK_ROLES[: max(3, rows.width[0])])
    above = "".join(source.head.split("\n")[: rows.line[0] - 1]).strip()
    named, asked = above.rpartition("#")[2].split(), source.choices.titles(LINK_ROLES)
    names = [titles.plain(title) for title in named]
    has_amount = titles.find(names, titles.CAPACITY + titles.COST) is not None
    if asked and all(map(str.isdigit, asked)):
        header = [str(at + 1) for at in range(rows.width[0])]
    elif len(named) == rows.width[0] and (
        (titles.find_ends(names) and has_amount) or (asked and set(asked) <= set(named))
    ):
        header = named
    rows.require(" ".join(header))
    fields = _between(Table(header, rows, None), ("tail", "head"))
    for role in ("tail", "head"):
        fields.column(fields.roles[role]).node_numbers()
    return _network(fields)


def links(rows: Rows) -> Network:
    return _network(_between(Table.find(rows, LINK_ROLES), ("tail", "head")))


def demands(rows: Rows, network: Network) -> Demands:
    """Pairs, or a table of places or of rates that is still to be joined with any others."""
    if (table := places.read(rows, network)) is not None:
        if not (table.stocks or table.limit or table.fields.roles.keys() & {"x", "node_capacity"}):
            raise table.fields.error(
                'call a column "supply", "demand" or "handling limit", or give demands between '
                "a source and a target"
            )
        return dataclasses.replace(Demands.none(), places=[table])
    if (found := rates(rows, network)) is not None:
        return dataclasses.replace(Demands.none(), rates=[found])
    return pairs(rows, network)


def is_by_product(rows: Rows) -> bool:
    """Whether a table has two ends and no demand, and is about the products on each lane."""
    header = layout.find_header(rows)
    if header is None:
        return False
    fields = Table(rows.words(header), rows[:0], header).fields()
    texts = [title.text for title in fields.titles if title.text]
    if fields.given("demand") is not None or any(roles.says(text, "demand") for text in texts):
        return False
    if products.find(fields) is None:
        return len(texts) > 3 and lane_titles.role_of(rows.source.title) is not None
    return fields.given("cost") is not None or any(map(lane_titles.role_of, texts))


def rates(rows: Rows, network: Network) -> Rates | None:
    if not is_by_product(rows):
        return _rates_by_name(rows, network)
    fields = _between(Table.find(rows, LINK_ROLES[:2]), ("tail", "head"))
    columns = [fields.column(fields.roles[end]) for end in ("tail", "head")]
    return Rates(fields, *find_nodes(columns, *network.node_namings))


def _rates_by_name(rows: Rows, network: Network) -> Rates | None:
    """A table that has a lane's name in place of its ends, under the same title as the lanes do."""
    links = network.fields
    if links.fixed or layout.find_header(rows) is not None:
        return None
    for position in roles.choose_names(links, usual=True)[:1]:
        if (header := layout.row_with(rows, [title := links.titles[position].text])) is None:
            continue
        fields = Table.below(rows, header).fields()
        if products.find(fields) is None or not (found := fields.matches(title)):
            continue
        fields.take("lane", found[0])
        texts, codes = links.column(position).distinct()
        names = fields.column(found[0])
        code = NodeIndex(texts).look_up(names)
        names.refuse(code < 0, f"{links.source.name} has no such lane")
        names.refuse(np.bincount(codes)[code] > 1, f"{links.source.name} has several of that name")
        row = np.unique(codes, return_index=True)[1][code]
        return Rates(fields, network.tail[row], network.head[row])
    return None


def pairs(rows: Rows, network: Network) -> Demands:
    is_named = bool(rows.source.choices.titles(DEMAND_ROLES))
    if not is_named and (found := matrix.read(rows, network)) is not None:
        return found
    table = Table.find(rows, DEMAND_ROLES)
    first = [title for title in table.titles if title]
    if table.header_line is not None and len(first) == 3 and not is_named:
        index, is_titled = NodeIndex(network.nodes), any(roles.says(t, "demand") for t in first)
        if not is_titled and all(index.get(title) >= 0 for title in first[:2]):
            advice = 'give a number, or if this is the header, call that column "demand"'
            raise rows.source.error(f"demand is {quoted(first[2])}; {advice}", table.header_line)
    fields = _between(table, ("source", "target"))
    columns = [fields.column(fields.roles[role]) for role in ("source", "target")]
    position = demand_column(fields)
    source, target = find_nodes(columns, *_namings(network, fields.titles[fields.roles["source"]]))
    if (product := products.find(fields)) is not None and _has_products(network.fields):
        fields.take("product", product)
    return demands_in(fields, position, source, target)


def _namings(network: Network, title: titles.Title) -> list[Sequence[Hashable]]:
    """Where a network has zones, the title of an end tells them from nodes."""
    if network.zones is None:
        return network.namings
    if not title.all_words.isdisjoint(("zone", "taz")):
        return [network.zones]
    by_zone = title.name in ("o", "origin", "orig") and "node" not in title.words
    return network.namings if by_zone else [*network.node_namings, network.zones]


def _has_products(links: Fields) -> bool:
    """Whether the links' rows are for different products."""
    position = products.find(links)
    return position is not None and len(links.column(position).distinct()[0]) > 1


def demand_column(fields: Fields) -> int:
    """By its title, or else the only column beside the ends."""
    if (best := roles.choose(fields, "demand")) is not None:
        return best.position
    rest = [position for position, _ in fields.unused()]
    # A frame is often the edge list of a graph of demands, under networkx's names.
    is_frame = fields.source.has_header and len(rest) == 1
    if not is_frame and any(fields.titles[at].name in titles.CAPACITY[:2] for at in rest):
        raise fields.error("this is a table of links, where demands were expected")
    if len(rest) != 1:
        raise fields.error(
            f"name three columns source, target and demand, or pass {option('demand')}, "
            "or give a matrix"
        )
    if not fields.source.positional:
        fields.source.warn(
            f"{fields.quoted(*rest)} was read as the demand, by position; "
            f"pass {option('demand')} to settle it"
        )
    return rest[0]


def demands_in(fields: Fields, position: int, source: Ints, target: Ints) -> Demands:
    """The demands between these ends, with their unit and hop limits."""
    measured, column = amounts.read(fields, "demand", position)
    column.refuse(np.isnan(measured.values), "give a number")
    column.refuse(measured.values < 0, "it cannot be negative")
    names = [title.name for title in fields.titles]
    hops = titles.find(names, titles.MAX_HOPS, list(fields.roles.values()))
    limits = None if hops is None else fields.column(hops).hop_limits()
    if hops is not None:
        fields.take("hop limit", hops)
    fields.warn_if_by_position()
    left_out.warn(fields, left_out.DEMANDS, source, target)
    origin = fields.source.name
    return Demands(
        source, target, measured.values, limits, origin=origin, fields=fields, measured=measured
    )


def positions(rows: Rows, network: Network) -> Floats | None:
    """Coordinates from rows of `node x y`, such as a TNTP node file. Other nodes are ignored."""
    top = range(min(len(rows), layout.TOP_ROWS))
    for header in top:
        names = [titles.plain(word) for word in rows.words(header, 100)]
        x, y = titles.find(names, titles.X), titles.find(names, titles.Y)
        if x is not None and y is not None:
            others = [at for at in range(len(names)) if at not in (x, y) and names[at]]
            node = titles.find(names, ("node", "id", "name", "label", "site", "city"))
            node, rows = next(iter(others), 0) if node is None else node, rows[header + 1 :]
            break
    else:
        node, x, y = 0, 1, 2
    labels = rows.column(node, "the node")
    indices = (NodeIndex(names).look_up(labels) for names in network.namings)
    index = max(indices, key=lambda found: int((found >= 0).sum()))
    if not (index >= 0).any():
        raise rows.source.error("expected rows of node, x and y, but it names none of the nodes")
    coordinates = np.full((2, len(network.nodes)), np.nan)
    for axis, (position, name) in enumerate(((x, "x"), (y, "y"))):
        coordinates[axis, index[index >= 0]] = rows[index >= 0].column(position, name).finite()
    found = placed(coordinates[0], coordinates[1], network.tail, network.head)
    if found is None:
        rows.source.warn("it gives most nodes no place of their own, so it was not used")
    return found


def _between(table: Table, both: tuple[str, str]) -> Fields:
    """The table's fields, with its ends chosen and only the rows that join two nodes."""
    fields = table.fields()
    table = table.between(*ends.choose(fields, both))
    fields.column = cache(table.column)
    fields.state_units(table.units or [])
    return fields


def _network(fields: Fields) -> Network:
    nodes, tail, head = name_nodes(*(fields.column(fields.roles[end]) for end in ("tail", "head")))
    return Network(nodes=nodes, tail=tail, head=head, fields=fields, implied=True)
