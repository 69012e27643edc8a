"""Demands as a matrix: a row for each source and a column for each target."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._support.arrays import Ints
from . import units
from .amounts import Amounts, is_amount, with_units
from .columns import Column
from .layout import TOP_ROWS, is_total
from .network import Demands, Network
from .nodes import NodeIndex, find_nodes
from .roles import says
from .rows import Rows
from .source import CUT_SHORT
from .spelling import is_number
from .titles import DEMAND, find_ends, parse, plain

IsNode = Callable[[str], bool]

_NOTHING = ("", "-", "–", "—")
_EXTRAS = {"remark", "remarks", "note", "notes", "comment", "comments", "description", "name"}
_EXTRAS |= {"unit", "units", "total", "bemerkung", "bemerkungen"}
# So many cells of a row are enough to tell whether it heads a matrix.
_SAMPLE = 50
_MOST_SUBTITLES = 2


def read(rows: Rows, network: Network) -> Demands | None:
    """The demands, or None if the rows are not a matrix."""
    header = find_header(rows, network)
    if header is None:
        return _square(rows, network, _node_test(rows, network))
    row, label, shift = header
    return _labelled(rows[row:], label, shift, network, rows[:row])


def find_header(rows: Rows, network: Network) -> tuple[int, int, int] | None:
    """The row of targets, the column of sources, and 1 if that row lacks its corner cell."""
    is_node = _node_test(rows, network)
    top = [rows.words(row, _SAMPLE) for row in range(min(len(rows), TOP_ROWS))]
    for row, words in enumerate(top[:-1]):
        under = range(row + 1, min(row + 1 + _MOST_SUBTITLES, len(top) - 1))
        first = next((at for at in under if not _is_subtitle(top[at], is_node)), under.stop)
        below = top[first]
        # Two or three numbers above a longer row are more likely a fault in a list of demands.
        listlike = rows.width[row] <= 3 and is_number(words[-1])
        shift = int(rows.width[first] == rows.width[row] + 1 and is_node(words[0]) and not listlike)
        label = next((at for at, word in enumerate(below) if word), 0)
        names = (at for at, word in enumerate(below[:3]) if is_node(word) and not is_number(word))
        label = label if is_node(below[label]) else next(names, label)
        if _heads_matrix([""] * shift + words, below, label, is_node):
            return row, label, shift
        if any(map(is_number, words)) and sum(map(is_node, words)) >= 2:
            break  # The data has begun.
        is_as_wide = rows.width[row] == rows.width[row + 1]
        if (
            is_as_wide
            and find_ends([*map(plain, words)])
            and any(says(word, "demand") for word in words)
        ):
            break  # It is the header of a list, whose rows may start with a name and hold nodes.
    return None


def _node_test(rows: Rows, network: Network) -> IsNode:
    indices = [NodeIndex(names) for names in network.namings]
    return lambda text: any(index.get(text, rows.source.encoding) >= 0 for index in indices)


def _heads_matrix(words: list[str], below: list[str], label: int, is_node: IsNode) -> bool:
    """Whether `words` are a corner and then nodes, above a label and then amounts."""
    corner, targets = "".join(words[label : label + 1]), [w for w in words[label + 1 :] if w]
    targets = [word for word in targets if is_node(word) or not _is_extra(word)]
    if is_node(corner) or is_number(corner) or 2 * sum(map(is_node, targets)) <= len(targets):
        return False
    if any(plain(word) in DEMAND and not is_node(word) for word in targets):
        return False
    extras = {at for at, word in enumerate(words) if word and not is_node(word)}
    cells = [word for at, word in enumerate(below) if at > label and at not in extras]
    # One cell that is no number may be on the diagonal, but not one that is a node.
    others = [word for word in cells if word not in _NOTHING and not is_amount(word)]
    is_row = len(below) > label + 1 or is_node("".join(below[label:]))
    return len(others) <= 1 and not any(map(is_node, others)) and is_row


def _is_extra(title: str) -> bool:
    """Whether a column's title is of the kind that stands beside a matrix."""
    return is_total(title) or not _EXTRAS.isdisjoint(parse(title).words)


def _is_subtitle(words: list[str], is_node: IsNode) -> bool:
    return not any(is_node(word) or is_amount(word) for word in words)


def _is_units(words: list[str], is_node: IsNode) -> bool:
    found = [_unit(word) for word in words[1:] if word]
    return bool(found) and not is_node(words[0]) and 2 * sum(map(bool, found)) > len(found)


def _unit(text: str) -> units.Unit | None:
    return None if is_number(text) else units.parse(text.strip("()[]"))


