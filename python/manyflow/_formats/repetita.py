"""REPETITA: counted sections of NODES and EDGES, and of DEMANDS in a second file."""

from __future__ import annotations

from functools import partial

from .._support.limits import MAX_COMMODITIES, MAX_EDGES, MAX_NODES
from .._support.positions import placed
from .._tabular.fields import Fields
from .._tabular.network import Demands, Network
from .._tabular.nodes import find_nodes
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, Source


def read_network(source: Source) -> Network:
    rows = Rows.of_words(source)
    starts = (rows.starting_with("edges") & (rows.width == 2)).nonzero()[0]
    middle = int(starts[0]) if len(starts) else len(rows)
    nodes = _section(rows[:middle], "nodes", MAX_NODES, "label x y")
    edges = _section(rows[middle:], "edges", MAX_EDGES, "label src dest weight bw delay")
    labels, numbers = nodes.column(0, "label").texts(), range(len(nodes))
    tail = edges.column(1, "src").node_indices(0, len(nodes))
    head = edges.column(2, "dest").node_indices(0, len(nodes))
    amounts = enumerate(("weight", "bw", "delay"), 3)
    return Network(
        nodes=labels if len(set(labels)) == len(labels) else numbers,
        aliases=numbers,
        tail=tail,
        head=head,
        fields=Fields.of(source, {name: partial(edges.column, at, name) for at, name in amounts}),
        described=("delay",),
        edge_names=edges.column(0, "label").texts(),
        positions=placed(
            nodes.column(1, "x").numbers(), nodes.column(2, "y").numbers(), tail, head
        ),
    )


def read_demands(source: Source, network: Network) -> Demands:
    rows = _section(Rows.of_words(source), "demands", MAX_COMMODITIES, "label src dest bw")
    ends = [rows.column(1, "src"), rows.column(2, "dest")]
    # The numbers are rows of a REPETITA graph, whatever its labels are.
    by_row = isinstance(network.aliases, range)
    origin, target = find_nodes(ends, *network.namings[by_row:])
    return Demands(origin, target, rows.column(3, "bw").amounts())


def _section(rows: Rows, name: str, limit: int, fields: str) -> Rows:
    """The rows below a section's count and its column names."""
    if not len(rows):
        raise rows.source.error(f"the {name.upper()} section is missing; {CUT_SHORT}")
    rows[:1].refuse(~rows[:1].starting_with(name), f'"{name.upper()}" and their number')
    count = rows.count(0, 1, name, limit)
    body = rows[1:]
    if body[:1].starting_with("label").any():
        if [word.lower() for word in body.words(0)] != fields.split():
            body[:1].refuse(body[:1].width > 0, f'the columns "{fields}"')
        body = body[1:]
    body.require(fields)
    rows.source.check_declared(len(body), count, name, int(rows.line[0]))
    return body
