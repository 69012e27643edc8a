"""The flags for costs that rise with the load: the curve, and the files that modellers exchange."""

from __future__ import annotations

import argparse
import dataclasses
from typing import Any

from .._formats import write_omx, write_tntp_flows
from .._model.delay import CURVES, Curve
from .._model.problem import Problem
from .._model.task import DELAY_OBJECTIVES, Objective
from .._results.flow import Flow
from .._results.tables import csv_text, write_csv
from .._support.extras import require
from .exports import check_output

_KINDS = {name.lower(): kind for name, kind in CURVES.items()}


def add_delay_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("equilibrium and least delay").add_argument
    add(
        "--delay",
        metavar="CURVE",
        help=f"how links slow with their load: one of {', '.join(_KINDS)}, with any parameters, "
        "as in bpr:b=0.2,power=5 or piecewise:breaks=0.5/1,slopes=1/3/10 (default: the file's)",
    )
    add("--skims", metavar="FILE", help="write the times between zones, as .csv or .omx")
    add("--tntp-flows", metavar="FILE", help="write each link's volume and time, as TNTP does")


def check_delay_outputs(args: argparse.Namespace) -> None:
    """Raises before the solve what would otherwise be raised after it."""
    for path in filter(None, (args.skims, args.tntp_flows)):
        check_output(path, args)
    if args.skims and not args.skims.lower().endswith((".csv", ".omx")):
        raise ValueError(f"--skims {args.skims}: end the name with .csv or .omx")
    if args.skims and args.skims.lower().endswith(".omx"):
        require("h5py", "omx", "writing OMX")


def delay_options(args: argparse.Namespace, problem: Problem, goal: Objective) -> dict[str, Any]:
    """The solver's keyword arguments."""
    for flag, given in (("--delay", args.delay), ("--skims", args.skims)):
        if given is not None and goal not in DELAY_OBJECTIVES:
            raise ValueError(f"{flag} goes with --objective equilibrium or min-delay, not {goal}")
    if args.delay is None:
        return {}
    try:
        return {"delay": _curve(args.delay, problem.delay)}
    except ValueError as error:
        raise ValueError(f"--delay {args.delay}: {error}") from None


def _curve(text: str, stated: Curve | None) -> Curve:
    """Parameters that are not given are those that the file states, if its curve has them."""
    name, _, settings = text.partition(":")
    if (kind := _KINDS.get(name.strip().lower())) is None:
        raise ValueError(f"there is no such curve; choose from {', '.join(_KINDS)}")
    names = [field.name for field in dataclasses.fields(kind)]
    given: dict[str, Any] = {key: getattr(stated, key) for key in names if hasattr(stated, key)}
    for setting in filter(None, settings.split(",")):
        key, _, value = (part.strip() for part in setting.partition("="))
        key = key.replace("-", "_")
        if key not in names:
            raise ValueError(f"it has no parameter {key!r}, only {', '.join(names)}")
        try:
            given[key] = list(map(float, value.split("/"))) if key in kind._LISTS else float(value)
        except ValueError:
            raise ValueError(f"{key} is {value!r}; give a number") from None
    return kind(**given)


def write_delay_outputs(flow: Flow, args: argparse.Namespace) -> None:
    if args.tntp_flows:
        write_tntp_flows(args.tntp_flows, flow)
    if args.skims:
        zones, times = flow.skim()
        if args.skims.lower().endswith(".omx"):
            write_omx(args.skims, {"time": times}, zones)
        else:
            rows = ((zone, *row.tolist()) for zone, row in zip(zones, times, strict=True))
            write_csv(args.skims, ["zone", *map(csv_text, zones)], rows, flow.problem)
