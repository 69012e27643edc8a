"""Curves that give an edge's time at a load. They are public as `manyflow.delay`."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

import numpy as np

from .._support.arrays import Floats, frozen, numbers
from .._support.public import public

if TYPE_CHECKING:
    from collections.abc import Callable

_FORTZ_THORUP_BREAKS = (1 / 3, 2 / 3, 9 / 10, 1.0, 11 / 10)
_FORTZ_THORUP_SLOPES = (1.0, 3.0, 10.0, 70.0, 500.0, 5000.0)
# Below this share of capacity, Simpson's rule is nearer to an integral than its closed form is.
_NEARLY_EMPTY = 3e-3


class Edges(Protocol):
    """What a curve reads of a `Problem`."""

    @property
    def capacity(self) -> Floats: ...

    @property
    def cost(self) -> Floats: ...


@public("manyflow.delay")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve:
    """What all curves share. Each parameter is one number, or one for each edge.

    An edge of zero capacity is closed, and one of infinite capacity never slows.

    Attributes:
        free_time: the time on an empty edge. By default it is the problem's cost.
        fixed_cost: added to the time at any load, such as a toll in units of time.
    """

    free_time: Any = None
    fixed_cost: Any = 0.0

    #: The parameters that are a list of numbers, for all edges or for each.
    _LISTS: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in self._parameters().items():
            array = numbers(value, name) + 0.0
            least = int(name in self._LISTS)
            if not least <= array.ndim <= least + 1:
                one = "one list" if least else "one number"
                raise ValueError(
                    f"{name} has shape {array.shape}; give {one}, or one for each edge"
                )
            object.__setattr__(self, name, frozen(array) if array.ndim else float(array))
            self._require(name, np.isfinite(array) & (array >= 0), "a finite number, zero or more")

    def time(self, problem: Edges, load: Any) -> Floats:
        """The time on each of the problem's edges, at a load on each.

        >>> import manyflow as mf
        >>> road = mf.Problem.from_arrays([0], [1], [100], [0], [1], [1], cost=[10])
        >>> mf.delay.BPR().time(road, [200])
        array([34.])
        """
        amounts = np.broadcast_to(numbers(load, "load"), problem.capacity.shape)
        if not (amounts >= 0).all():
            raise ValueError("a load must be zero or more")
        return self._on(problem)._time(amounts, problem.capacity)

    def __repr__(self) -> str:
        def shown(name: str, value: Any) -> str:
            if np.ndim(value) > (name in self._LISTS):
                return f"<{len(value):,} edges>"
            return repr(np.asarray(value).tolist())

        listed = (
            f"{name}={shown(name, value)}"
            for name, value in self._parameters().items()
            if name != "fixed_cost" or np.any(value)
        )
        return f"{type(self).__name__}({', '.join(listed)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash(type(self))

    def __getstate__(self) -> dict[str, Any]:
        return self._parameters()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"free_time": None} | state)
        self.__post_init__()

    def _parameters(self) -> dict[str, Any]:
        fields = sorted(dataclasses.fields(self), key=lambda field: field.kw_only is True)
        given = {field.name: getattr(self, field.name) for field in fields}
        return {k: v for k, v in given.items() if k != "free_time" or v is not None}

    def _per_edge(self) -> dict[str, Floats]:
        given = self._parameters().items()
        return {name: value for name, value in given if np.ndim(value) > (name in self._LISTS)}

    def _require(self, name: str, good: Any, what: str) -> None:
        if not np.all(good):
            at = np.unravel_index(np.argmin(good), np.shape(good))
            place = f"{name}[{', '.join(map(str, at))}]" if at else name
            raise ValueError(f"{place} is {np.asarray(getattr(self, name))[at]:g}; give {what}")

    def _fields(self) -> dict[str, Any]:
        """Plain numbers and lists for JSON, which `from_fields` reads."""
        plain = {name: np.asarray(value).tolist() for name, value in self._parameters().items()}
        return {"curve": type(self).__name__} | plain

    def _check(self, edges: int) -> None:
        """Raises unless the parameters suit a network of so many edges."""
        for name, value in self._per_edge().items():
            if len(value) != edges:
                raise ValueError(
                    f"the delay's {name} has length {len(value)}, but there are {edges} edges"
                )

    def _take(self, edges: Any) -> Self:
        """The curve of the edges at these indices."""
        return dataclasses.replace(self, **{k: v[edges] for k, v in self._per_edge().items()})

    def _on(self, problem: Edges) -> Self:
        """This curve with its free-flow time filled in. The methods below need that."""
        self._check(len(problem.capacity))
        if self.free_time is not None:
            return self
        if problem.cost.ndim != 1:
            raise ValueError(
                "the problem has costs for each commodity, but an edge has one time for all; "
                "give the delay a free_time"
            )
        if (problem.cost < 0).any():
            edge = int(np.argmax(problem.cost < 0))
            raise ValueError(
                f"cost[{edge}] is {problem.cost[edge]:g}, but as a time it must be zero or more"
            )
        return dataclasses.replace(self, free_time=self._default_free_time(problem.cost))

    def _default_free_time(self, cost: Floats) -> Any:
        return cost

    def _time(self, load: Floats, capacity: Floats) -> Floats:
        return self._evaluate(self._own_time, load, capacity)

    def _mean_time(self, load: Floats, capacity: Floats) -> Floats:
        """The mean of the time from no load to `load`. Times the load, it is Beckmann's term."""
        return self._evaluate(self._own_mean_time, load, capacity)

    def _marginal_time(self, load: Floats, capacity: Floats) -> Floats:
        """The slope of load × time; at a kink, the slope below it."""
        return self._evaluate(self._own_marginal_time, load, capacity)

    def _evaluate(
        self, own: Callable[[Floats, Floats], Floats], load: Floats, capacity: Floats
    ) -> Floats:
        """A closed edge counts as an empty one of infinite capacity."""
        capacity = np.where(capacity > 0, capacity, np.inf)
        with np.errstate(all="ignore"):
            total: Floats = own(load / capacity, capacity) + self.fixed_cost
        return total

    def _table(self, edges: int) -> Floats:
        """A row for each edge, of the parameters that the core builds its rise in time from."""
        return np.column_stack([np.broadcast_to(column, edges) for column in self._columns()])

    def _columns(self) -> list[Any]:
        raise NotImplementedError

    def _own_time(self, ratio: Floats, capacity: Floats) -> Any:
        raise NotImplementedError

    def _own_mean_time(self, ratio: Floats, capacity: Floats) -> Any:
        raise NotImplementedError

    def _own_marginal_time(self, ratio: Floats, capacity: Floats) -> Any:
        raise NotImplementedError


