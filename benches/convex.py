"""Equilibrium, least delay and fair shares, each as a ratio to a yardstick in the same run.

A sweep is the time that SciPy's Dijkstra takes from all of an instance's distinct sources.

    python benches/convex.py [roads] [congested] [birmingham] [aequilibrae] [backbones] [--cpu]
"""

import logging
import os
import time
from statistics import geometric_mean

import numpy as np

import manyflow as mf
from common import (
    best_of,
    cell,
    files,
    instance,
    note,
    peak_memory,
    print_table,
    run_tables,
    solve_time,
    sweep_seconds,
)

ROADS = ("Winnipeg", "ChicagoSketch", "berlin-center")
# The published equilibrium of this network counts tolls and distance too.
FACTORS = {"ChicagoSketch": {"toll_factor": 0.02, "distance_factor": 0.04}}


def options(args):
    """With --cpu, every time is the processor's, on one thread."""
    if args.cpu:
        time.perf_counter = time.process_time
    return {"threads": 1 if args.cpu else None, "progress": False}


def road(name):
    return mf.read(*files(name), **FACTORS.get(name, {}))


def equilibrium_row(name, times, tol, args):
    given, problem = options(args), road(name)
    problem = problem.replace(demand=times * problem.demand)
    seconds, flow = solve_time(mf.equilibrium_flow, problem, tol=tol, **given)
    sweeps = seconds / sweep_seconds(problem)
    return name, flow.iterations, flow.relative_gap, seconds, sweeps, note(flow)


def equilibrium_table(times, args):
    rows = (equilibrium_row(name, times, 1e-8, args) for name in args.only or ROADS)
    header = ("instance", "rounds", "relative gap", "seconds", "sweeps", "")
    sweeps = [row[-2] for row in print_table(header, rows)]
    print(f"\nGeometric mean {cell(geometric_mean(sweeps))} sweeps, most {cell(max(sweeps))}.")


def roads(args):
    """Equilibrium to a gap of 1e-8"""
    equilibrium_table(1, args)


def congested(args):
    """The same with twice the demand"""
    equilibrium_table(2, args)


def birmingham(args):
    """Equilibrium to a gap of 1e-6, in a process of its own"""
    peak, row = peak_memory(equilibrium_row, "Birmingham", 1, 1e-6, args)
    header = ("instance", "rounds", "relative gap", "seconds", "sweeps", "", "peak MB")
    print_table(header, [(*row, peak >> 20)])


def biconjugate_frank_wolfe(problem):
    """AequilibraE's quickest method, set up on a problem whose zones are its first nodes."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    import pandas as pd
    from aequilibrae.matrix import from_dict
    from aequilibrae.routing import Network
    from aequilibrae.traffic import TrafficAssignment, TrafficClass
    from aequilibrae.traffic.vdf import bpr

    logging.disable(logging.WARNING)
    zones, delay = np.arange(1 + max(problem.source.max(), problem.target.max())), problem.delay
    links = {"link_id": np.arange(len(problem.tail)) + 1, "modes": "c", "direction": 1}
    links |= {"a_node": problem.tail + 1, "b_node": problem.head + 1}
    # It refuses a free-flow time of zero.
    links |= {"time": np.maximum(problem.cost, 1e-9), "capacity": problem.capacity}
    links |= {"b": delay.b, "power": delay.power, "fixed": delay.fixed_cost}
    trips = np.zeros((len(zones), len(zones)))
    np.add.at(trips, (problem.source, problem.target), problem.demand)
    cars = TrafficClass(
        mode="c",
        cost="time",
        demand=from_dict({"trips": trips}, zones + 1),
        fixed_cost_field="fixed",
        graph_options={"block_centroid_flows": not problem.transit.all()},
    )
    return TrafficAssignment(
        network=Network(pd.DataFrame(links), centroids=zones + 1),
        classes=[cars],
        time_field="time",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping={"alpha": "b", "beta": "power"},
        algorithm="bfw",
    )


def aequilibrae(args):
    """Equilibrium to a gap of 1e-4 against AequilibraE, whose set-up is not timed"""
    given = options(args)

    def row(name):
        problem = road(name)
        seconds, flow = solve_time(mf.equilibrium_flow, problem, tol=1e-4, **given)
        peer, cores = biconjugate_frank_wolfe(problem), given["threads"] or 0
        theirs, links = best_of(lambda: peer.execute(max_iterations=1000, rgap=1e-4, cores=cores))
        volume = links.sort_index()["PCE_tot"].to_numpy()
        apart = np.abs(volume - flow.edge_flow).sum() / flow.edge_flow.sum()
        return name, seconds, theirs, peer.assignment.iter, theirs / seconds, apart

    header = ("instance", "seconds", "AequilibraE", "its iterations", "ratio", "volumes differ by")
    print_table(header, map(row, args.only or ["ChicagoSketch"]))


def backbones(args):
    """Fair shares of three times the demand, and the least delay of 0.9 of what fits"""
    given = options(args)

    def rows():
        for name in args.only or ("rf6461_real_hard", "rf1239_real_hard"):
            problem = instance(name)
            tripled = problem.replace(demand=3 * problem.demand)
            unit, most = solve_time(mf.max_concurrent_flow, tripled, **given)
            full = problem.replace(demand=0.9 * most.value * tripled.demand, cost=0)
            for label, solver, asked, more in (
                ("max-min, to 1%", mf.fair_flow, tripled, {"tol": 0.01}),
                ("max-min", mf.fair_flow, tripled, {}),
                ("proportional", mf.fair_flow, tripled, {"fairness": "proportional"}),
                ("Queue", mf.min_delay_flow, full, {"delay": mf.delay.Queue()}),
                ("Piecewise", mf.min_delay_flow, full, {"delay": mf.delay.Piecewise()}),
            ):
                seconds, flow = solve_time(solver, asked, 2, time_limit=30, **more, **given)
                yield name, label, seconds, seconds / unit, note(flow)

    print_table(("instance", "objective", "seconds", "concurrent solves", ""), rows())


def add_arguments(parser):
    parser.add_argument("--cpu", action="store_true", help="processor time, on one thread")


if __name__ == "__main__":
    tables = (roads, congested, birmingham, aequilibrae, backbones)
    run_tables(__doc__, {table.__name__: table for table in tables}, add_arguments)
