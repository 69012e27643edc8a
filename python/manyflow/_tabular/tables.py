"""Tables of links, of demands and of coordinates, from CSV, TSV, plain columns or a sheet."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._support.arrays import Floats
from .._support.positions import placed
from . import layout, matrix
from . import titles as headers
from .layout import Table
from .network import Demands, Network, one_direction
from .nodes import NodeIndex, find_nodes, name_nodes, tidy
from .rows import Rows
from .source import Source, quoted
from .spelling import is_number

_LINK_TITLES = ["tail", "head", "capacity", "cost"]
_DEMAND_TITLES = ["source", "target", "demand"]


def read_network(source: Source) -> Network:
    return links(layout.split(source))


def read_demands(source: Source, network: Network) -> Demands:
    return demands(layout.split(source), network)


def read_lmcf_demands(source: Source, network: Network) -> Demands:
    return demands(Rows.of_table(source, " "), network)


def read_lmcf(source: Source) -> Network:
    """Plain columns of node numbers and amounts. A comment just above them may name them."""
    rows = Rows.of_table(source, " ")
    if not len(rows):
        raise source.error("it has no edges")
    titles = _LINK_TITLES[: max(3, rows.width[0])]
    above = "".join(source.head.split("\n")[: rows.line[0] - 1]).strip()
    named = above.rpartition("#")[2].split()
    names = [headers.plain(title) for title in named]
    has_amount = headers.find(names, headers.CAPACITY + headers.COST) is not None
    if len(named) == rows.width[0] and headers.find_ends(names) and has_amount:
        titles = named
    rows.require(" ".join(titles))
    table = Table(titles, rows, None)
    for end in _link_ends(table):
        table.column(end).node_numbers()
    return _network(table)


def links(rows: Rows) -> Network:
    return _network(Table.find(rows, _LINK_TITLES))


def demands(rows: Rows, network: Network) -> Demands:
    found = matrix.read(rows, network)
    if found is not None:
        return found
    table = Table.find(rows, _DEMAND_TITLES)
    used = [at for at, title in enumerate(table.titles) if title]
    names = table.names
    chosen = headers.find_demand_columns([names[at] for at in used])
    if chosen is None:
        raise table.error("name three columns source, target and demand, or give a matrix")
    chosen = [used[at] for at in chosen]
    if names[chosen[2]] in headers.CAPACITY[:2]:
        raise table.error("this is a table of links, where demands were expected")
    if table.header_line is not None and names[chosen[2]] not in headers.DEMAND:
        index = NodeIndex(network.nodes)
        if all(index.get(table.titles[at]) >= 0 for at in chosen[:2]):
            advice = 'give a number, or if this is the header, call that column "demand"'
            message = f"demand is {quoted(table.titles[chosen[2]])}; {advice}"
            raise rows.source.error(message, table.header_line)
    table = table.between(chosen[0], chosen[1])
    table.check_single(chosen[2])
    source, target = find_nodes([*map(table.column, chosen[:2])], *network.namings)
    hops = table.named(headers.MAX_HOPS, chosen)
    amounts = table.column(chosen[2]).amounts()
    return Demands(source, target, amounts, None if hops is None else hops.hop_limits())


def positions(rows: Rows, network: Network) -> Floats | None:
    """Coordinates from rows of `node x y`, such as a TNTP node file. Other nodes are ignored."""
    top = range(min(len(rows), layout.TOP_ROWS))
    for header in top:
        names = [headers.plain(word) for word in rows.words(header, 100)]
        x, y = headers.find(names, headers.X), headers.find(names, headers.Y)
        if x is not None and y is not None:
            others = [at for at in range(len(names)) if at not in (x, y) and names[at]]
            node = headers.find(names, ("node", "id", "name", "label", "site", "city"))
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


def _network(table: Table) -> Network:
    ends = _link_ends(table)
    table = table.between(*ends)
    nodes, tail, head = name_nodes(*map(table.column, ends))
    others = [at for at, title in enumerate(table.titles) if title and at not in ends]
    cost = table.named(headers.COST, ends)
    directed = table.named(("directed",), ends)
    names = table.names
    name = headers.find(names, headers.EDGE_NAME, ends)
    named = name is not None and not table.column(name).empty().any()

    def capacities(position: int) -> Floats:
        if table.titles.count(table.titles[position]) > 1:
            table.check_single(position)
        return table.column(position).capacities()

    return Network(
        nodes=nodes,
        tail=tail,
        head=head,
        attributes={table.titles[at]: partial(capacities, at) for at in others},
        cost=None if cost is None else cost.finite(),
        directed=True if directed is None else one_direction(directed, True),
        edge_names=[*map(tidy, table.column(name).texts())] if name is not None and named else None,
    )


def _link_ends(table: Table) -> list[int]:
    """The ends by name; or the first two columns, where they cannot be anything else."""
    names = table.names
    ends = headers.find_ends(names)
    if ends is not None:
        return list(ends)
    rest = [at for at, title in enumerate(table.titles) if title]
    rest = [at for at in rest if names[at] not in headers.CAPACITY + headers.COST]
    if len(rest) == 3 and len(table.rows):
        rest = [at for at in rest if not is_number(table.column(at).text(0))]
    if len(rest) != 2 or any(names[at] in headers.EDGE_NAME for at in rest):
        raise table.error('name the columns with the ends of a link "from" and "to"')
    if names[rest[0]] in headers.TARGET or names[rest[1]] in headers.SOURCE:
        rest.reverse()
    return rest