def _labelled(rows: Rows, label: int, shift: int, network: Network, above: Rows) -> Demands:
    header, body = rows[:1], rows[1:]
    titles = [""] * shift + header.words(0, header.width[0])
    is_node = _node_test(rows, network)
    while not titles[-1]:
        titles.pop()
    width = len(titles)
    # The unit may be in the corner or a title above, in a row under the header, or in a column.
    captions = [titles[label], *(word for row in range(len(above)) for word in above.words(row, 9))]
    stated = [_unit(text) or parse(text).unit for text in captions if len(text) > 1]
    by_column: list[str] = []
    if _is_units(body.words(0), is_node):
        by_column, body = body.words(0), body[1:]
    body = _without_notes(body, label, is_node)
    columns = np.array(
        [at for at in range(label + 1, width) if _holds_demands(body, at, titles[at], is_node)],
        dtype=np.int64,
    )
    short = body.width <= columns.max(initial=0)
    spaced = rows.spelling is not None and rows.spelling.delimiter == " "
    if spaced or not (short[:-1].any() or rows.source.text.endswith("\n")):
        body.refuse(short, f"a source and {len(columns)} demands")
    beyond = body.column(width, "")
    body.refuse(beyond.matching(is_amount), f"no more than {len(columns)} demands")
    first_row = np.zeros(len(columns), dtype=np.int64)
    ends = [
        body.column(label, "the source"),
        header.pick(first_row, header.first[0] + columns - shift, "a target"),
    ]
    sources, targets = find_nodes(ends, *network.namings)
    for column, nodes in zip(ends, (sources, targets), strict=True):
        column.refuse_repeats(nodes, "a matrix can list a node only once")
    if 0 < len(sources) < len(targets) and np.array_equal(sources, targets[: len(sources)]):
        rows.source.warn(
            f"the matrix has {len(targets)} columns but {len(sources)} rows; {CUT_SHORT}"
        )
    unit = next((unit for unit in stated if unit and unit.is_amount), None)
    each = [at for at in range(label + 1, width) if plain(titles[at]) in ("unit", "units")]

    def units_of(row: Ints, position: Ints) -> Column | None:
        if by_column:
            return Column.of(rows.source, "unit", by_column + [""] * width, []).take(position)
        return body.column(each[0], "unit").take(row) if each and each[0] not in columns else None

    found = _entries(body, columns, sources, targets, unit, units_of)
    skipped = np.setdiff1d(np.arange(label + 1, width), [*columns, *each])
    found.left_out = [titles[at] for at in skipped.tolist() if titles[at]]
    return found


def _without_notes(body: Rows, label: int, is_node: IsNode) -> Rows:
    """Without the rows of totals, and those that have neither a node nor an amount."""
    labels = body.column(label, "")
    kept = np.ones(len(body), dtype=bool)
    for row in np.flatnonzero(~labels.matching(is_node))[:TOP_ROWS].tolist():
        kept[row] = not is_total(labels.text(row)) and any(map(is_amount, body.words(row)))
    return body[kept]


def _holds_demands(body: Rows, position: int, title: str, is_node: IsNode) -> bool:
    if is_node(title):
        return True
    return not _is_extra(title) and bool(body.column(position, "").matching(is_amount).any())


def _square(rows: Rows, network: Network, is_node: IsNode) -> Demands | None:
    """A matrix with no labels on its rows. Without any on top, it follows the nodes' numbers."""
    size = int(rows.width[0]) if len(rows) else 0
    if size < 2 or (rows.width != size).any() or len(rows) not in (size, size + 1):
        return None
    top, last = rows.words(0), rows.words(-1)
    if not all(is_number(word) or word in _NOTHING for word in last):
        return None
    # Three columns of numbers are source, target and demand, unless they cannot be.
    numeric = all(is_number(word) or word in _NOTHING for word in top)
    if size == 3 and numeric:
        cells = [rows.words(row) for row in range(len(rows))]
        hollow = all(cells[at - 3][at] in ("0", "0.0", *_NOTHING) for at in range(3))
        if not hollow or all(is_node(word) for row in cells for word in row[:2]):
            return None
    if len(rows) == size + 1 and all(map(is_node, top)) and len(set(top)) == size:
        header = rows.pick(
            np.zeros(size, dtype=np.int64), rows.first[0] + np.arange(size), "a node"
        )
        (nodes,) = find_nodes([header], *network.namings)
        return _entries(rows[1:], np.arange(size), nodes, nodes)
    if not numeric or len(rows) != size or size != len(network.nodes):
        return None
    numbers = network.namings[-1] if isinstance(network.aliases, range) else network.nodes
    if not all(isinstance(node, int) for node in numbers):
        raise rows.error(0, "this matrix needs the nodes' labels along its top and its left")
    order = np.argsort(np.array(numbers), kind="stable")
    return _entries(rows, np.arange(size), order, order)


def _entries(
    rows: Rows,
    columns: Ints,
    sources: Ints,
    targets: Ints,
    unit: units.Unit | None = None,
    units_of: Callable[[Ints, Ints], Column | None] = lambda *_: None,
) -> Demands:
    """The demands that are not zero, from the cells in these columns."""
    row, position = rows.flatten()
    target_at = np.full(max(rows.width.max(initial=0), columns.max(initial=0) + 1), -1)
    target_at[columns] = targets
    inside = target_at[position] >= 0
    row, position = row[inside], position[inside]
    source, target = sources[row], target_at[position]
    column = rows.pick(row, rows.first[row] + position, "a demand")
    origin = rows.source.name
    found = Amounts(column.numbers(), unit, f"the matrix in {origin}", in_title=unit is not None)
    blank = np.isnan(found.values)
    blank[blank] = column.take(blank).matching(_NOTHING.__contains__) | (source == target)[blank]
    found.values[blank] = 0.0
    beside = units_of(row, position)
    if beside is not None or np.isnan(found.values).any():
        with_units(found, column, beside, "demand")
        found.values[blank] = 0.0
    column.refuse(np.isnan(found.values), "give a number")
    column.refuse(found.values < 0, "it cannot be negative")
    used = found.values != 0
    found.values = found.values[used]
    ends = source[used], target[used]
    return Demands(*ends, found.values, origin=origin, layout="matrix", measured=found)
