"""The flow of a commodity, or of one source, has no cycle."""

from collections import defaultdict
from itertools import pairwise

import networkx as nx
import pytest

import manyflow as mf
from random_problems import SOLVERS, random_question
from results_support import CASES


def goes_round(flow, owner):
    graphs = defaultdict(nx.DiGraph)
    for path in flow.paths():
        graphs[owner[path.commodity]].add_edges_from(pairwise(path.nodes))
    return not all(map(nx.is_directed_acyclic_graph, graphs.values()))


@pytest.mark.parametrize(("demands", "value"), [("one.csv", 8 / 3), ("two.csv", 1.6)])
def test_no_link_is_used_both_ways(demands, value):
    folder = CASES / "flow-cycles"
    flow = mf.max_concurrent_flow(mf.read(folder / "links.csv", folder / demands, directed=False))
    assert flow.value == pytest.approx(value, rel=1e-4)
    assert not goes_round(flow, flow.problem.source)
    flow.verify()


@pytest.mark.parametrize(
    ("method", "objective"),
    [
        *(("auto", objective) for objective in SOLVERS),
        ("lp", "concurrent"),
        ("fleischer", "concurrent"),
        ("garg-konemann", "throughput"),
    ],
)
@pytest.mark.parametrize("own_costs", [False, True])
def test_no_method_leaves_a_cycle(method, objective, own_costs):
    for seed in range(20):
        question = random_question(seed, objective, oddities=False, own_costs=own_costs)
        if objective in ("min-cost", "feasible"):
            question = question.with_demand(0.9 * mf.max_concurrent_flow(question.problem).value)
        flow = question.ask(method=method)
        flow.verify()
        apart = own_costs and "cost" in objective
        source = flow.problem.source
        assert not goes_round(flow, range(len(source)) if apart else source), seed
