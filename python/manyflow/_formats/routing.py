"""Global routing: a grid of tiles with a capacity each way, and nets that join pins on it."""

from __future__ import annotations

import numpy as np

from .._support.arrays import Ints
from .._support.limits import MAX_COMMODITIES, MAX_NODES
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, Source

_HEADER = ("grid X Y", "vertical capacity N", "horizontal capacity N", "num net N")
# A net's spanning tree takes time quadratic in its pins.
_MOST_PINS = 10_000
_MOST_TREE_PINS = 1_000_000
# A tile's label is a pair, which takes several times the memory of a number.
_MOST_TILES = MAX_NODES // 4


def read_network(source: Source) -> Network:
    rows = Rows.of_words(source)
    grid, vertical, horizontal, nets = (_header_row(rows, form) for form in _HEADER)
    width, height = grid.count(0, 1, "columns", MAX_NODES), grid.count(0, 2, "rows", MAX_NODES)
    source.check_limit(width * height, _MOST_TILES, "tiles", int(grid.line[0]))
    declared = nets.count(0, 2, "nets", MAX_COMMODITIES)
    body = rows[len(_HEADER) :]
    pins, counts = _pins(body)
    source.check_declared(len(counts), declared, "nets", int(nets.line[0]))
    x, y = pins.column(0, "x").whole(0, width - 1), pins.column(1, "y").whole(0, height - 1)
    source.check_limit(int(counts[counts > 2].sum()), _MOST_TREE_PINS, "pins of multi-pin nets")
    first, second = _connections(x, y, counts)
    pin_tile = x * height + y

    tile = np.arange(width * height).reshape(width, height)
    across, up = tile[:-1].ravel(), tile[:, :-1].ravel()

    def capacities() -> Column:
        each_way = [row.column(2, "the capacity").amounts()[0] for row in (horizontal, vertical)]
        return Column.of_numbers(source, "capacity", np.repeat(each_way, (len(across), len(up))))

    lengths = Column.of_numbers(source, "cost", np.ones(len(across) + len(up)))
    positions = np.indices((width, height)).reshape(2, -1).T
    return Network(
        nodes=[(column, row) for column in range(width) for row in range(height)],
        tail=np.concatenate((across, up)),
        head=np.concatenate((across + height, up + 1)),
        fields=Fields.of(source, {"capacity": capacities, "cost": lambda: lengths}),
        directed=False,
        positions=positions.astype(np.float64),
        demands=lambda: Demands(pin_tile[first], pin_tile[second], np.ones(len(first))),
    )


def _header_row(rows: Rows, form: str) -> Rows:
    header = rows[: len(_HEADER)]
    row = header[header.starting_with(form.split()[0])][:1]
    if not len(row):
        hint = f"; {CUT_SHORT}" if len(rows) < len(_HEADER) else ""
        raise rows.source.error(f'"{form}" is not among its first four lines{hint}')
    row.refuse(row.width != 3, f'"{form}" (a grid with layers is not supported)')
    return row


def _pins(body: Rows) -> tuple[Rows, Ints]:
    """The rows that are pins, and how many of them each net has."""
    is_net = body.width == 3
    body.refuse(~is_net & (body.width != 2), "a net (name id pins) or a pin (x y)")
    body[:1].refuse(~is_net[:1], "a net (name id pins)")
    nets = body[is_net]
    counts = nets.column(2, "the number of pins").whole(0, _MOST_PINS)
    found = np.diff(np.append(is_net.nonzero()[0], len(body))) - 1
    for net in (found != counts).nonzero()[0][:1]:
        body.source.check_declared(found[net], counts[net], "pins", int(nets.line[net]))
    return body[~is_net], counts


def _connections(x: Ints, y: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Pairs of pins, net by net: the edges of each net's shortest rectilinear spanning tree."""
    starts = np.cumsum(counts) - counts
    parent = np.repeat(starts, counts)
    for start, count in zip(starts[counts > 2], counts[counts > 2], strict=True):
        net = slice(start, start + count)
        parent[net] = start + _spanning_tree(x[net], y[net])
    child = (parent != np.arange(len(parent))).nonzero()[0]
    return parent[child], child


def _spanning_tree(x: Ints, y: Ints) -> Ints:
    """Each pin's parent, by Prim's algorithm from pin 0, which is its own."""
    parent = np.zeros(len(x), dtype=np.int64)
    distance = np.full(len(x), np.inf)
    outside = np.ones(len(x), dtype=bool)
    pin = 0
    for _ in range(len(x) - 1):
        outside[pin], distance[pin] = False, np.inf
        length = np.abs(x - x[pin]) + np.abs(y - y[pin])
        nearer = outside & (length < distance)
        parent[nearer], distance[nearer] = pin, length[nearer]
        pin = int(np.argmin(distance))
    return parent
