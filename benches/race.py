"""manyflow against HiGHS, PDLP and Clarabel on each kind of network, each to a gap of 1e-4.

    python benches/race.py --times 10                 # is any peer within ten times of us?
    python benches/race.py --only clos --peers highs --cap 600

Every time is by the clock. A peer solves the arc LP in a process of its own, and building that LP
is not counted. A peer's flow need only be nearly feasible, so its value can be further off than its
gap; the last column then says so, and its time counts all the same. The worst case comes first.
"""

import argparse
import math
from statistics import geometric_mean

import kinds
from arc_lp import PEERS, scaled_lp
from common import capped, cell, print_table, report

TOL = 1e-4


def race(name, solve, args):
    """`(ratios, row)`: each peer's time over ours, or the least that it can be, and a table row."""
    row, notes, ratios = [name, solve.objective, solve.seconds], [solve.note], {}
    cap = min(args.cap, args.times * solve.seconds)
    # The peers are told what fits, so that their λ is near 1.
    fit = solve.value if solve.objective == "concurrent" and solve.value > 0 else 1.0
    try:
        lp = scaled_lp(solve.problem.replace(demand=fit * solve.problem.demand), solve.objective)
    except ValueError as error:
        notes.append(str(error).split(";")[0])
        return ratios, [*row, *[""] * len(args.peers), "; ".join(filter(None, notes))]
    for peer in args.peers:
        try:
            seconds, value = capped(PEERS[peer], (lp, TOL), cap, memory=args.memory * 1e9)
        except ChildProcessError as error:
            row.append("failed")
            notes.append(f"{peer}: {error}")
            continue
        ratios[peer] = min(seconds, cap) / solve.seconds
        row.append(("over " if value is None else "") + cell(ratios[peer]))
        if value is not None and not math.isclose(fit * value, solve.value, rel_tol=3 * TOL):
            notes.append(f"{peer} is off by {abs(fit * value / solve.value - 1):.1e}")
    return ratios, [*row, "; ".join(filter(None, notes))]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--only", nargs="+", metavar="KIND", choices=kinds.KINDS, default=list(kinds.KINDS))
    add("--objectives", nargs="+", choices=kinds.WAYS, default=list(kinds.WAYS))
    add("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    add("--scale", type=float, default=1.0)
    add("--seed", type=int, default=1)
    add("--cap", type=float, default=60.0, help="the most seconds for any solve")
    add("--times", type=float, default=math.inf, help="stop a peer at this multiple of our time")
    add("--memory", type=float, default=8.0, help="GB of address space for a peer")
    args = parser.parse_args()

    races = []
    for name in args.only:
        problem = kinds.KINDS[name](args.scale, args.seed)
        for solve in kinds.three_ways(problem, args.cap, objectives=args.objectives):
            ratios, row = race(name, solve, args)
            races.append((not solve.note, min(ratios.values(), default=math.inf), ratios, row))
            report(*row)
    races.sort(key=lambda entry: entry[:2])
    header = ("kind", "objective", "manyflow, s", *(f"{peer} over us" for peer in args.peers), "")
    print_table(header, (row for *_, row in races))
    print()
    for peer in args.peers:
        if ratios := [ratios[peer] for done, _, ratios, _ in races if done and peer in ratios]:
            mean, least = cell(geometric_mean(ratios)), cell(min(ratios))
            print(f"{peer}, {len(ratios)} races: geometric mean at least {mean}, least {least}.")
    print(f"manyflow missed the gap in {sum(not done for done, *_ in races)} of {len(races)}.")


if __name__ == "__main__":
    main()
