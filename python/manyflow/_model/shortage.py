"""Says what is short, where prices prove that a problem's products do not fit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._support.arrays import Floats
from .._support.errors import Infeasible
from .answer import Answer
from .explain import listing, priced_rows
from .product_proof import Bounds, reduced_costs, worth

# A term with a smaller share than this of the largest of its kind is noise.
_LEAST_SHARE = 1e-3


def shortage(proof: Answer, fraction: float = 0.0) -> Infeasible:
    fits = f"{fraction:.6g} of it does, as " if fraction else ""
    prices = (proof.edge_price, proof.node_price, proof.limit_price, proof.potential)
    message = f"the demand does not fit: {fits}{short_needs(proof)}"
    return Infeasible(message, fraction, *prices, proof.budget_price)


def short_needs(proof: Answer) -> str:
    """What the proof asks for, and what it says holds that back."""
    problem, own, reduced = proof.problem, Bounds.of(proof.problem), reduced_costs(proof, 0.0)
    assert proof.potential is not None
    product, potential = problem._product_place, np.maximum(proof.potential, 0.0)

    def named(terms: Floats, what: str, place: Callable[[int], str]) -> str:
        order = np.argsort(-terms.ravel(), kind="stable")
        order = order[
            terms.ravel()[order] > _LEAST_SHARE * terms[np.isfinite(terms)].max(initial=0)
        ]
        width = terms.shape[1]
        names = listing(order, lambda at: f"{product(at // width)} {place(at % width)}")
        return names and f"{what} {names}"

    def at_node(node: int) -> str:
        return f"at {problem.nodes[node]}"

    def on_edge(edge: int) -> str:
        return f"on {problem._edge_name(edge)}"

    asked = [
        named(worth(potential, own.need), "the need for", at_node),
        named(worth(np.maximum(reduced, 0.0), own.least), "the minimum of", on_edge),
    ]
    held = [
        priced_rows(problem, proof._row_price),
        "the budget" if proof.budget_price else "",
        named(worth(potential, own.supply), "the supply of", at_node),
        named(worth(np.maximum(-reduced, 0.0), own.most), "the capacity for", on_edge),
    ]
    unmet, bottleneck = (" and ".join(filter(None, words)) for words in (asked, held))
    cause = f"The bottleneck is {bottleneck}" if bottleneck else "No open path serves it"
    return f"{unmet or 'a limit'} cannot be met. {cause}"
