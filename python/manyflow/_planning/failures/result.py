"""`Failures`: the value after each failure, with its check, tables, plot and files."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np

from ..._model.answer import relative_gap
from ..._model.task import Objective
from ..._model.tolerance import EXACT_FIT, require
from ..._results import notebook, plot, report
from ..._results.flow import Flow
from ..._results.meanings import MEANINGS
from ..._results.saved import kinds
from ..._results.saved.fields import Fields
from ..._results.tables import Columns, Table
from ..._support.arrays import Floats
from ..._support.files import FilePath
from ..._support.public import public
from ..._support.words import figure, percent
from ..scenarios import Scenario, read_scenario
from .assess import OBJECTIVES, Outcome, Study, to_demand

_NUMBERS = ("value", "bound", "cut_off", "fraction")
_MOST_BARS = 20


@public("manyflow")
@dataclasses.dataclass(frozen=True)
class Failure:
    """What is left after one failure.

    Attributes:
        name: the link's name, the node's label, or the group's name.
        edges: the indices of the edges that fail, with those at a failed node.
        nodes: the indices of the nodes that fail.
        value: the objective's value afterwards. It is infinite if a minimum has no flow.
        bound: the optimum lies between `value` and this. Under ECMP the two are equal.
        damage: how much worse `value` is than when intact; zero within the tolerance.
        status: that of the solve, or "routed" under ECMP; or "disconnected", "infeasible",
            "unbounded" or "error".
        lost: the demand that begins or ends at a failed node. `value` is for the rest.
        cut_off: the rest of the demand that has no path left.
        fraction: the share of the demand that fits if "infeasible", 0 if "disconnected", or else 1.
        message: why the status is "error".
    """

    name: Hashable
    edges: tuple[int, ...] = dataclasses.field(repr=False)
    nodes: tuple[int, ...] = dataclasses.field(repr=False)
    value: float
    bound: float
    damage: float
    status: str
    lost: float
    cut_off: float
    fraction: float = dataclasses.field(repr=False)
    message: str = dataclasses.field(repr=False)
    _load: Floats | None = dataclasses.field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float:
        """The difference between `value` and `bound`, over the larger."""
        return relative_gap(self.value, self.bound)

    @property
    def _scenario(self) -> Scenario:
        return Scenario(self.name, self.edges, self.nodes)

    @property
    def _remark(self) -> str:
        remarks = [f"loses a demand of {figure(self.lost)}"] * bool(self.lost)
        if self.cut_off:
            remarks.append(f"cuts off a demand of {figure(self.cut_off)}")
        elif self.status == "infeasible":
            remarks.append(f"only {percent(self.fraction)} of the demand fits")
        elif self.status not in ("optimal", "routed"):
            remarks.append(self.status)
        return ", ".join(remarks)


@public("manyflow")
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Failures(Sequence[Failure]):
    """A sequence of `Failure`, in the order asked for.

    Attributes:
        intact: the `Flow` with no failure.
    """

    intact: Flow
    _failures: tuple[Failure, ...]
    _options: Any

    @classmethod
    def _of(cls, study: Study, outcomes: Iterable[tuple[Scenario, Outcome]]) -> Failures:
        problem = study.intact.problem
        failures = (
            Failure(
                *scenario,
                **{name: getattr(outcome, name) for name in (*_NUMBERS, "message")},
                status=str(outcome.status),
                damage=study.damage(outcome.value),
                lost=scenario.lost(problem),
                _load=outcome.load,
            )
            for scenario, outcome in outcomes
        )
        return cls(study.intact, tuple(failures), study.options)

    @property
    def _study(self) -> Study:
        return Study(self.intact, self._options)

    def __len__(self) -> int:
        return len(self._failures)

    @overload
    def __getitem__(self, index: int) -> Failure: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Failure]: ...
    def __getitem__(self, index: int | slice) -> Failure | Sequence[Failure]:
        return self._failures[index]

    def ranked(self) -> list[Failure]:
        """The worst first, and before them any that could not be solved."""

        def rank(failure: Failure) -> tuple[float, ...]:
            if failure.status == "error":
                return (-math.inf,) * 2
            return -failure.damage, failure.fraction, -failure.cut_off, -failure.lost

        return sorted(self, key=rank)

    def loads(self, failure: Failure) -> Floats:
        """The load on each edge after a failure, to seven digits.

        They are the loads of the demand as it is given, not of λ times that, so they may be over
        the capacities. Demand with no path is left out.
        """
        load = self._study.loads(failure._scenario) if failure._load is None else failure._load
        return load.astype(np.float64)

    def verify(self) -> None:
        """Checks the intact flow, and each failure against a checked solve from scratch.

        Raises:
            VerificationError: if a failure's figures are not those of that solve.
        """
        self.intact.verify()
        study = self._study
        for failure in self:
            rest, cut_off = failure._scenario.connected(study.problem)
            if self.intact.objective == Objective.ECMP or failure.status == "disconnected":
                fresh = study.assess(failure._scenario)
            else:
                fresh = study.solved(rest, warm=False)
            ranges = [sorted((of.value, of.bound)) for of in (failure, fresh)]
            low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
            require(
                not math.isnan(failure.value)
                and (low <= high or relative_gap(low, high) <= 10 * EXACT_FIT)
                and math.isclose(failure.cut_off, cut_off),
                f"the failure of {failure.name} is said to leave {failure.value:.10g} and cut off "
                f"{failure.cut_off:.10g}, but it leaves {fresh.value:.10g} and cuts off "
                f"{cut_off:.10g}",
            )

    def _columns(self) -> Columns:
        ranked = self.ranked()
        names = [
            "name",
            "edges",
            "damage",
            "value",
            "bound",
            "gap",
            "status",
            "cut_off",
            "fraction",
        ]
        names += ["lost"] * any(failure.nodes for failure in ranked)
        columns = {name: [getattr(failure, name) for failure in ranked] for name in names}
        texts = ("name", "edges", "status")
        return {name: c if name in texts else np.array(c, float) for name, c in columns.items()}

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each failure, the worst first."""
        return Table.of(self._columns()).to_frame()

    def to_csv(self, path: FilePath) -> None:
        """Writes the same table. It needs no pandas."""
        Table.of(self._columns()).to_csv(path, self.intact.problem)

    def plot(self, ax: Any = None) -> Any:
        """Draws the values after the worst failures as bars, and returns the matplotlib axes."""
        bars = [(failure.name, failure.value, failure._remark) for failure in self.ranked()]
        meaning = MEANINGS[self.intact.objective].value
        return plot.plot_bars(bars[:_MOST_BARS], self.intact.value, meaning, ax)

    def save(self, path: FilePath) -> None:
        """Writes the intact flow and each failure's figures as one JSON file, for `load`."""
        rows = [
            failure._scenario.fields()
            | {name: getattr(failure, name) for name in (*_NUMBERS, "status", "message")}
            for failure in self
        ]
        fields = {"tol": self._study.tol, "failures": kinds.Objects(rows)}
        kinds.save(path, "failures", fields | {"intact": kinds.flow_fields(self.intact)})

    @classmethod
    def _read(cls, fields: Fields) -> Failures:
        intact = Flow._wrap(kinds.read_flow(fields.inner("intact")))
        if intact.objective not in OBJECTIVES:
            raise fields.error("intact.objective", f"must be one of {', '.join(OBJECTIVES)}")
        outcomes = []
        for row in fields.objects("failures"):
            value, bound, cut_off, fraction = map(row.number, _NUMBERS)
            status, message = row.one("status", str), row.one("message", str)
            outcome = Outcome(value, bound, status, cut_off, fraction, message)
            outcomes.append((read_scenario(row, intact.problem), outcome))
        return cls._of(Study(intact, {"tol": fields.number("tol"), "progress": False}), outcomes)

    def save_report(self, path: FilePath, *, title: str | None = None) -> None:
        """Writes one HTML page, on which a click on a failure shows the loads after it."""
        intact, ranked = self.intact, self.ranked()
        scale = to_demand(intact) or 0.0
        load = intact.edge_flow * scale
        views = report.within_budget(self._views(ranked, load))
        columns = self._columns()
        del columns["edges"], columns["gap"]
        note = report.invitation(len(views), len(ranked))
        picked = [index if ranked[index].status != "error" else None for index in range(len(views))]
        sections = [
            report.Section("Failures", f"The worst first. {note}", columns, 0, "view", picked),
            report.links_section(intact.problem, load),
        ]
        cards = [report.Card("Intact", figure(intact.value), MEANINGS[intact.objective].value)]
        if ranked:
            cards.append(report.Card("Worst", figure(ranked[0].value), f"without {ranked[0].name}"))
        harmful = sum(failure.damage != 0 for failure in self)
        stranding = sum(bool(failure.cut_off or failure.lost) for failure in self)
        cards.append(report.Card("Harmful", f"{harmful:,}", f"of {len(self):,} make it worse"))
        cards.append(report.Card("Isolating", f"{stranding:,}", "lose or cut off some demand"))
        caption = "Width shows capacity. The loads are those of the demand as it is given."
        network = report.Map(intact, caption, scale, views=views)
        checked = report.verdict(intact.verify, "the intact flow and its bound hold", "")
        routing = "ECMP" if intact.objective == Objective.ECMP else "the best routing"
        titles = (f"Failures under {routing}", title)
        report.write_page(path, titles, cards, checked, network, sections)

    def _views(self, ranked: list[Failure], before: Floats) -> Iterator[report.View]:
        for failure in ranked:
            load = before if failure.status == "error" else self.loads(failure)
            remark = f"The value is {figure(failure.value)}. {failure._remark.capitalize()}"
            yield report.View.of(failure, remark + "." * bool(failure._remark), load, before)

    def _repr_html_(self) -> str:
        columns = self._columns()
        shown = {name: columns[name] for name in ("name", "value", "damage", "status")}
        title = f"{MEANINGS[self.intact.objective].title}, with no failure"
        return notebook.view(title, notebook.figures(self.intact), "The worst failures", shown)

    def __repr__(self) -> str:
        worst = "".join(f", worst={failure.value:.7g}" for failure in self.ranked()[:1])
        intact = self.intact
        return f"<Failures: {len(self):,}, {intact.objective}, intact={intact.value:.7g}{worst}>"
