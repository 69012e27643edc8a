"""A balanced cut, by Leighton and Rao's repeated sparsest cuts.

Peel off the smaller side of a sparsest cut, and again from the nodes that remain, until enough
are off. That cut is improved, and competes with cuts rounded from the prices and cuts found by
contraction.

The peeling also serves the bound. If uniform demand among some members fits at the rate λ, a cut
that parts p pairs of them has capacity at least λ·p. A weakly attached node keeps λ low for all,
so a second flow goes without the first pieces peeled, where that promises more.
"""

from __future__ import annotations

from numbers import Real
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._model.task import Objective, Task
from .._results.flow import Flow
from .._solving.options import Options
from .._support.arrays import Bools, Floats, Ints
from .._support.errors import Unbounded
from . import measure
from .cut import Cut
from .measure import Kind
from .request import Request

# The trials for each piece peeled. The cut that matters is improved afterwards.
_TRIALS_PER_PIECE = 2
# A second flow is solved if it promises this many times what the first did.
_WORTH_A_FLOW = 1.15


def balanced_cut(problem: Any, *, balance: float = 1 / 3, **options: Unpack[Options]) -> Cut:
    """A cut of low capacity with at least the share `balance` of the nodes on each side.

    The network must be undirected, and its demands play no part. `balance` is above 0 and at most
    0.5, which asks for halves, to within one node. In a networkx graph with no capacities, each
    edge has 1. The options are as for `sparsest_cut`.

    >>> import networkx as nx
    >>> balanced_cut(nx.grid_2d_graph(4, 6), balance=0.5).value
    4.0

    Raises:
        Unbounded: if every such cut has an edge of infinite capacity.
    """
    if not (isinstance(balance, Real) and 0 < float(balance) <= 0.5):
        raise ValueError(f"balance is {balance!r}; give a share above 0 and at most 0.5")
    request = Request("balanced cut", problem, None, options)
    problem, balance, nodes = request.problem, float(balance), len(request.problem.nodes)
    request.require_two_nodes()
    least, pieces = measure.least_side(nodes, balance), request.pieces()
    if (free := _share_out(pieces, least)) is not None:
        return Cut._of(problem, Kind.BALANCED, free, balance=balance)
    if (finite := _share_out(request.blocks(), least)) is None:
        raise Unbounded(
            f"no cut with {least:,} nodes on each side is finite: edges of infinite capacity join "
            "too many of them"
        )
    search = request.search(request.network, np.ones(nodes, dtype=bool), least)
    search.offer(finite)

    def cut_by(members: Bools) -> tuple[float, Flow, Ints]:
        """Rounds a flow among `members` into the search. Returns its bound, it, and its hubs."""
        demands, hub = request.substitute(members)
        flow = request.flow(Task(demands, Objective.CONCURRENT))
        bound = flow.value * measure.fewest_parted(int(members.sum()), nodes, least)
        request.explore(search, flow.edge_price, bound)
        return bound, flow, hub

    members = pieces == np.argmax(np.bincount(pieces))
    if measure.fewest_parted(int(members.sum()), nodes, least) == 0:
        request.explore(search, None, 0.0)
        return Cut._of(problem, Kind.BALANCED, search.side(), balance=balance)
    bound, flow, hub = cut_by(members)
    if not request.meets(search.value, bound):
        core = _peel(request, search, members, flow.edge_price, least)
        if core is not None and not request.is_late() and (second := cut_by(core))[0] > bound:
            _, flow, hub = second
    return Cut._of(problem, Kind.BALANCED, search.side(), flow, hub, balance)


def _peel(
    request: Request, search: _core.cuts.Search, members: Bools, price: Floats, least: int
) -> Bools | None:
    """Peels sparsest cuts from `members`, and offers `search` what came off.

    Returns the members left at the stage that promises the best bound, if it is worth a flow.
    """
    core, enough = None, None
    for _ in range(request.trials() // _TRIALS_PER_PIECE):
        pairs = measure.fewest_parted(int(members.sum()), len(members), least)
        if pairs == 0 or request.is_late():
            break
        sparsest = request.search(request.network, members)
        sparsest.explore(price, _TRIALS_PER_PIECE)
        # No flow among these members can beat their sparsest cut.
        promise = min(sparsest.value * pairs, search.value)
        if enough is None:
            enough = _WORTH_A_FLOW * promise
        elif promise > enough:
            core, enough = members, promise
        side = sparsest.side()
        members = max(members & side, members & ~side, key=np.count_nonzero)
    search.offer(~members)
    return core


def _share_out(part: Ints, least: int) -> Bools | None:
    """A side made of whole parts that leaves `least` nodes on each side, if there is one."""
    sizes = np.bincount(part)
    # A subset sum, on the bits of an integer. Equal parts go in bundles of 1, 2, 4 and so on.
    bundles = []
    for size in np.unique(sizes).tolist():
        equal = np.flatnonzero(sizes == size)
        ends = 2 ** np.arange(1, len(equal).bit_length()) - 1
        bundles += [(size * len(bundle), bundle) for bundle in np.split(equal, ends)]
    reachable = [1]
    for size, _ in bundles:
        reachable.append(reachable[-1] | reachable[-1] << size)
    total = (reachable.pop() & ((2 << len(part) // 2) - 1)).bit_length() - 1
    if total < least:
        return None
    chosen = np.zeros(len(sizes), dtype=bool)
    for (size, bundle), without in zip(reversed(bundles), reversed(reachable), strict=True):
        if not without >> total & 1:
            chosen[bundle], total = True, total - size
    return chosen[part]
