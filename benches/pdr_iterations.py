"""Our iteration counts beside Table 2 of Liu, "A Localized Method for the Multicommodity Flow
Problem", for all 28 instances.

python benches/pdr_iterations.py [--seconds 2] [--unmerged] [--min-change 1e-6] [NAME ...]
"""

import argparse
import warnings

import manyflow as mf
from common import instance, print_table

VARIANTS = ("eso", "agd", "gdm")
TABLE_2 = {
    "22": (56, 61, 115),
    "148": (1075, 1734, 399),
    "904": (120, 126, 175),
    "gd1": (374, 441, 176),
    "gd2": (1915, 7282, 212),
    "gd3": (1143, 1168, 190),
    "gd4": (2108, 2615, 820),
    "gd5": (2523, 2536, 622),
    "gd6": (3484, 5295, 1391),
    "gd7": (4595, 4610, 1243),
    "gd8": (7273, 7893, 1814),
    "gd9": (6481, 12614, 2534),
    "gd10": (7820, 8742, 2453),
    "gd11": (7954, 7963, 2057),
    "gd12": (11318, 11338, 2977),
    "gd13": (11803, 11822, 3092),
    "gd14": (15864, 15872, 4192),
    "gd15": (16470, 16520, 4352),
    "pl30": (340, 359, 140),
    "pl50": (669, 880, 173),
    "pl80": (620, 1040, 202),
    "pl100": (1048, 1362, 239),
    "pl150": (1735, 37873, 1358),
    "pl300": (2719, 2733, 682),
    "pl500": (3222, 3228, 829),
    "pl800": (5345, 5473, 1358),
    "pl1000": (9047, 10695, 2298),
    "pl2500": (15225, 21408, 4549),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TABLE_2), metavar="NAME")
    parser.add_argument("--seconds", type=float, default=2.0, help="the time limit of each run")
    parser.add_argument("--unmerged", action="store_true", help="a column for each commodity")
    parser.add_argument("--min-change", type=float, default=1e-6, help="the stop rule")
    parser.add_argument("--device", default="cpu", choices=("cpu", "cuda"))
    args = parser.parse_args()
    options = {"merge": not args.unmerged, "time_limit": args.seconds, "device": args.device}
    options["min_change"] = args.min_change
    warnings.simplefilter("ignore", mf.ManyflowWarning)
    close, cut_off = [], []

    def row(name):
        problem, cells = instance(name), [name]
        for variant, published in zip(VARIANTS, TABLE_2[name], strict=True):
            result = mf.pdr.relax(problem, variant, **options)
            ours = f"{result.iterations:,}"
            if result.converged:
                close.append(abs(result.iterations - published) <= 0.25 * published)
                cells += [ours if close[-1] else f"**{ours}**", published]
            else:
                cut_off.append(f"{name} {variant.upper()}")
                cells += [f"cut off at {ours}", published]
        return cells

    header = ("Instance", "ESO", "paper", "AGD", "paper", "GDM", "paper")
    print_table(header, map(row, args.names))
    print(f"\nWithin 25% of the paper: {sum(close)} of the {len(close)} runs that finished.")
    print(f"Cut off after {args.seconds:g} s: {', '.join(cut_off) or 'none'}.")


if __name__ == "__main__":
    main()
