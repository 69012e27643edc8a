"""The iteration on a GPU: the host's side of kernels.cu.

CuPy hands a kernel each array as a bare pointer and each scalar by its own size, and checks neither
against the kernel's signature. So every array here is C-contiguous with the kernel's element type,
and every scalar is a NumPy one.
"""

from __future__ import annotations

from importlib import resources
from typing import Any

import numpy as np

from ..._support.arrays import Floats, Ints
from ..._support.extras import require
from .memory import check_fits
from .plan import Plan

#: No fused multiply-adds, so that the arithmetic is the CPU's.
OPTIONS = ("--std=c++14", "--fmad=false")
_KERNELS = ("step_exact", "step_gradient", "renew_heights", "record")
# A block has whole warps, up to the kernels' MOST_THREADS.
_WARP = 32
_MOST_THREADS = 256
# Enough to fill any GPU, and within every GPU's limit. Each block loops over its share.
_MOST_BLOCKS = 65_535
# The host waits for the device after this many iterations, or this many updates of a flow.
_MOST_QUEUED = 256
_FLOWS_PER_WAIT = 2_000_000_000
_DOUBLING_PERIOD = 10
# What the device holds beside the matrices, for each arc, node and column.
_BYTES_PER_ROW = 64


def source_code() -> str:
    return resources.files(__package__).joinpath("kernels.cu").read_text(encoding="utf-8")


def _cupy() -> Any:
    """CuPy, once it is known to have a GPU."""
    cupy = require("cupy", "gpu", "device='cuda'")
    try:
        fault = None if cupy.cuda.runtime.getDeviceCount() else "it found none"
    except RuntimeError as error:  # With no driver, CuPy raises its CUDARuntimeError.
        fault = str(error)
    if fault is not None:
        raise RuntimeError(
            f"device='cuda' needs an NVIDIA GPU, and CuPy cannot reach one ({fault}); install the "
            "NVIDIA driver and CUDA 12 for the 'gpu' extra, manyflow[gpu], or use device='cpu'"
        )
    return cupy


