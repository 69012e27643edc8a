"""Mnetgen: four files of one name, `.nod`, `.arc`, `.mut` and `.sup`, with everything numbered."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sequence

import numpy as np

from .._support.arrays import Floats, Ints
from .._support.limits import MAX_EDGES, MAX_FIELDS, MAX_NODES
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import ByProduct, Demands, Network, Supplies, unbalanced
from .._tabular.nodes import NodeIndex
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, Source, quoted

PARTS = ("nod", "arc", "mut", "sup")
#: As a product it means all of them, and as a capacity no limit.
ALL = -1
_NAME = re.compile(rf"(.*\.)({'|'.join(PARTS)})(\.gz)?", re.IGNORECASE | re.DOTALL)


def is_part(source: Source) -> bool:
    """The files have no mark, so they are known by their names."""
    name = _NAME.fullmatch(source.name)
    if name is None or not re.match(r"\s*(#.*\s+)*(-?\d|\Z)", source.head):
        return False
    return name[2].lower() == "nod" or os.path.isfile(paths(source.name)["nod"])


def paths(name: str) -> dict[str, str]:
    """The four files, given any one of them. Each may be gzipped or not."""
    found = _NAME.fullmatch(name)
    if found is None:
        return {}
    named = {part: found[1] + (part.upper() if found[2].isupper() else part) for part in PARTS}
    endings = (found[3], "") if found[3] else ("", ".gz")
    return {
        part: next(filter(os.path.isfile, (path + end for end in endings)), path + endings[0])
        for part, path in named.items()
    }


def read_network(source: Source) -> Network:
    files = _open_all(source)
    counts = Rows.of_words(files["nod"])
    row, position = counts.flatten()
    if len(row) != 4:
        raise counts.source.error(
            "expected 4 counts (products, nodes, arcs and shared capacities), "
            f"but found {len(row)}" + f"; {CUT_SHORT}" * (len(row) < 4)
        )
    products, nodes, arcs, shared = (
        counts.pick(row, counts.first[row] + position, "a count").whole(0, MAX_EDGES).tolist()
    )
    counts.source.check_limit(nodes, MAX_NODES, "nodes")
    if not products:
        raise counts.error(0, "it declares no products")
    rows = _rows(files["arc"], "arc from to product cost capacity shared")
    tail, head = (rows.column(at, n).node_indices(1, nodes) for at, n in ((1, "from"), (2, "to")))
    arc, pointer = rows.column(0, "arc").whole(1, arcs), rows.column(6, "shared").whole(0, shared)
    if len(np.unique(arc)) < arcs:
        rows.source.warn(f"{arcs:,} arcs are declared, but {len(np.unique(arc)):,} have a row")
    # The products on one arc may count against different capacities. It is then several edges.
    _, first, edge = np.unique(arc * (shared + 1) + pointer, return_index=True, return_inverse=True)
    _, first_of_arc, which = np.unique(arc, return_index=True, return_inverse=True)
    moved = (tail != tail[first_of_arc][which]) | (head != head[first_of_arc][which])
    rows.refuse(moved, "the same ends as in this arc's first row")
    counts.source.check_limit(
        products * max(len(first), nodes), MAX_FIELDS, "products times arcs or nodes"
    )
    row, product = _for_each_product(rows.column(3, "product"), products)
    listed = rows.column(3, "product").take(row)
    listed.refuse_repeats(arc[row] * products + product, "this arc has a row for it already")
    cost, own = np.zeros((2, products, len(first)))
    cost[product, edge[row]] = rows.column(4, "cost").finite()[row]
    own[product, edge[row]] = _capacities(rows.column(5, "capacity"))[row]
    capacity, limits = _shared(files["mut"], shared, pointer[first])
    supply = _supply(files["sup"], products, nodes)
    column = Column.of_numbers(source, "capacity", capacity)
    labels = range(1, products + 1)

    def by_product(wanted: Sequence[Hashable]) -> ByProduct:
        chosen = [NodeIndex(labels).get(str(label)) for label in wanted]
        if -1 in chosen:
            unknown = quoted(str(wanted[chosen.index(-1)]))
            raise source.error(f"its products are 1 to {products:,}, and {unknown} is not one")
        return ByProduct(cost[chosen], own[chosen])

    return Network(
        nodes=range(1, nodes + 1),
        tail=tail[first],
        head=head[first],
        fields=Fields.of(source, {"capacity": lambda: column}),
        limits=limits,
        by_product=by_product,
        demands=lambda: Demands.of_supplies(Supplies(labels, supply)),
    )


def _open_all(source: Source) -> dict[str, Source]:
    named = paths(source.name)
    if not named:
        raise source.error("Mnetgen's four files must end in .nod, .arc, .mut and .sup")
    for path in named.values():
        if not os.path.isfile(path):
            raise source.error(f"Mnetgen has four files, but {path} is not there")
    return {
        part: source if path == source.name else Source.open(path) for part, path in named.items()
    }


def _rows(source: Source, fields: str) -> Rows:
    source.text = source.text or "\n"  # A file with no rows may be empty.
    rows = Rows.of_words(source)
    rows.require(fields)
    return rows


def _for_each_product(column: Column, products: int) -> tuple[Ints, Ints]:
    """Each row and its product, where a row for all products is repeated for each."""
    advice = f"give a number from 1 to {products:,}, or {ALL} for all"
    number = column.whole(ALL, products, advice)
    column.refuse(number == 0, advice)
    repeats = np.where(number == ALL, products, 1)
    column.source.check_limit(int(repeats.sum()), MAX_FIELDS, "rows for single products")
    row = np.repeat(np.arange(len(number)), repeats)
    step = np.arange(len(row)) - (np.cumsum(repeats) - repeats)[row]
    return row, np.where(number[row] == ALL, step, number[row] - 1)


def _capacities(column: Column) -> Floats:
    values = column.numbers()
    column.refuse(np.isnan(values), f"give a number, or {ALL} for no limit")
    return np.where(values < 0, np.inf, values)


def _shared(
    source: Source, count: int, pointer: Ints
) -> tuple[Floats, dict[str, tuple[Floats, float]]]:
    """Each edge's capacity, and a limit for each capacity that several edges share."""
    rows = _rows(source, "shared capacity")
    column = rows.column(0, "shared")
    number = column.whole(1, count)
    column.refuse_repeats(number, "it has a capacity already")
    if len(number) < count:
        raise source.error(
            f"{count:,} shared capacities are declared, but it has {len(number):,}; {CUT_SHORT}"
        )
    most = np.full(count + 1, np.inf)
    most[number] = _capacities(rows.column(1, "capacity"))
    bundles = np.flatnonzero((np.bincount(pointer, minlength=count + 1) > 1) & np.isfinite(most))
    source.check_limit(len(bundles) * len(pointer), MAX_FIELDS, "limits times arcs")
    limits = {f"shared {at}": ((pointer == at) * 1.0, float(most[at])) for at in bundles.tolist()}
    return most[pointer], limits


def _supply(source: Source, products: int, nodes: int) -> Floats:
    rows = _rows(source, "node product amount")
    if not len(rows):
        source.warn(f"it has no supplies or needs; {CUT_SHORT}")
    row, product = _for_each_product(rows.column(1, "product"), products)
    node = rows.column(0, "node").node_indices(1, nodes)[row]
    listed = rows.column(1, "product").take(row)
    listed.refuse_repeats(node * products + product, "this node has a row for it already")
    supply = np.zeros((products, nodes))
    supply[product, node] = rows.column(2, "amount").finite()[row]
    if len(uneven := np.flatnonzero(unbalanced(supply))):
        given = supply[uneven[0]]
        source.warn(
            f"the supplies of product {uneven[0] + 1} add up to {given[given > 0].sum():.12g}, "
            f"but its needs to {abs(given[given < 0].sum()):.12g}; {CUT_SHORT}"
        )
    return supply
