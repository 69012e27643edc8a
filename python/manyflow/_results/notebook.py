"""A result's view in a notebook: its figures, and the first rows of one table."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any

from .._model.answer import Answer
from .._support.words import figure, percent, printable
from .bottlenecks import bottlenecks, utilisation
from .meanings import MEANINGS
from .tables import RATIOS, Columns, Table, flat_rows, table

_MOST_ROWS = 5


def text(value: object) -> str:
    """A label as HTML."""
    return html.escape(printable(str(value)))


def figures(result: Any) -> dict[str, str]:
    value, bound, gap, status = (getattr(result, n) for n in ("value", "bound", "gap", "status"))
    return {"value": figure(value), "bound": figure(bound), "gap": f"{gap:.2g}", "status": status}


def flow_view(flow: Answer) -> str:
    title, shown = MEANINGS[flow.objective].title, ("name", "load", "capacity", "utilisation")
    if limiting := bottlenecks(flow):
        columns = {name: [getattr(link, name) for link in limiting] for name in (*shown, "worth")}
        return view(title, figures(flow), "Bottlenecks", columns)
    links = table(flow, "links").rows((-utilisation(flow)).argsort(kind="stable")[:_MOST_ROWS])
    return view(title, figures(flow), "The fullest links", {name: links[name] for name in shown})


def view(title: str, fields: Mapping[str, str], caption: str, columns: Columns) -> str:
    whole = Table.of(columns)
    rows = [map(_cell, columns, row) for row in flat_rows(whole.first(_MOST_ROWS))]
    if whole.size > len(rows):
        caption += f": the first {len(rows)} of {whole.size:,}"
    tables: list[tuple[str, Any, Any]] = [
        (title, fields, [fields.values()]),
        (caption, columns, rows),
    ]
    # Notebooks typeset what lies between dollar signs, except within these classes.
    parts = ['<div class="tex2jax_ignore mathjax_ignore">']
    for heading, header, lines in tables[: 1 + bool(rows)]:
        parts.append(f'<table><caption style="text-align:left">{text(heading)}</caption>')
        parts.append(f"<tr>{''.join(f'<th>{text(name)}</th>' for name in header)}</tr>")
        parts += (f"<tr>{''.join(f'<td>{text(c)}</td>' for c in line)}</tr>" for line in lines)
        parts.append("</table>")
    return "\n".join([*parts, "</div>"])


def _cell(column: str, value: object) -> object:
    if column == "name" or not isinstance(value, float):
        return value
    return percent(value) if column in RATIOS else figure(value, 6)
