"""What the user said about how to read the files, checked."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

LINK_ROLES = ("tail", "head", "capacity", "cost")
DEMAND_ROLES = ("source", "target", "demand")


@dataclasses.dataclass(frozen=True)
class Choices:
    #: The title of the column for each role that the user named.
    columns: Mapping[str, str] = dataclasses.field(default_factory=dict)
    #: The capacity of every link.
    capacity: float | None = None
    default_capacity: float | None = None
    directed: bool | None = None
    duplex: bool = False

    @classmethod
    def of(
        cls,
        capacity: Any = None,
        cost: Any = None,
        columns: Any = None,
        default_capacity: Any = None,
        directed: Any = None,
        duplex: Any = False,
    ) -> Choices:
        """From the arguments of `read`."""
        if not (_is_amount(capacity) or isinstance(capacity, str | None)):
            raise ValueError(
                f"capacity is {capacity!r}; give a name, or a number that is zero or more"
            )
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
        for role, given in (("capacity", capacity), ("cost", cost)):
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
        )

    def titles(self, roles: tuple[str, ...]) -> list[str]:
        """The titles that were named for any of these roles."""
        return [self.columns[role] for role in roles if role in self.columns]


def option(role: str) -> str:
    """The argument and the flag that name the column for a role."""
    if role in ("capacity", "cost"):
        return f"{role}= (--{role})"
    return f"columns= (--column {role}=NAME)"


def _is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


def _named(columns: Any) -> dict[str, str]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise ValueError(f"columns is {columns!r}; give a mapping such as {{'demand': 'Crates'}}")
    roles = LINK_ROLES + DEMAND_ROLES
    for role, title in columns.items():
        if role not in roles:
            raise ValueError(f"a column cannot have the role {role!r}, only {', '.join(roles)}")
        if not isinstance(title, str | int):
            raise ValueError(f"the column for {role} is {title!r}; give its title")
    return {role: str(title) for role, title in columns.items()}
