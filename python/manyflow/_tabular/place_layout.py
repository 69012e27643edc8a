"""Telling a table with a row or a column for each place from one of pairs, and finding it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from . import layout, matrix, place_titles, products, roles, titles
from .amounts import is_amount
from .network import Network
from .nodes import NodeIndex
from .place_titles import SUPPLY
from .rows import Rows
from .spelling import is_number

_WIDEST, _SAMPLE = 1000, 20

IsNode = Callable[[str], bool]


class Layout(NamedTuple):
    header: int
    #: The column of places, or that of products if the places are `along_top`.
    label: int
    along_top: bool = False


def find(rows: Rows, network: Network) -> Layout | None:
    """None for a list or a matrix of pairs, and for anything else."""
    choices = rows.source.choices
    if rows.source.has_header is False or _names_two_ends(rows):
        return None
    indices = [NodeIndex(names) for names in network.node_namings]

    def is_node(text: str) -> bool:
        return bool(text) and any(i.get(text, rows.source.encoding) >= 0 for i in indices)

    top = [rows.words(row, _WIDEST) for row in range(min(len(rows), layout.TOP_ROWS + _SAMPLE))]
    if "place" in choices.columns:
        row = layout.row_with(rows, [named := choices.columns["place"]])
        if row is not None:
            forms = [(word.casefold(), titles.plain(word)) for word in top[row]]
            return Layout(row, [named.strip().casefold() in form for form in forms].index(True))
    for row, words in enumerate(top[: layout.TOP_ROWS]):
        below = top[row + 1 : row + 1 + _SAMPLE]
        if sum(map(bool, words)) < 1 + bool(words[0]) or not below:
            continue
        titled = [at for at, word in enumerate(words) if place_titles.is_place(titles.parse(word))]
        has_roles = any(_is_role(word) and not is_node(word) for word in words[1:])
        if any(map(is_node, words)) and not has_roles:
            rest = [word for word in words[1:] if word and not layout.is_total(word)]
            has_nodes = 2 * sum(map(is_node, rest)) > len(rest) and not is_node(words[0])
            if has_nodes and _has_products_down(rows, words, below, is_node):
                return Layout(row, 0, along_top=True)
            if has_nodes or any(map(is_amount, words)) or matrix.find_header(rows, network):
                return None  # It is a matrix, or the data has begun with no header.
            if not titled:
                continue
        label = _column_of_places(words, titled, below, is_node)
        if label is not None:
            return None if _is_of_pairs(rows, words, label, below, is_node) else Layout(row, label)
    return None


def _names_two_ends(rows: Rows) -> bool:
    """Columns A and B beside one of places are products, unless there is a demand too."""
    named = rows.source.choices.titles(("source", "target"))
    if named and (all(map(str.isdigit, named)) or layout.row_with(rows, named) is not None):
        return True
    header = layout.find_header(rows)
    if header is None:
        return False
    found = [*map(titles.parse, rows.words(header, _WIDEST))]
    ends = titles.find_ends([title.name for title in found])
    if ends is None or any(len(found[at].text) > 1 for at in ends):
        return True
    return not any(map(place_titles.is_place, found)) or any(map(place_titles.amount, found))


def _is_role(text: str) -> bool:
    title = titles.parse(text)
    return bool(place_titles.amount(title) or place_titles.limit(title) or products.is_title(title))


def _cells(below: list[list[str]], position: int) -> list[str]:
    return [row[position] for row in below if position < len(row) and row[position]]


def _column_of_places(
    words: list[str], titled: list[int], below: list[list[str]], is_node: IsNode
) -> int | None:
    """If `words` are a header: the column under a title of places, or one of the nodes' names."""
    first = below[0]
    if not any(is_node(word) or is_amount(word) for word in first):
        if sum(map(bool, first)) >= len(words) or len(below) == 1:
            return None
        first = below[1]  # A row of units lies between.
    has_amount = any(map(_is_role, words))
    known = [at for at in titled if any(map(is_node, _cells(below, at)))]
    if known or (titled and has_amount and any(map(is_amount, first))):
        return max(known or titled, key=lambda at: sum(map(is_node, _cells(below, at))))
    if any(map(is_node, words)) or (any(map(is_number, words)) and words[0]):
        return None
    for at, word in enumerate(first[: len(words)]):
        cells = _cells(below, at)
        is_label = not is_number(word) or (at == 0 and titles.plain(words[0]) in ("", "id", "name"))
        if (
            is_label
            and any(words[at:])
            and is_node(word)
            and 2 * sum(map(is_node, cells)) > len(cells)
        ):
            return at
    return None


def _is_of_pairs(
    rows: Rows, words: list[str], label: int, below: list[list[str]], is_node: IsNode
) -> bool:
    """Whether a second column holds nodes. Small amounts may only look like nodes' numbers."""
    found, places = [*map(titles.parse, words)], _cells(below, label)
    is_plain = _is_signed(below) or any(
        _side(title) == SUPPLY or products.is_title(title) or place_titles.limit(title) == 2
        for title in found
    )
    has_side = place_titles.side_of(words[label]) or place_titles.side_of(rows.source.title) > 0
    # A second end stands beside a demand, or is one of three columns that go by position.
    may_be_pairs = not is_plain and (
        any(roles.says(word, "demand") for word in words)
        or (sum(map(bool, words)) == 3 and not has_side)
    )
    for at, title in enumerate(found):
        cells = _cells(below, at)
        if at == label or 2 * sum(map(is_node, cells)) <= len(cells):
            continue
        if _is_role(title.text) or place_titles.is_kind(title) or title.name in titles.X + titles.Y:
            continue
        is_end = place_titles.is_place(title) or title.names_end(0) or title.names_end(1)
        if may_be_pairs or (cells != places and (is_end or not all(map(is_number, cells)))):
            return True
    return False


def _is_signed(rows: list[list[str]]) -> bool:
    return any(cell.startswith("-") and is_number(cell) for row in rows for cell in row)


def _side(title: titles.Title) -> int:
    return (place_titles.amount(title) or (0, ""))[0]


def _has_products_down(
    rows: Rows, words: list[str], below: list[list[str]], is_node: IsNode
) -> bool:
    """Whether a table with nodes along its top has products down its left, and not nodes."""
    if products.is_title(titles.parse(words[0])):
        return True
    if any(map(is_node, _cells(below, 0))) or any(map(is_number, _cells(below, 0))):
        return False
    return _is_signed(below) or place_titles.side_of(rows.source.title) == SUPPLY
