"""A result on products as tables: by product and lane, and by product and place."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._model.answer import Answer
from .._model.product_proof import Bounds, directed_flows, in_and_out, ways


def _picked(labels: Any, indices: Any) -> list[Any]:
    return [labels[index] for index in indices.tolist()]


def by_lane(flow: Answer) -> dict[str, Any]:
    """A row for each product on each edge that it uses, in the direction that it goes."""
    problem, own = flow.problem, Bounds.of(flow.problem)
    amounts, directions = np.stack(directed_flows(flow), axis=2), ways(problem)
    product, edge, way = np.nonzero(amounts)
    tail, head = (np.array([of[end] for of in directions])[way, edge] for end in (0, 1))
    amount, cost = amounts[product, edge, way], np.broadcast_to(problem.cost, own.most.shape)
    return {
        "product": _picked(problem.products, product),
        "edge": edge,
        "tail": _picked(problem.nodes, tail),
        "head": _picked(problem.nodes, head),
        "flow": amount,
        "minimum": own.least[product, edge],
        "capacity": own.most[product, edge],
        "unit_cost": cost[product, edge],
        "cost": amount * cost[product, edge],
    }


def by_place(flow: Answer) -> dict[str, Any]:
    """A row for each supply and each need."""
    problem, own, (arriving, leaving) = flow.problem, Bounds.of(flow.problem), in_and_out(flow)
    assert flow.potential is not None
    at = product, node = np.nonzero(own.supply + own.need)
    kept = (arriving - leaving)[at]
    return {
        "product": _picked(problem.products, product),
        "node": _picked(problem.nodes, node),
        "supply": own.supply[at],
        "sent": np.where(own.supply[at] > 0, np.maximum(-kept, 0.0), 0.0),
        "need": own.need[at],
        "received": np.where(own.need[at] > 0, np.maximum(kept, 0.0), 0.0),
        "potential": flow.potential[at],
    }