class CudaIteration:
    """An `Iteration` whose arrays stay on CuPy's current device."""

    def __init__(self, plan: Plan) -> None:
        self._cupy = cupy = _cupy()
        problem, columns = plan.problem, plan.columns
        nodes, edges = len(problem.nodes), len(problem.tail)
        needed = 8 * (plan.rows + nodes) * columns + _BYTES_PER_ROW * (plan.arcs + nodes + columns)
        # The driver counts as used what CuPy's pool holds for reuse.
        free = cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()
        check_fits(plan, needed, free, "GPU memory")
        module = cupy.RawModule(code=source_code(), options=OPTIONS)
        self._kernels = {name: module.get_function(name) for name in _KERNELS}

        def zeros(*shape: int) -> Any:
            return cupy.zeros(shape, dtype=np.float64)

        self._plan, self._iterations = plan, 0
        self._threads = min(columns + -columns % _WARP, _MOST_THREADS)
        self._give = np.float64(not plan.keep_capacities)
        self._network = (
            *map(np.int32, (edges, 1 if problem.directed else 2, columns)),
            *(self._upload(ends, np.int32) for ends in (problem.tail, problem.head, plan.source)),
            self._upload(problem.transit, np.bool_),
        )
        self._incidence = [self._upload(array, np.int32) for array in _incidence(plan)]
        self._supply = self._upload(_supply(plan), np.float64)
        self._flow, self._height = zeros(plan.arcs, columns), zeros(nodes, columns)
        self._velocity = zeros(plan.arcs if plan.has_velocity else 0, columns)
        self._load, self._congestion, self._energy = zeros(edges), zeros(edges), zeros(nodes)
        self._rate = self._upload(np.full(edges, plan.rates.first if plan.rates else 0), np.float64)
        self._objective, self._history = zeros(1), zeros(_MOST_QUEUED)
        self._stopped = self._upload([0], np.int32)
        self.set_capacity(problem.capacity)
        self._renew(1, 0.0)

    def objective(self) -> float:
        return float(self._download(self._objective)[0])

    def advance(self, most: int, min_change: float) -> Floats:
        affordable = max(1, _FLOWS_PER_WAIT // (self._plan.rows * self._plan.columns))
        count = min(most, affordable, _MOST_QUEUED)
        for index in range(count):
            self._step(self._iterations + index)
            self._renew(index + 1, min_change)
        if stopped := int(self._cupy.asnumpy(self._stopped)[0]):
            count, self._stopped = stopped, self._upload([0], np.int32)
        self._iterations += count
        return self._download(self._history[:count])

    def set_capacity(self, capacity: Floats) -> None:
        """The kernels skip an edge of zero capacity, so that is what a self-loop is given."""
        problem = self._plan.problem
        self._capacity = self._upload(
            np.where(problem.tail == problem.head, 0, capacity), np.float64
        )

    def congestion(self) -> Floats:
        return self._download(self._congestion)

    def flow(self, start: int, stop: int) -> Floats:
        return self._download(self._flow[:, start:stop])

    def heights(self) -> Floats:
        return self._download(self._height)

    def _step(self, iteration: int) -> None:
        edges, rates = len(self._plan.problem.tail), self._plan.rates
        shared = (*self._network, self._height, self._capacity, self._flow, self._congestion)
        if rates is None:
            self._launch("step_exact", edges, self._threads, *shared, self._give)
            return
        state = (self._load, self._rate, self._velocity)
        limits = map(np.float64, (rates.least, rates.most, rates.momentum))
        doubling = np.int32(iteration % _DOUBLING_PERIOD == 0)
        self._launch("step_gradient", edges, self._threads, *shared, *state, *limits, doubling)

    def _renew(self, count: int, min_change: float) -> None:
        """Renews the heights, and records the objective as entry `count` of the history."""
        problem = self._plan.problem
        nodes, edges = np.int32(len(problem.nodes)), np.int32(len(problem.tail))
        inputs = (nodes, np.int32(self._plan.columns), *self._incidence, self._supply, self._flow)
        self._launch(
            "renew_heights", int(nodes), self._threads, *inputs, self._height, self._energy
        )
        terms = (nodes, edges, self._energy, self._congestion, self._give)
        outcome = (self._objective, self._history, np.int32(count), np.float64(min_change))
        self._launch("record", 1, _MOST_THREADS, *terms, *outcome)

    def _launch(self, kernel: str, jobs: int, threads: int, *arguments: Any) -> None:
        blocks = min(max(jobs, 1), _MOST_BLOCKS)
        self._kernels[kernel]((blocks,), (threads,), (self._stopped, *arguments))

    def _upload(self, values: Any, dtype: type[np.generic]) -> Any:
        return self._cupy.asarray(np.ascontiguousarray(values, dtype=dtype))

    def _download(self, array: Any) -> Floats:
        """Waits for the launches so far, and returns a C-ordered copy, flat."""
        copy: Floats = self._cupy.asnumpy(array).ravel()
        return copy


def _incidence(plan: Plan) -> tuple[Ints, Ints]:
    """`first` and `incident`, as `renew_heights` reads them."""
    problem = plan.problem
    usable = np.flatnonzero((problem.capacity > 0) & (problem.tail != problem.head))
    tail, head = problem.tail[usable], problem.head[usable]
    node, arc = [tail, head], [2 * usable + 1, 2 * usable]
    if not problem.directed:
        against = usable + len(problem.tail)
        node, arc = [*node, tail, head], [*arc, 2 * against, 2 * against + 1]
    nodes, arcs = np.concatenate(node), np.concatenate(arc)
    degree = np.bincount(nodes, minlength=len(problem.nodes))
    return np.concatenate(([0], np.cumsum(degree))), arcs[np.argsort(nodes, kind="stable")]


def _supply(plan: Plan) -> Floats:
    """What each column puts in at each node or, if negative, takes out."""
    problem, active = plan.problem, plan.problem._active
    supply = np.zeros((len(problem.nodes), plan.columns))
    np.add.at(supply, (problem.source[active], plan.column[active]), problem.demand[active])
    np.subtract.at(supply, (problem.target[active], plan.column[active]), problem.demand[active])
    return supply
