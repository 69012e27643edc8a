"""What the user said about how to read the files, checked."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

LINK_ROLES = ("tail", "head", "capacity", "cost")
DEMAND_ROLES = ("source", "target", "demand")
LANE_ROLES = ("product", "product_capacity", "minimum")
PLACE_ROLES = ("place", "supply", "node_capacity")
DELAY_ROLES = ("time", "b", "power")
ROLES = LINK_ROLES + DEMAND_ROLES + LANE_ROLES + PLACE_ROLES + DELAY_ROLES


@dataclasses.dataclass(frozen=True)
class Choices:
    #: The title of the column for each role that the user named.
    columns: Mapping[str, str] = dataclasses.field(default_factory=dict)
    #: The capacity of every link.
    capacity: float | None = None
    default_capacity: float | None = None
    directed: bool | None = None
    duplex: bool = False
    #: The columns to keep as `edge_data`, and those of them that must hold finite numbers.
    keep: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    #: The capacity of every node.
    node_capacity: float | None = None
    #: For each named limit: the column with each link's use of it, and how much there is.
    limits: Mapping[str, tuple[str, float]] = dataclasses.field(default_factory=dict)
    #: The time that a unit of "toll", and one of "length", is worth.
    factors: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(
        cls,
        capacity: Any = None,
        cost: Any = None,
        columns: Any = None,
        default_capacity: Any = None,
        directed: Any = None,
        duplex: Any = False,
        *,
        keep: Any = None,
        numbers: Any = None,
        node_capacity: Any = None,
        limits: Any = None,
        toll_factor: Any = None,
        distance_factor: Any = None,
    ) -> Choices:
        """From the arguments of `read`."""
        capacities = {"capacity": capacity, "node_capacity": node_capacity}
        for role, given in capacities.items():
            if not (_is_amount(given) or isinstance(given, str | None)):
                raise ValueError(
                    f"{role} is {given!r}; give a name, or a number that is zero or more"
                )
        for name, given in (("toll_factor", toll_factor), ("distance_factor", distance_factor)):
            if not (given is None or (_is_amount(given) and given < np.inf)):
                raise ValueError(f"{name} is {given!r}; give a finite number that is zero or more")
        factors = {"toll": toll_factor, "length": distance_factor}
        if not isinstance(cost, str | None):
            raise ValueError(f"cost is {cost!r}; give the name of a column or an attribute")
        if not (default_capacity is None or _is_amount(default_capacity)):
            raise ValueError(
                f"default_capacity is {default_capacity!r}; give a number that is zero or more"
            )
        if not isinstance(directed, bool | np.bool_ | None):
            raise ValueError(f"directed is {directed!r}; give True, False or None")
        if not isinstance(duplex, bool | np.bool_):
            raise ValueError(f"duplex is {duplex!r}; give True or False")
        if duplex and directed is not None and not directed:
            raise ValueError(
                "the directions of a duplex link each have its capacity, and those of an "
                "undirected link share it; give only one of the two"
            )
        named = _named(columns)
        for role, given in (*capacities.items(), ("cost", cost)):
            if given is not None and named.get(role, given) != given:
                raise ValueError(f"{role} is {given!r}, but columns names {named[role]!r} for it")
            if isinstance(given, str):
                named[role] = given
        return cls(
            named,
            float(capacity) if _is_amount(capacity) else None,
            None if default_capacity is None else float(default_capacity),
            None if directed is None else bool(directed),
            bool(duplex),
            _titles(keep),
            _titles(numbers),
            float(node_capacity) if _is_amount(node_capacity) else None,
            _limits(limits),
            {name: float(factor) for name, factor in factors.items() if factor is not None},
        )

    def all_titles(self) -> set[str]:
        """Every title that the user named."""
        limited = (title for title, _ in self.limits.values())
        return {*self.columns.values(), *self.keep, *self.numbers, *limited}

    def titles(self, roles: tuple[str, ...]) -> list[str]:
        """The titles that were named for any of these roles."""
        return [self.columns[role] for role in roles if role in self.columns]


def option(role: str) -> str:
    """The argument and the flag that name the column for a role."""
    if role in ("capacity", "cost", "node_capacity"):
        return f"{role}= (--{role.replace('_', '-')})"
    return f"columns= (--column {role}=NAME)"


def _is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


def _titles(keep: Any) -> tuple[str, ...]:
    if keep is None:
        return ()
    titles = list(keep) if np.iterable(keep) and not isinstance(keep, str) else [keep]
    if not all(isinstance(title, str) for title in titles):
        raise ValueError(f"keep is {keep!r}; give the titles of columns, such as ['duct']")
    return tuple(dict.fromkeys(titles))


def _limits(limits: Any) -> dict[str, tuple[str, float]]:
    if limits is None:
        return {}
    form = "give {column: most}, or {name: (column, most)}"
    if not isinstance(limits, Mapping):
        raise ValueError(f"limits is {limits!r}; {form}")
    found = {}
    for name, given in limits.items():
        title, most = (
            given if isinstance(given, tuple | list) and len(given) == 2 else (name, given)
        )
        is_number = isinstance(most, Real) and not isinstance(most, bool) and most == most
        if not (isinstance(name, str) and isinstance(title, str) and is_number):
            raise ValueError(f"limits[{name!r}] is {given!r}; {form}")
        found[name] = title, float(most)
    return found


def _named(columns: Any) -> dict[str, str]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise ValueError(f"columns is {columns!r}; give a mapping such as {{'demand': 'Crates'}}")
    for role, title in columns.items():
        if role not in ROLES:
            raise ValueError(f"a column cannot have the role {role!r}, only {', '.join(ROLES)}")
        if not isinstance(title, str | int):
            raise ValueError(f"the column for {role} is {title!r}; give its title")
    return {role: str(title) for role, title in columns.items()}
