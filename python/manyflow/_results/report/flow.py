"""The report of a flow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._model.answer import Answer, relative_gap
from ..._model.problem import Problem
from ..._model.task import Objective
from ..._model.verify import verify_flow
from ..._support.arrays import Floats
from ..._support.files import FilePath
from ..._support.words import figure
from ..bottlenecks import bottlenecks, limiting_nodes, ratio, utilisation
from ..meanings import MEANINGS, WORTH_CAVEAT
from ..plot.shading import by_delay
from ..tables import Columns, link_names, share_routed, table, tables_of
from .network import Map
from .page import Card, Section, verdict, write_page

# More rows than these make a page slow to open, and are better read from CSV.
_MOST_LINKS = 50_000
_MOST_ROWS = 5_000
# A logarithmic axis has no zero, so a gap that closes is drawn at the rounding error.
_LEAST_GAP = 1e-16


def save_report(flow: Answer, path: FilePath, title: str | None = None) -> None:
    meaning, limiting, shading = MEANINGS[flow.objective], bottlenecks(flow), by_delay(flow)
    best = "no routing" if flow.objective == Objective.ECMP else "no flow"
    cards = [
        Card("Value", figure(flow.value), meaning.value),
        Card("Bound", figure(flow.bound), f"{best} can do better than this"),
        Card("Gap", f"{flow.gap:.2g}", "their difference, over the larger"),
        Card("Status", flow.status, f"method {flow.method}, {flow.iterations:,} iterations"),
    ]
    holds = "splits equally" if flow.objective == Objective.ECMP else "is feasible"
    checked = f"the flow {holds}, and the prices prove the bound"
    network = Map(
        flow,
        "Width shows capacity, and blue marks the bottlenecks.",
        shading=shading,
        marked_edges=[link.edge for link in limiting if link.edge is not None],
        marked_nodes=limiting_nodes(flow).tolist(),
    )
    note = verdict(lambda: verify_flow(flow), checked, flow.status)
    sections = list(_sections(flow))
    write_page(path, (meaning.title, title), cards, note, network, sections, _gap_chart(flow))


def links_section(problem: Problem, load: Floats, more: Columns | None = None) -> Section:
    """The links, with loads that follow the failure shown. `more` has a value for each edge."""
    used = ratio(load, problem.capacity)
    order = np.argsort(-used, kind="stable")[:_MOST_LINKS]
    numbers = {"capacity": problem.capacity, **(more or {}), "load": load, "utilisation": used}
    columns = link_names(problem, order) | {name: c[order] for name, c in numbers.items()}
    note = "The loads are those on the map."
    return Section(
        "Links", note, readable(problem, columns), len(load), "link", order.tolist(), True
    )


def readable(problem: Problem, columns: Columns) -> Columns:
    """Without a name that only repeats the ends."""
    repeats = problem.edge_names is None and "tail" in columns
    return {title: column for title, column in columns.items() if title != "name" or not repeats}


def _sections(flow: Answer) -> Iterator[Section]:
    if limiting := bottlenecks(flow)[:_MOST_LINKS]:
        numbers = ("load", "capacity", "utilisation", "worth")
        columns: Columns = {"name": [link.name for link in limiting]}
        columns |= {name: np.array([getattr(link, name) for link in limiting]) for name in numbers}
        note = f"Worth is {MEANINGS[flow.objective].worth}. {WORTH_CAVEAT}"
        yield Section("Bottlenecks", note, columns, 0, "link", [link.edge for link in limiting])
    else:
        yield Section("Bottlenecks", "No capacity limits the result.", {})

    for name in tables_of(flow):
        whole, note = table(flow, name), ""
        order = np.arange(whole.size)
        if name == "links":
            note, order = "The fullest first.", np.argsort(-utilisation(flow), kind="stable")
        elif name == "commodities":
            note = "The least served first, then the largest."
            order = np.lexsort((-flow.problem.demand, share_routed(flow).round(4)))
        elif name == "paths":
            note, order = "The largest first.", np.argsort(-flow._paths.amount, kind="stable")
        order = order[: _MOST_LINKS if name == "links" else _MOST_ROWS]
        columns = readable(flow.problem, whole.rows(order))
        section = Section(name.capitalize(), note, columns, whole.size)
        if "edges" in columns:
            section = section._replace(picks="route", picked=columns.pop("edges"))
        elif "edge" in columns:
            section = section._replace(picks="link", picked=columns["edge"].tolist())
        yield section


def _gap_chart(flow: Answer) -> str:
    if len(flow.history) < 2 or not 0 < (end := flow.history[-1, 0]) < np.inf:
        return ""
    gaps = [relative_gap(value, bound) for _, value, bound in flow.history.tolist()]
    digits = -np.log10(np.clip(gaps, _LEAST_GAP, 1))
    deepest = max(1, int(np.ceil(digits.max())))
    x, y = 50 + 600 * flow.history[:, 0] / end, 10 + 150 * digits / deepest
    steps = "".join(f"H{across:.1f}V{down:.1f}" for across, down in zip(x, y, strict=True))
    return (
        '<h2>Gap against time</h2><svg class="chart" viewBox="0 0 660 185" role="img" '
        'aria-label="The gap against time"><path class="axes" d="M50 10V160H650"/>'
        f'<path d="M{x[0]:.1f} {y[0]:.1f}{steps}"/><text x="44" y="14">1</text>'
        f'<text x="44" y="164">1e-{deepest}</text><text x="650" y="178">{end:.3g} s</text></svg>'
    )
