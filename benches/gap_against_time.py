"""The certified gap against time for every method, on one instance.

    python benches/gap_against_time.py --output docs/images/methods.png

The instance has unit capacities, so that KPST can take it. No objective is served by all methods,
so there is a panel for each of three. In the last, the gap is the share not yet routed.
"""

import argparse
import warnings

import matplotlib.pyplot as plt
import numpy as np

import manyflow as mf
from common import print_table, timed
from manyflow import generators
from manyflow._solving import methods

TOL = 1e-4
GAPS = (0.05, 0.01, 0.001)
# Each panel's solver, and its demands as a multiple of the most that fits.
PANELS = {
    "concurrent": (mf.max_concurrent_flow, 1.0),
    "throughput": (mf.max_multicommodity_flow, 3.0),
    "feasible": (mf.feasible_flow, 0.9),
}


def curve(solver, problem, method, seconds):
    """The times, and the gap at each."""
    options = {"method": method, "tol": TOL, "time_limit": seconds, "progress": False}
    try:
        spent, flow = timed(lambda: solver(problem, **options))
    except mf.NoFlowFound:
        return np.array([seconds]), np.ones(1)
    flow.verify()
    times, value, bound = np.vstack([flow.history, (spent, flow.value, flow.bound)]).T
    gap = np.nan_to_num(1 - value / (1 if solver is mf.feasible_flow else bound), nan=1.0)
    return times, np.clip(gap, TOL, 1)


def rows(axes, seconds):
    problem = generators.planar(100, commodities=500).replace(capacity=1)
    fits = problem.demand * mf.max_concurrent_flow(problem).value
    for axis, (objective, (solver, multiple)) in zip(axes, PANELS.items(), strict=True):
        scaled = problem.replace(demand=fits * multiple)
        for index, method in enumerate(methods.MODULES):
            if objective in methods.named(method).serves:
                times, gap = curve(solver, scaled, method, seconds)
                style = {"color": plt.cm.tab20(2 * index % 19), "marker": "o", "markevery": [-1]}
                axis.loglog(times, gap, drawstyle="steps-post", label=method, **style)
                reached = (next(iter(times[gap <= level].tolist()), "–") for level in GAPS)
                yield objective, method, *reached
        axis.set(title=objective, xlabel="seconds")
        axis.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=3, help="each run's time limit")
    parser.add_argument("--output", default="methods.png", help="the picture to write")
    args = parser.parse_args()
    warnings.simplefilter("ignore", mf.ManyflowWarning)
    figure, axes = plt.subplots(1, 3, figsize=(12, 5), sharey=True, layout="constrained")
    axes[0].set_ylabel("certified gap")
    header = ("objective", "method", *(f"seconds to {gap:.1%}" for gap in GAPS))
    print_table(header, rows(axes, args.seconds))
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