@public("manyflow.delay")
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class BPR(Curve):
    """The Bureau of Public Roads' curve: time = free_time × (1 + b × (load / capacity) ** power).

    Attributes:
        b: the share by which the time has risen at capacity. GMNS calls it alpha.
        power: how sharply it rises. GMNS calls it beta. At zero the time is constant.
    """

    b: Any = 0.15
    power: Any = 4.0

    def _columns(self) -> list[Any]:
        return [self.free_time * self.b, self.power]

    def _rise(self, ratio: Floats) -> Any:
        scale = self.free_time * self.b
        return np.where(scale > 0, scale * ratio**self.power, 0.0)

    def _own_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self.free_time + self._rise(ratio)

    def _own_mean_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self.free_time + self._rise(ratio) / (self.power + 1)

    def _own_marginal_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self.free_time + self._rise(ratio) * (self.power + 1)


@public("manyflow.delay")
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Conical(Curve):
    """Spiess's conical curve, which doubles the time at capacity and is nearly straight beyond.

    With s = alpha × (1 − load / capacity) and β = (2 alpha − 1) / (2 alpha − 2),
    time = free_time × (2 + √(s² + β²) − s − β).

    Attributes:
        alpha: the slope at capacity, above 1. It plays the part of BPR's power.
    """

    alpha: Any = 4.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("alpha", np.greater(self.alpha, 1), "a number above 1")

    def _columns(self) -> list[Any]:
        return [self.free_time, self.alpha]

    @property
    def _beta(self) -> Any:
        return (2 * self.alpha - 1) / (2 * self.alpha - 2)

    def _own_time(self, ratio: Floats, capacity: Floats) -> Any:
        spare = self.alpha * (1 - ratio)
        return self.free_time * (2 + np.hypot(spare, self._beta) - spare - self._beta)

    def _own_mean_time(self, ratio: Floats, capacity: Floats) -> Any:
        alpha, beta = self.alpha, self._beta

        def area(spare: Any) -> Any:
            return (
                spare * (np.hypot(spare, beta) - spare) + beta**2 * np.arcsinh(spare / beta)
            ) / 2

        closed = 2 - beta + (area(alpha) - area(alpha * (1 - ratio))) / (alpha * ratio)
        half, whole = self._own_time(ratio / 2, capacity), self._own_time(ratio, capacity)
        simpson = (self.free_time + 4 * half + whole) / 6
        return np.where(ratio < _NEARLY_EMPTY, simpson, self.free_time * closed)

    def _own_marginal_time(self, ratio: Floats, capacity: Floats) -> Any:
        spare = self.alpha * (1 - ratio)
        slope = self.free_time * self.alpha * (1 - spare / np.hypot(spare, self._beta))
        return self._own_time(ratio, capacity) + ratio * slope


