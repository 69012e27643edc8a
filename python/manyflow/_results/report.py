"""A result as one HTML page, with no scripts and nothing to fetch."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .._core import __version__
from .._model.answer import Answer, Status
from .._model.verify import verify_flow
from .._support.arrays import Ints
from .._support.errors import VerificationError
from .._support.files import FilePath, atomic_write
from .._support.words import figure, percent, printable
from . import plot
from .bottlenecks import bottlenecks, utilisation
from .meanings import MEANINGS, WORTH_CAVEAT
from .tables import TABLES, flat_rows, share_routed

# More rows than this make a page slow to open, and are better read from CSV.
_MOST_ROWS = 1000
# A picture of more edges than this is smaller and quicker as pixels.
_MOST_EDGES_IN_SVG = 1500

_TEXT_COLUMNS = ("link", "name", "tail", "head", "source", "target", "nodes")
_SHORT = {
    Status.TIME_LIMIT: "The time limit ended the solve before the gap reached the tolerance.",
    Status.STALLED: "The method stalled before the gap reached the tolerance.",
    Status.HEURISTIC: "The method is a heuristic, and promises no gap.",
}


def save_report(flow: Answer, path: FilePath, title: str | None = None) -> None:
    meaning = MEANINGS[flow.objective]
    page = Template(Path(__file__).with_name("report.html").read_text("utf-8"))
    words = {
        "title": meaning.title + (f": {title}" if title else ""),
        "problem": repr(flow.problem).removeprefix("<Problem: ").removesuffix(">"),
        "value": figure(flow.value),
        "meaning": meaning.value,
        "bound": figure(flow.bound),
        "gap": f"{flow.gap:.2g}",
        "status": flow.status,
        "method": f"method {flow.method}, {flow.iterations:,} iterations",
        "version": __version__,
    }
    kind = "svg" if len(flow.edge_flow) <= _MOST_EDGES_IN_SVG else "png"
    text = page.substitute(
        {name: _text(word) for name, word in words.items()},
        verdict=_verdict(flow),
        picture=_image(plot.plot_flow(flow, shown=False), kind, "The network, coloured by load"),
        sections="\n".join(_sections(flow)),
    )
    with atomic_write(path) as file:
        file.write(text.encode())


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _verdict(flow: Answer) -> str:
    try:
        verify_flow(flow)
    except VerificationError as error:
        return f'<p class="note bad">This result does not verify: {_text(error)}.</p>'
    checked = (
        "Checked from the problem alone: the flow is feasible, and the prices prove the bound."
    )
    if flow.status in _SHORT:
        return f'<p class="note short">{_SHORT[flow.status]} {checked}</p>'
    return f'<p class="note">{checked}</p>'


def _image(ax: Any, kind: str, description: str) -> str:
    ax.set_title("", loc="left")  # The page has the headings.
    media = "svg+xml" if kind == "svg" else kind
    content = base64.b64encode(plot.render(ax, kind)).decode()
    return f'<img alt="{description}" src="data:image/{media};base64,{content}">'


def _sections(flow: Answer) -> Iterable[str]:
    yield "<h2>Bottlenecks</h2>"
    if links := bottlenecks(flow):
        yield f"<p>Worth is {MEANINGS[flow.objective].worth}. {WORTH_CAVEAT}</p>"
        rows = [
            (rank, link.name, link.load, link.capacity, link.utilisation, link.worth)
            for rank, link in enumerate(links[:_MOST_ROWS], start=1)
        ]
        yield _table(("rank", "link", "load", "capacity", "utilisation", "worth"), rows, len(links))
    else:
        yield "<p>No link's capacity limits the result.</p>"

    orders: Mapping[str, tuple[str, Ints]] = {
        "links": ("The fullest first.", np.argsort(-utilisation(flow), kind="stable")),
        "commodities": (
            "The least served first, then the largest.",
            np.lexsort((-flow.problem.demand, share_routed(flow).round(4))),
        ),
        "paths": ("The largest first.", np.argsort(-flow._paths.amount, kind="stable")),
    }
    for table, (order, indices) in orders.items():
        columns = TABLES[table](flow, indices[:_MOST_ROWS])
        for unread in ("edges", *(() if flow.problem.edge_names else ("name",))):
            columns.pop(unread, None)
        yield f"<h2>{table.capitalize()}</h2><p>{order}</p>"
        yield _table(list(columns), list(flat_rows(columns)), len(indices))

    if len(flow.history) > 1:
        yield "<h2>Gap against time</h2>"
        yield _image(plot.plot_gap(flow, shown=False), "svg", "The gap against time")


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]], total: int) -> str:
    kinds = [' class="text"' if name in _TEXT_COLUMNS else "" for name in header]
    head = "".join(f"<th{kind}>{name}</th>" for name, kind in zip(header, kinds, strict=True))
    body = "\n".join(f"<tr>{''.join(map(_cell, header, row))}</tr>" for row in rows)
    table = (
        f'<div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )
    if total == len(rows):
        return table
    return (
        f'{table}<p class="small">The first {len(rows):,} of {total:,} rows. '
        "<code>manyflow solve --tables</code> and <code>flow.to_csv</code> write every row.</p>"
    )


def _cell(column: str, value: Any) -> str:
    if column in _TEXT_COLUMNS:
        return f'<td class="text">{_text(value)}</td>'
    if column == "utilisation":
        return f'<td class="bar" style="--full:{min(value, 1):.0%}">{percent(value)}</td>'
    return f"<td>{percent(value) if column == 'share' else figure(value, 6)}</td>"
