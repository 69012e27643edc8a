"""Data frames, read by the same code as the tables in files."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._support.labels import index_labels
from . import objects, tables
from .choices import DEMAND_ROLES, LINK_ROLES, Choices
from .network import Demands, Network
from .nodes import NodeIndex
from .rows import Rows
from .source import FormatError, Source, quoted
from .spelling import Spelling
from .values import Stored, Values, cell_text


class _Frame(Source):
    """Its rows are counted from 0, as by `iloc`."""

    unit = "row"

    def error(self, message: str, place: int | str | None = None) -> FormatError:
        return super().error(message, None if place == -1 else place)


def links(frame: Any, choices: Choices) -> Network:
    return tables.links(rows(frame, "the frame of links", choices, LINK_ROLES))


def named(frame: Any, title: str, choices: Choices) -> Rows:
    """A frame that has a name, as a sheet has."""
    found = rows(frame, f"the frame {quoted(title)}", choices, LINK_ROLES + DEMAND_ROLES)
    found.source.title = title
    return found


def demands(frame: Any, network: Network, choices: Choices, title: str = "") -> Demands:
    name = f"the frame {quoted(title)}" if title else "the frame of demands"
    if not len(frame):
        return Demands.none()
    if not choices.titles(DEMAND_ROLES):
        index = index_labels(network.namings[0])
        if objects.is_matrix_frame(frame, index):
            return Demands(*objects.from_matrix_frame(frame, index), origin=name, layout="matrix")
    # Numbers down the left are nodes if those along the top are, as after `index_col=0`.
    titles = [label for label in frame.columns[:2] if isinstance(label, str)]
    nodes = [NodeIndex(names) for names in network.namings]
    is_matrix = bool(titles) and any(all(n.get(t) >= 0 for t in titles) for n in nodes)
    is_matrix = is_matrix and all(title.isdigit() for title in titles)
    labelled = is_matrix and frame.index.tolist() != list(range(len(frame)))
    found = rows(frame, name, choices, DEMAND_ROLES, labelled=labelled)
    found.source.title = title
    return tables.demands(found, network)


def rows(
    frame: Any, name: str, choices: Choices, roles: tuple[str, ...], *, labelled: bool = False
) -> Rows:
    """The frame as `to_csv` would write it, with its index if that holds more than row numbers."""
    source = _Frame(name, b"", choices)
    source.text = "\n"
    header = [_title(label) for label in frame.columns]
    columns = [_stored(frame.iloc[:, at]) for at in range(len(header))]
    for at, title in enumerate(header):  # pandas makes up a title for an empty cell.
        if _is_made_up(title) and (at == 0 or frame.iloc[:, at].isna().all()):
            header[at] = None
    if not columns:
        raise source.error("it has no columns")
    unnamed = header == list(range(len(header))) and not choices.titles(roles)
    source.has_header, source.positional = not unnamed, unnamed
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        says_more = labelled or labels.name is not None or labels.dtype.kind not in "iu"
        is_complete = len(header) == 3 and frame.index.nlevels == 1 and _is_list(frame)
        if says_more and not (unnamed or is_complete or labels.name in header):
            header.insert(0, labels.name)
            columns.insert(0, _stored(labels))
    width, line = len(header), np.arange(-1, len(frame))
    cells, widths = Values(header, columns), np.full(len(line), width)
    found = Rows(source, cells, (line + 1) * width, widths, line, Spelling("", ","))
    filled = np.zeros(len(line), dtype=bool)
    filled[0] = not unnamed
    for at in range(width):
        rest = np.flatnonzero(~filled[1:]) + 1
        filled[rest] = ~found[rest].column(at, "").empty()
    return found[filled]


def _is_list(frame: Any) -> bool:
    """Whether its first two columns hold names, and so cannot be a matrix's amounts."""
    return len(frame) > 0 and all(isinstance(cell, str) for cell in frame.iloc[0, :2])


def _title(label: Any) -> Any:
    if isinstance(label, tuple):
        return " ".join(cell_text(part) for part in label if not _is_made_up(part))
    return label


def _is_made_up(label: Any) -> bool:
    return isinstance(label, str) and re.match(r"Unnamed: \d", label) is not None


def _stored(column: Any) -> Stored:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return Stored(np.asarray(column))
    try:
        codes, labels = column.factorize()
    except TypeError:  # A cell holds a list.
        codes, labels = column.map(cell_text).factorize()
    return Stored(
        np.where(codes < 0, len(labels), codes).astype(np.int64), [*labels.tolist(), None]
    )
