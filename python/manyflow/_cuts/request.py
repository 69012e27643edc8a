"""What the cut functions share: their input, their options, their flow and their effort."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._model.answer import Status
from .._model.problem import Problem, as_problem
from .._model.task import Task
from .._results.flow import Flow
from .._solving import methods
from .._solving.options import Options
from .._solving.solve import solve
from .._support.arrays import Bools, Floats, Ints
from .._support.errors import warn
from . import uniform
from .measure import components

# A cut is rarely within a few percent of its flow, so a large flow is solved only that far. A flow
# is large if its sources times its edges, the work of one sweep, are more than this.
_LARGE_SWEEP = 20_000
_LARGE_TOL = 0.03
# The share of the time left that a flow may take. The rest is for rounding it.
_FLOW_SHARE = 0.75
# A search tries as often as it can go over the graph within this many nodes, edges and pairs.
_SEARCH_WORK = 3_000_000
_FEWEST_TRIALS = 4
_MOST_TRIALS = 128
# As much work as this is done between looks at the clock and at Ctrl-C: some 50 ms.
_BATCH_WORK = 100_000
# A search ends at this gap. A looser tolerance saves time in the flow, and costs the cut nothing.
_CLOSE_ENOUGH = 1e-4
_PATH_RULES = ("max_hops", "max_length", "paths")


class Request:
    """One call of a cut function, checked.

    Attributes:
        problem: as the user gave it.
        plain: the same without costs, rules on paths or nodes closed to transit. A cut
            parts nodes whatever routes are permitted, so its flow may take any.
        network: that without its demands.
    """

    def __init__(self, what: str, problem: Any, demands: Any, options: Options) -> None:
        self.problem = _as_problem(problem, demands)
        self.problem._refuse_side_limits(f"a {what}")
        if self.problem.directed:
            raise ValueError(
                f"a {what} needs an undirected network, and this one is directed; use "
                "G.to_undirected(), problem.replace(directed=False) or --undirected"
            )
        for name in _PATH_RULES:
            if options.get(name) is not None:
                raise ValueError(f"a {what} cannot honour {name}: it parts nodes along every path")
        self._options = options
        self.settings = methods.settings_of(options)
        self.plain = self.problem.replace(cost=0, transit=True, **dict.fromkeys(_PATH_RULES))
        none = np.zeros(0, dtype=np.int64)
        self.network = dataclasses.replace(self.plain, source=none, target=none, demand=np.zeros(0))
        self._warned = False

    def require_two_nodes(self) -> None:
        if (nodes := len(self.problem.nodes)) < 2:
            raise ValueError(f"a cut needs at least two nodes, and the network has {nodes}")

    def pieces(self) -> Ints:
        """Each node's component: the finest parts that a cut of zero can make."""
        return components(self.problem, self.problem.capacity > 0)

    def blocks(self) -> Ints:
        """Each node's component over unlimited edges: the finest parts of any finite cut."""
        return components(self.problem, np.isinf(self.problem.capacity))

    def substitute(self, members: Bools) -> uniform.Substitute:
        """Demands that stand for a unit between every two `members`."""
        sparse = self.settings.method in ("kpst", "kpst-random")
        return uniform.substitute(self.network, members, self.settings.seed, constant_degree=sparse)

    def flow(self, task: Task) -> Flow:
        """The flow behind a cut."""
        settings, options = self.settings, self._options.copy()
        sweep = len(np.unique(task.problem.source)) * len(task.problem.tail)
        if options.get("tol") is None and sweep > _LARGE_SWEEP:
            options["tol"] = max(settings.tol, _LARGE_TOL)
        options["time_limit"] = _FLOW_SHARE * settings.seconds_left()
        flow = solve(task, options)
        self._warned |= flow.status == Status.TIME_LIMIT
        return flow

    def search(
        self, problem: Problem, members: Bools | None = None, least: int | None = None
    ) -> _core.cuts.Search:
        """A search for the sparsest cut of the demands, or of uniform demand among `members`, or
        for the least cut with `least` of them on each side."""
        mass = None if members is None else members.astype(np.float64)
        settings = self.settings
        return _core.cuts.Search(problem._instance(), mass, least, settings.seed, settings.threads)

    def explore(
        self, search: _core.cuts.Search, price: Floats | None, bound: float, pairs: int = 0
    ) -> None:
        """Runs a search's trials, until it meets `bound` if it does."""
        for count in self.batches(pairs):
            search.explore(price, count)
            if self.meets(search.value, bound):
                return

    def batches(self, pairs: int = 0) -> Iterator[int]:
        """A search's trials, in batches with a look at the clock between them."""
        trials, done = self.trials(pairs), 0
        most = max(_BATCH_WORK // self._size(pairs), self.settings.threads)
        while done < trials and not (done and self.is_late()):
            count = min(most, trials - done, max(_FEWEST_TRIALS, 3 * done))
            yield count
            done += count

    def trials(self, pairs: int = 0) -> int:
        return min(max(_SEARCH_WORK // self._size(pairs), _FEWEST_TRIALS), _MOST_TRIALS)

    def _size(self, pairs: int) -> int:
        return len(self.problem.nodes) + len(self.problem.tail) + pairs

    def meets(self, value: float, bound: float) -> bool:
        """Is a cut so close to its bound that the search may end?"""
        return value - bound <= value * min(self.settings.tol, _CLOSE_ENOUGH)

    def is_late(self) -> bool:
        """Has the time limit passed? The first yes comes with a warning."""
        late = self.settings.seconds_left() == 0
        if late and not self._warned:
            self._warned = True
            warn("the time limit ended the search; the cut is valid and the bound is true")
        return late


def _as_problem(problem: Any, demands: Any) -> Problem:
    """As for the solvers, but a graph needs no demands, and with no capacities each edge has 1."""
    if not hasattr(problem, "is_multigraph"):
        return as_problem(problem, demands)
    plain = all("capacity" not in data for *_, data in problem.edges(data=True))
    return Problem.from_networkx(
        problem, {} if demands is None else demands, 1 if plain else "capacity", weight=None
    )