@public("manyflow.delay")
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Queue(Curve):
    """An M/M/1 queue: time = free_time + packet / (capacity − load). Capacity is a hard limit.

    With no costs, the least delay is Kleinrock's Σ load / (capacity − load).

    Attributes:
        packet: the mean size of a packet, in units of capacity × time. It must be above zero.
    """

    packet: Any = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("packet", np.greater(self.packet, 0), "a number above zero")

    def _columns(self) -> list[Any]:
        return [self.packet]

    def _waiting(self, ratio: Floats, capacity: Floats, factor: Floats) -> Any:
        return np.where(ratio < 1, self.free_time + self.packet / capacity * factor, np.inf)

    def _own_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self._waiting(ratio, capacity, 1 / (1 - ratio))

    def _own_mean_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self._waiting(ratio, capacity, np.where(ratio > 0, -np.log1p(-ratio) / ratio, 1.0))

    def _own_marginal_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self._waiting(ratio, capacity, 1 / (1 - ratio) ** 2)


@public("manyflow.delay")
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Piecewise(Curve):
    """Load × time is free_time × Φ(load), where Φ is convex and piecewise linear.

    The default Φ is that of Fortz and Thorup. If the problem has no costs at all, `free_time`
    defaults to 1, and the least delay is their Σ Φ. Each list may also have a row for each edge.

    Attributes:
        breaks: the ratios of load to capacity at which the slope of Φ changes, rising.
        slopes: the slope before the first break, and after each. They must not fall.
    """

    breaks: Any = _FORTZ_THORUP_BREAKS
    slopes: Any = _FORTZ_THORUP_SLOPES

    _LISTS = ("breaks", "slopes")

    def __post_init__(self) -> None:
        super().__post_init__()
        breaks, slopes = self.breaks.shape[-1], self.slopes.shape[-1]
        if not breaks:
            raise ValueError("breaks is empty; for a time that never changes, use BPR(b=0)")
        if slopes != breaks + 1:
            raise ValueError(f"{breaks} breaks need {breaks + 1} slopes, but there are {slopes}")
        rising = np.diff(self.breaks, prepend=0) > 0
        self._require("breaks", rising, "breaks that are above zero, and rise")
        self._require("slopes", np.diff(self.slopes, prepend=0) >= 0, "slopes that do not fall")

    def _default_free_time(self, cost: Floats) -> Any:
        return cost if cost.any() else 1.0

    def _columns(self) -> list[Any]:
        return [*self.breaks.T, *(self.free_time * rise for rise in np.diff(self.slopes).T)]

    def _sum(self, ratio: Floats, term: Callable[[Floats], Any]) -> Any:
        """The first slope, and a part of each rise in it. `term` takes break / ratio, up to 1."""
        parts = np.diff(self.slopes) * term(np.minimum(self.breaks / ratio[:, None], 1))
        return self.free_time * (self.slopes[..., 0] + parts.sum(axis=1))

    def _own_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self._sum(ratio, lambda share: 1 - share)

    def _own_mean_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self._sum(ratio, lambda share: 1 - share + share * np.log(share))

    def _own_marginal_time(self, ratio: Floats, capacity: Floats) -> Any:
        return self._sum(ratio, lambda share: share < 1)


CURVES: dict[str, type[Curve]] = {kind.__name__: kind for kind in (BPR, Conical, Queue, Piecewise)}


def checked(delay: object, edges: int) -> Curve:
    """`delay`, once it is known to be a curve for so many edges."""
    if not isinstance(delay, Curve) or type(delay) not in CURVES.values():
        raise TypeError(f"delay is {delay!r}; give a curve of manyflow.delay, such as BPR()")
    delay._check(edges)
    return delay


def from_fields(fields: object) -> Curve:
    """The curve that `Curve._fields` describes. Anything else raises `ValueError`."""
    given = dict(fields) if isinstance(fields, dict) else {}
    kind = CURVES.get(str(given.pop("curve", None)))
    if kind is None:
        raise ValueError(f"a delay must name its curve, one of {', '.join(CURVES)}")
    for name in given.keys() - {field.name for field in dataclasses.fields(kind)}:
        raise ValueError(f"a {kind.__name__} delay has no parameter {name!r}")
    return kind(**given)
