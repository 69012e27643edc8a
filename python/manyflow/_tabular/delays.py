"""The columns that say how a link's time rises with its load, as parameters of the BPR curve."""

from __future__ import annotations

import re

import numpy as np

from .._support.arrays import Floats
from .._support.errors import warn
from . import edge_data, titles
from .amounts import Amounts
from .choices import DELAY_ROLES
from .fields import Fields
from .network import Network
from .source import FormatError
from .titles import word_list

# A bare name counts only beside one for the other parameter.
_BARE = {"b": ("b", "alpha"), "power": ("power", "beta")}
FREE_TIMES = word_list("vdffftt vdffftt1 freeflowtime freetime fftt fft t0")
NAMES = {
    "b": word_list("vdfalpha vdfalpha1 bpralpha bprb vdfb"),
    "power": word_list("vdfbeta vdfbeta1 bprbeta bprpower vdfpower"),
    "time": (*FREE_TIMES, "time", "traveltime"),
}
USUAL = {"b": 0.15, "power": 4.0}
_PRICED = {"toll": ("toll", "tolls"), "length": ("length", "distance")}
_OPTIONS = {
    "toll": "toll_factor= (--toll-factor)",
    "length": "distance_factor= (--distance-factor)",
}


def read(network: Network, capacity: Floats, cost: Amounts) -> dict[str, Floats] | None:
    """The arguments of `BPR`. Where there is no cost, the free-flow time becomes it."""
    fields = network.fields
    choices, roles = fields.source.choices, dict(fields.roles)
    try:
        curve = _bpr(fields) or _polynomial(fields, capacity)
        if curve is not None:
            _add_fixed_cost(curve, fields, {**network.factors, **choices.factors})
    except FormatError as error:
        if choices.titles(DELAY_ROLES) or choices.factors:
            raise
        warn(f"{error}; the delay curve was left out")
        fields.roles.clear()
        fields.roles.update(roles)
        return None
    if curve is None:
        for name in choices.factors:
            raise fields.source.error(
                f"{_OPTIONS[name]} adds to a delay curve, but it has no columns b and power"
            )
        return None
    if "free_time" in curve and "cost" not in fields.roles:
        cost.values, fields.roles["cost"] = curve["free_time"], fields.roles["time"]
    if "free_time" in curve and np.array_equal(curve["free_time"], cost.values):
        del curve["free_time"]
    return curve


def _find(fields: Fields, role: str, names: tuple[str, ...]) -> int | None:
    found = fields.roles.get(role, fields.named(role) if role in DELAY_ROLES else None)
    taken = [at for other, at in fields.roles.items() if other in ("tail", "head")]
    return titles.find([t.name for t in fields.titles], names, taken) if found is None else found


def _bpr(fields: Fields) -> dict[str, Floats] | None:
    found = {role: _find(fields, role, NAMES[role]) for role in USUAL}
    is_stated = {*found.values()} != {None} or fields.roles.get(
        "time", fields.named("time")
    ) is not None
    found = {role: _find(fields, role, NAMES[role] + _BARE[role]) for role in USUAL}
    given = {
        r: at for r, at in found.items() if at is not None and not fields.column(at).empty().all()
    }
    if not is_stated and len(given) < len(USUAL):
        return None
    count = len(fields.column(next(iter(fields.roles.values()), 0)))
    curve = {role: np.full(count, usual) for role, usual in USUAL.items()}
    for role, at in given.items():
        curve[role] = _amounts(fields, role, at, USUAL[role])
    time = _find(fields, "time", NAMES["time"])
    if time is not None and time != fields.roles.get("cost"):
        curve["free_time"] = _amounts(fields, "time", time)
    return curve


def _polynomial(fields: Fields, capacity: Floats) -> dict[str, Floats] | None:
    """Columns a0, a1, ... with time = Σ aₖ·loadᵏ, where each link has one term beside a0."""
    found = {int(t.text[1]): at for at, t in fields.unused() if re.fullmatch("a[0-9]", t.text)}
    if sorted(found) != [*range(max(len(found), 2))]:
        return None
    time = _amounts(fields, "time", found[0])
    terms = np.array([_amounts(fields, f"a{k}", found[k], 0.0) for k in range(1, len(found))])
    power = terms.argmax(axis=0) + 1.0
    with np.errstate(all="ignore"):
        b = np.where(terms.any(axis=0), terms.sum(axis=0) * capacity**power / time, 0.0)
    is_bpr = (np.count_nonzero(terms, axis=0) <= 1) & np.isfinite(b)
    fields.column(found[0]).refuse(
        ~is_bpr, "a curve needs a finite capacity, an a0 above zero and just one other term"
    )
    return {"b": b, "power": power, "free_time": time}


def _add_fixed_cost(curve: dict[str, Floats], fields: Fields, factors: dict[str, float]) -> None:
    fixed = np.zeros(len(curve["b"]))
    if (position := _find(fields, "fixed time", ("fixedtime",))) is not None:
        fixed += _amounts(fields, "fixed time", position, 0.0)
    for name, factor in factors.items():
        position = _find(fields, name, _PRICED[name])
        if position is None:
            raise fields.error(f"{_OPTIONS[name]} needs a column {name}")
        if factor:
            fixed += factor * _amounts(fields, name, position, 0.0)
    if fixed.any():
        curve["fixed_cost"] = fixed


def _amounts(fields: Fields, role: str, position: int, empty: float = np.nan) -> Floats:
    fields.take(role, position)
    values = edge_data.numbers(fields.column(position), empty)
    fields.column(position).refuse(values < 0, "it cannot be negative")
    return values
