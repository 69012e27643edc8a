"""The page that all reports share. page.js draws it from one block of JSON."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

import numpy as np

from ..._core import __version__
from ..._model.answer import Status
from ..._support.errors import VerificationError
from ..._support.files import FilePath, atomic_write
from ..._support.words import printable
from ..notebook import text
from ..tables import RATIOS, Columns, flat_columns
from .network import Map, map_data, rounded

_SHORT = {
    Status.TIME_LIMIT: "The time limit ended the solve before the gap reached the tolerance.",
    Status.STALLED: "The method stalled before the gap reached the tolerance.",
    Status.HEURISTIC: "This method promises no gap.",
}


class Card(NamedTuple):
    name: str
    figure: str
    meaning: str


class Section(NamedTuple):
    """A table. If it has `total` rows in all, the page says how many are left out."""

    title: str
    note: str
    columns: Columns
    total: int = 0
    #: What a click on a row shows: a "link" or a "view" by its index, or a "route" of edges.
    picks: str | None = None
    picked: Sequence[Any] = ()
    #: Whether its loads follow the view that is shown.
    live: bool = False


def verdict(check: Callable[[], object], checked: str, status: str) -> str:
    """The result of `check`, as a note."""
    try:
        check()
    except VerificationError as error:
        return f'<p class="note bad">This result does not verify: {text(error)}.</p>'
    short = {str(name): words for name, words in _SHORT.items()}.get(status)
    checked = f"Checked from the problem alone: {checked}."
    return f'<p class="note{" short" * bool(short)}">{short or ""} {text(checked)}</p>'


def write_page(
    path: FilePath,
    titles: tuple[str, str | None],
    cards: Sequence[Card],
    note: str,
    network: Map,
    sections: Sequence[Section],
    ending: str = "",
) -> None:
    """`note` and `ending` are HTML. All else is text."""
    frame, style, script = (
        Path(__file__).with_name(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    data = map_data(network) | {"tables": [_table(section) for section in sections]}
    page = Template(frame).substitute(
        title=text(": ".join(map(str, filter(None, titles)))),
        problem=text(repr(network.problem).removeprefix("<Problem: ").removesuffix(">")),
        cards="\n".join(
            f"<div><dt>{text(name)}</dt><dd>{text(figure)}</dd><dd>{text(meaning)}</dd></div>"
            for name, figure, meaning in cards
        ),
        note=note,
        caption=text(network.caption),
        ending=ending,
        version=__version__,
        style=style,
        script=script,
        # The browser runs this one script, and no other.
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # With no "<" in it, nothing in the data can end its element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    with atomic_write(path) as file:
        file.write(page.encode())


def _table(section: Section) -> dict[str, Any]:
    columns = []
    for name, values in flat_columns(section.columns).items():
        if isinstance(values, np.ndarray):
            kind = "ratio" if name in RATIOS else "number"
            columns.append({"name": name, "kind": kind, "values": rounded(values)})
        else:
            texts = [printable(str(value)) for value in values]
            columns.append({"name": name, "kind": "text", "values": texts})
    return section._asdict() | {"columns": columns, "picked": list(section.picked)}
