"""A flow of products, split into paths."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .answer import Answer
from .paths import Path
from .product_proof import directed_flows, in_and_out, ways

# What is left of an amount below this share of it is rounding.
_DUST = 1e-12


def product_paths(flow: Answer) -> Iterator[Path]:
    problem, (arriving, leaving) = flow.problem, in_and_out(flow)
    assert problem.supply is not None
    directions = list(zip(ways(problem), directed_flows(flow), strict=True))
    for product, supply in enumerate(problem.supply):
        # A step is [amount left, amount at first, edge, head]. The hub, -1, follows each need.
        out: dict[int, list[list[float]]] = defaultdict(list)
        for way, amounts in directions:
            for edge in np.flatnonzero(amounts[product]).tolist():
                amount = float(amounts[product, edge])
                out[int(way.tail[edge])].append([amount, amount, edge, int(way.head[edge])])
        kept = arriving[product] - leaving[product]
        for node in np.flatnonzero(kept * np.sign(supply) < 0).tolist():
            tail, head = (node, -1) if kept[node] > 0 else (-1, node)
            out[tail].append([abs(float(kept[node])), abs(float(kept[node])), -1, head])
        for nodes, edges, amount in _cycles(out):
            yield Path(product, tuple(problem.nodes[node] for node in nodes), edges, amount)


def _cycles(
    out: dict[int, list[list[float]]],
) -> Iterator[tuple[list[int], tuple[int, ...], float]]:
    """Takes out one cycle after another. One through the hub is a path."""
    for start in sorted(out):
        while out[start]:
            walk: list[list[float]] = []
            node, seen = start, {start: 0}
            while out[node]:
                walk.append(out[node][-1])
                node = int(walk[-1][3])
                if seen.setdefault(node, len(walk)) < len(walk):
                    break
            else:  # Rounding has left a step that leads nowhere.
                out[list(seen)[-2]].pop()
                continue
            tails, cycle = list(seen)[seen[node] :], walk[seen[node] :]
            amount = min(step[0] for step in cycle)
            for tail, step in zip(tails, cycle, strict=True):
                step[0] -= amount
                if step[0] <= _DUST * step[1]:
                    out[tail].pop()
            if edges := tuple(int(step[2]) for step in cycle if step[2] >= 0):
                yield [tail for tail in [*tails, node] if tail >= 0], edges, amount
