"""`Plan`: a purchase, the routings that show it is enough, and the prices that bound its cost."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._model import verify
from ..._model.answer import Answer, Status, relative_gap
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Objective, Task
from ..._model.tolerance import ACCURACY, EXACT_FIT, require
from ..._results import exchange, notebook, plot, report
from ..._results.bottlenecks import utilisation
from ..._results.flow import Flow
from ..._results.saved import kinds
from ..._results.saved.fields import Fields
from ..._results.tables import Columns, Table, link_names
from ..._support.arrays import Floats, dot, frozen
from ..._support.errors import VerificationError
from ..._support.files import FilePath
from ..._support.public import public
from ..._support.words import figure, percent
from ..detour import broken
from ..scenarios import INTACT, Scenario, read_scenario
from .cuts import Prices, proved_bound, within_prices
from .market import Case, Market
from .search import Candidate


@public("manyflow")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Capacity to add so that the demand fits, and a bound on what any such purchase costs.

    Attributes:
        problem: the network before the purchase, with any rules on paths.
        price: that of a unit on each edge.
        module: the size of a module on each edge, or None.
        symmetric: whether opposite edges gain alike.
        added: the capacity to add on each edge.
        value: what that costs.
        bound: no plan costs less, even without modules.
        status: "optimal" only if `gap` is within the tolerance asked for.
        iterations: the rounds of the search.
    """

    problem: Problem
    price: Floats
    module: Floats | None
    symmetric: bool
    added: Floats
    value: float
    bound: float
    status: Status
    iterations: int
    # The proof is in plain tuples, so that a pickle names nothing private. Each case, the intact
    # network first, has a scenario, the number of its base routing, a detour, and prices.
    _scenarios: tuple[tuple[Any, ...], ...]
    _bases: tuple[tuple[Any, ...], ...]
    _base: tuple[int, ...]
    _detours: tuple[tuple[Any, ...], ...]
    _prices: tuple[tuple[Any, ...], ...]
    #: The cases that leave out the demand which has no path.
    _partial: tuple[int, ...]

    @classmethod
    def _of(
        cls,
        market: Market,
        cases: Sequence[Case],
        best: Candidate,
        prices: dict[int, Prices],
        bound: float,
        status: Status,
        iterations: int,
    ) -> Plan:
        bases = {id(routing.base): routing.base for routing in best.routings}
        number = {key: index for index, key in enumerate(bases)}
        return cls(
            **{name: getattr(market, name) for name in ("problem", "price", "module", "symmetric")},
            added=frozen(best.added + 0.0),
            value=best.cost,
            bound=bound,
            status=status,
            iterations=iterations,
            _scenarios=tuple(tuple(case.scenario) for case in cases),
            _bases=tuple(map(tuple, bases.values())),
            _base=tuple(number[id(routing.base)] for routing in best.routings),
            _detours=tuple(tuple(routing.detour) for routing in best.routings),
            _prices=tuple(tuple(prices.get(i, Prices.of(np.zeros(0)))) for i in range(len(cases))),
            _partial=tuple(index for index, case in enumerate(cases) if len(case.stranded)),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def _market(self) -> Market:
        return Market.of(self.problem, self.price, self.module, self.symmetric)

    @cached_property
    def _cases(self) -> list[Case]:
        market, none = self._market, np.zeros(0, dtype=np.int64)
        scenarios = enumerate(Scenario(*scenario) for scenario in self._scenarios)
        return [Case.of(market, s) if i in self._partial else Case(s, none) for i, s in scenarios]

    @property
    def gap(self) -> float:
        """The difference between `value` and `bound`, over the larger."""
        # A plan may overload an edge by a hair, and so cost a hair less than the bound.
        return relative_gap(self.value, min(self.bound, self.value))

    @property
    def upgraded(self) -> Problem:
        """The problem with the capacity added."""
        return self._market.upgraded(self.added)

    @property
    def cut_off(self) -> dict[Hashable, float]:
        """With `allow_cut_off`: each failure that no purchase can survive, and the demand that it
        leaves with no path."""
        cases = (self._cases[index] for index in self._partial)
        return {c.scenario.name: float(self.problem.demand[c.stranded].sum()) for c in cases}

    def flow(self, failure: Hashable = None) -> Flow:
        """A routing on the upgraded network: intact, or after the failure of this name."""
        for index, (name, *_) in enumerate(self._scenarios):
            if name == failure:
                return Flow._wrap(self._routed(index))
        raise ValueError(f"the plan has no failure named {failure!r}")

    def _routed(self, index: int) -> Answer:
        case, base = self._cases[index], PathSet(*self._bases[self._base[index]])
        after, detour = case.apply(self.upgraded), PathSet(*self._detours[index])
        whole = np.flatnonzero(~broken(base, case.scenario.edges, after))
        both = PathSet(
            np.append(base.commodity, detour.commodity),
            np.append(base.start, base.start[-1] + detour.start[1:]),
            np.append(base.edges, detour.edges),
            np.append(base.amount, detour.amount),
        )
        chosen = np.append(whole, np.arange(len(base.amount), len(both.amount)))
        paths = both.take(chosen[np.argsort(both.commodity[chosen], kind="stable")])
        return Answer._of(Task(after, Objective.FEASIBLE), paths, method="plan", value=1, bound=1)

    def verify(self) -> None:
        """Checks, with no solver, that the purchase is enough, its cost, and the bound.

        Raises:
            VerificationError: if any of them does not hold.
        """
        market, added = self._market, np.asarray(self.added, dtype=np.float64)
        require(added.shape == self.price.shape, "added has the wrong length")
        require(np.all((added >= 0) & np.isfinite(added)), "added must be finite and not negative")
        require(not added[~market.sold].any(), "capacity is added where none is sold")
        require(np.all(market.together(added) == added), "opposite edges do not gain alike")
        if self.module is not None:
            count = added[added > 0] / self.module[added > 0]
            require(np.allclose(count, count.round(), ACCURACY, 0), "a module is not whole")
        for index, (name, *_) in enumerate(self._scenarios):
            flow = self._routed(index)
            try:
                verify.check_flow(flow, Task(flow.problem, flow.objective))
            except VerificationError as error:
                when = f"after the failure of {name}" if index else "with no failure"
                raise VerificationError(f"the plan is not enough {when}: {error}") from None
        cost = market.cost(added)
        require(
            math.isclose(self.value, cost, rel_tol=ACCURACY),
            f"the value is given as {self.value:.10g}, but the purchase costs {cost:.10g}",
        )
        prices = {case: Prices(*given) for case, given in enumerate(self._prices) if len(given[0])}
        proved = proved_bound(market, self._cases, within_prices(market, prices))
        held = sum(verify.volume(self.problem, p.dense(self.problem)) for p in prices.values())
        verify.check_bound(self.bound, proved, ACCURACY * held)
        leeway = EXACT_FIT * (held + dot(added, np.where(added > 0, self.price, 0.0)))
        require(self.bound <= self.value + leeway, "the bound is over the value")

    def _links(self, *, bought: bool) -> Columns:
        """Every link, or those that gain, the dearest first."""
        spend = np.where(self.added > 0, self.price, 0.0) * self.added
        edges = np.argsort(-spend, kind="stable") if bought else np.arange(len(spend))
        edges = edges[(self.added[edges] > 0) | (not bought)]
        amounts = {"capacity": self.problem.capacity, "added": self.added}
        if self.module is not None:
            size = np.where(self.added > 0, self.module, 1.0)
            amounts["modules"] = np.round(self.added / size).astype(np.int64)
        amounts |= {"price": self.price, "cost": spend}
        return link_names(self.problem, edges) | {name: c[edges] for name, c in amounts.items()}

    def to_frame(self) -> Any:
        """The purchase list as a pandas data frame: the links that gain, the dearest first."""
        return Table.of(self._links(bought=True)).to_frame()

    def to_csv(self, path: FilePath) -> None:
        """Writes the purchase list. It needs no pandas."""
        Table.of(self._links(bought=True)).to_csv(path, self.problem)

    def to_geojson(self, path: FilePath | None = None) -> dict[str, Any]:
        """Every link and what it gains, as GeoJSON lines. They are written if there is a `path`."""
        return exchange.to_geojson(self.problem, self._links(bought=False), path)

    def plot(self, ax: Any = None, *, pos: Any = None, cmap: Any = None) -> Any:
        """Draws the upgraded network as `Flow.plot` does, with the links that gain outlined."""
        return self._plot(ax, shown=True, pos=pos, cmap=cmap)

    def _plot(self, ax: Any = None, *, shown: bool, pos: Any = None, cmap: Any = None) -> Any:
        bought = np.flatnonzero(self.added).tolist()
        drawing = plot.draw_loads(self._routed(0), bought, ax, shown=shown, pos=pos, cmap=cmap)
        drawing.title(f"Capacity plan: {figure(self.value, 5)}, on the links outlined")
        return drawing.ax

    def save(self, path: FilePath) -> None:
        """Writes the problem, the purchase and its proof as one JSON file, for `manyflow.load`."""
        cases = [
            Scenario(*scenario).fields()
            | {"partial": index in self._partial, "base": self._base[index]}
            | {"detour": PathSet(*self._detours[index])._asdict()}
            | {"prices": Prices(*self._prices[index])._asdict()}
            for index, scenario in enumerate(self._scenarios)
        ]
        names = ("value", "bound", "status", "iterations", "added", "price", "module", "symmetric")
        fields = {name: getattr(self, name) for name in names} | {
            "cases": kinds.Objects(cases),
            "bases": kinds.Objects(PathSet(*base)._asdict() for base in self._bases),
            "problem": kinds.problem_fields(self.problem),
        }
        kinds.save(path, "plan", fields)

    @classmethod
    def _read(cls, fields: Fields) -> Plan:
        problem = kinds.read_problem(fields.inner("problem"))
        problem._refuse_products("a capacity plan")
        sizes, cases = (len(problem.source), len(problem.tail)), fields.objects("cases")
        bases = [tuple(kinds.read_paths(base, *sizes)) for base in fields.objects("bases")]
        scenarios = [read_scenario(case, problem) for case in cases]
        if scenarios[:1] != [INTACT] or cases[0].one("partial", bool):
            raise fields.error("cases", "must begin with the intact network")
        base, prices = [case.one("base", int) for case in cases], []
        if not all(0 <= number < len(bases) for number in base):
            raise fields.error("cases", f"must each have a base from 0 to {len(bases) - 1}")
        for given in (case.inner("prices") for case in cases):
            rows = given.indices("rows", None, len(problem._row_limit))
            prices.append((rows, given.numbers("price", len(rows))))
        module = fields.optional(fields.numbers, "module", sizes[1])
        symmetric = fields.one("symmetric", bool)
        market = Market.of(problem, fields.numbers("price", sizes[1]), module, symmetric)
        return cls(
            **{name: getattr(market, name) for name in ("problem", "price", "module", "symmetric")},
            added=frozen(fields.numbers("added", sizes[1])),
            value=fields.number("value"),
            bound=fields.number("bound"),
            status=fields.choice("status", Status),
            iterations=fields.one("iterations", int),
            _scenarios=tuple(map(tuple, scenarios)),
            _bases=tuple(bases),
            _base=tuple(base),
            _detours=tuple(tuple(kinds.read_paths(case.inner("detour"), *sizes)) for case in cases),
            _prices=tuple(prices),
            _partial=tuple(i for i, case in enumerate(cases) if case.one("partial", bool)),
        )

    def save_report(self, path: FilePath, *, title: str | None = None) -> None:
        """Writes one HTML page with the purchase list, and the loads after each failure."""
        intact, purchases = self._routed(0), self._links(bought=True)
        bought, names = purchases["edge"].tolist(), [case[0] for case in self._scenarios[1:]]
        note = "The dearest first." if bought else "The demand fits already."
        purchases = report.readable(self.problem, purchases)
        sections = [report.Section("Purchases", note, purchases, 0, "link", bought)]
        fullest = np.array([utilisation(flow).max(initial=0.0) for flow in self._after_each()])
        order = np.argsort(-fullest.round(4), kind="stable").tolist()
        views = report.within_budget(self._views(order, intact.edge_flow))
        if names:
            lost = [case.scenario.lost(self.problem) for case in self._cases[1:]]
            cut_off = [self.problem.demand[case.stranded].sum() for case in self._cases[1:]]
            numbers = {"utilisation": fullest, "lost": np.array(lost), "cut_off": np.array(cut_off)}
            columns: Columns = {"name": [names[at] for at in order]}
            columns |= {name: c[order] for name, c in numbers.items() if c.any()}
            note = "The fullest link after each, in a routing that fits; another may fit better. "
            note += report.invitation(len(views), len(names))
            sections.append(report.Section("Failures", note, columns, 0, "view", range(len(views))))
        sections.append(
            report.links_section(self.upgraded, intact.edge_flow, {"added": self.added})
        )
        cards = [
            report.Card("Cost", figure(self.value), f"for {len(bought):,} of the links"),
            report.Card("Bound", figure(self.bound), "no plan can cost less than this"),
            report.Card("Gap", f"{self.gap:.2g}", "their difference, over the larger"),
            report.Card("Status", self.status, f"against {len(names):,} failures"),
        ]
        fits = "all demand that has a path fits" if self._partial else "the demand fits"
        checked = f"{fits} in every case, and the prices prove the bound"
        caption = "Width shows capacity after the purchase, and blue marks the links that gain."
        network = report.Map(intact, caption, marked_edges=bought, views=views)
        note = report.verdict(self.verify, checked, self.status)
        report.write_page(path, ("Capacity plan", title), cards, note, network, sections)

    def _after_each(self) -> Iterator[Answer]:
        return map(self._routed, range(1, len(self._scenarios)))

    def _views(self, order: list[int], before: Floats) -> Iterator[report.View]:
        for index in order:
            flow = self._routed(1 + index)
            remark = f"The fullest link is at {percent(utilisation(flow).max(initial=0.0))}."
            yield report.View.of(self._cases[1 + index].scenario, remark, flow.edge_flow, before)

    def _repr_html_(self) -> str:
        columns = self._links(bought=True)
        shown = {name: c for name, c in columns.items() if name not in ("edge", "tail", "head")}
        return notebook.view("Capacity plan", notebook.figures(self), "Purchases", shown)

    def __repr__(self) -> str:
        return (
            f"<Plan: value={self.value:.7g}, bound={self.bound:.7g}, gap={self.gap:.2g}, "
            f"status={self.status}>"
        )
