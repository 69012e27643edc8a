"""What each of the engine's heuristics gains: the solves are repeated with one of them turned off.

    python benches/heuristics.py [--scale 0.1] [--only "Tie-break"] [--seed 0]

The figure is counted work, which does not depend on the machine or its load. A solve is cut off at
`--most` times the work that it takes with everything on.
"""

import argparse
import math
from statistics import geometric_mean

import numpy as np

import manyflow as mf
from common import print_table
from manyflow import _core
from networks import KINDS

NEVER = 1e300
#: The constants of rust/core/src/engine/tuning.rs that turn each heuristic off.
HEURISTICS = {
    "Step on arcs": {"wide": NEVER},
    "Mixed step": {"least_mixed_edges": NEVER},
    "Step on subnets": {"least_repeats": NEVER},
    "Scales that fall with the price": {"arc_stiffness": 0},
    "Interior-point step on large problems": {"interior_share": 0},
    "Barrier on arcs": {"barrier_iterations": NEVER},
    "Exact step for one source": {"least_work_before_exact": NEVER},
    "First-order start for the simplex": {
        "least_guess_iterations": NEVER,
        "simplex_overrun": NEVER,
    },
    "Edges in series as one": {"least_in_series": NEVER},
    "Parallel edges as one": {"least_in_parallel": NEVER},
    "Warm interior point": {"warm_gap": 1e4},
    "Tie-break": {"tie_break": 0, "tie_break_with_costs": 0},
    "Loading in waves": {"most_waves": 1},
    "Sampling new paths": {"least_sample": NEVER, "ignored_gain": 0},
    "Sampling by demand": {"sample_by_demand": 0},
    "Splices": {"splices": 0},
    "Fans": {"fan_width": NEVER},
    "Fans beside one wide path": {"fan_old_width": 20},
    "Waves after a herd": {"least_herd": NEVER},
    "Cutting back prices that run ahead of the paths": {"most_pricing": NEVER},
    "First prices by the overload": {"detour_edges": 0},
    "Solving from the targets": {"turning": 0},
    "Working set": {"working_set": 0},
    "Growing patience": {"patience_growth": 0},
    "Early limits on passes and weight": {"early_passes": NEVER, "early_weight": NEVER},
    "Weight by the residuals' ratio": {"weight_change": 1, "pass_rise": 1},
    "Penalty by a row's own price": {"own_price": 0},
    "Penalty damped by overload": {"overload_damping": 0},
    "Longer steps": {"most_effort": 1},
    "Averaging": {"most_effort": 1, "averaged_passes": NEVER},
    "Trading with similar paths": {"similar_keys": 0},
    "Shifts between the extremes": {"many_paths": NEVER},
    "Checking the residual by the search": {"unshifted_share": 0},
    "Holding prices while paths are lacking": {"lacking_paths": 0},
    "More passes where they are cheap": {"cheap_passes": 0},
    "Sleeping moves": {"longest_sleep": 1},
    "Sleep for slight gains": {"slight_gain": 0},
    "Counting little of a bypass": {"bypass_room": NEVER},
    "Margin": {"margin_share": 0},
    "Repair": {"repair_passes": 0},
    "Longer last repairs": {"most_repair_passes": 0},
    "Stiffer rows after a failed repair": {"stiffening": 1},
    "Tighter steps once the tolerance is near": {"tol_share_fall": 1},
    "Relinking": {"relink_hops": NEVER, "band_hops": NEVER},
    "Bands": {"band_hops": NEVER},
    "Laplacian": {"preconditioned_iterations": NEVER},
    "Polish": {"polish_weight": 1},
}
CHOSEN = (
    *("clos", "dragonfly", "few-on-clique", "few-on-grid", "ladder", "layered", "magnitudes"),
    *("one-on-grid", "points-on-grid", "roads", "sections", "sized", "timetable", "transit"),
    *("strip", "trunks", "airline", "hubs", "leaps", "tolls"),
)
TOL = 1e-4


def work_of(problem, goal, tuning, most=math.inf):
    """The work of one run of the engine on one thread, or `most` if it needs more or fails."""
    instance = problem._instance(costs="stretch" in goal)
    run, work, rounds = _core.engine.start(instance, TOL, 1, 0, tuning=tuning, **goal), 0.0, 0
    while work < most:
        state = run.advance(0.01, -1.0, math.inf)[3]
        # The last record is read again, since the final search adds to it.
        for record in run.trace(max(rounds - 1, 0)):
            work, gap, rounds = record["work"], record["gap"], record["round"]
        if state != "running":
            value, bound = run.advance(0.0, -1.0, math.inf)[:2]
            return min(work, most) if min(gap, abs(1 - value / bound)) <= TOL else most
    return most


def cases(args):
    """Each kind three ways, at 0.999 of what fits, and warm: `(name, problem, goal)`."""
    for name in args.kinds:
        problem = KINDS[name](args.scale, args.seed)
        flow = mf.max_concurrent_flow(problem, tol=1e-5, threads=1)
        demand = flow.value * problem.demand
        moved = demand * np.random.default_rng(args.seed).uniform(0.99, 1.01, len(demand))
        warm = {"paths": flow._paths, "price": flow.edge_price}
        yield f"{name}, warm", problem.replace(demand=moved), warm
        yield f"{name}, concurrent", problem, {}
        weight = np.ones(len(demand))
        yield f"{name}, throughput", problem.replace(demand=2 * demand), {"weight": weight}
        for share in (0.9, 0.999):
            yield f"{name}, cost at {share}", problem.replace(demand=share * demand), {"stretch": 1}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=HEURISTICS, metavar="HEURISTIC")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=CHOSEN, metavar="KIND")
    parser.add_argument("--scale", type=float, default=0.1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--most", type=float, default=5.0)
    args = parser.parse_args()
    usual = [(*case, work_of(*case[1:], {})) for case in cases(args)]
    # A minimum cost whose first run finds no flow takes further runs, which are not counted here.
    usual = [case for case in usual if math.isfinite(case[-1])]

    def row(heuristic):
        ratios = {
            name: work_of(problem, goal, HEURISTICS[heuristic], args.most * work) / work
            for name, problem, goal, work in usual
        }
        worst = max(ratios, key=ratios.get)
        return heuristic, geometric_mean(ratios.values()), ratios[worst], worst

    print(f"Work without each heuristic, over the work with it, on {len(usual)} solves:")
    print_table(("heuristic", "geometric mean", "most", "where"), map(row, args.only or HEURISTICS))


if __name__ == "__main__":
    main()
