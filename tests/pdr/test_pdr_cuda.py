"""The CUDA path: compiled by NVRTC, emulated on the CPU, and run on a GPU where there is one."""

import re
import shutil
import sys

import numpy as np
import pytest

import manyflow as mf
from checker import check_flow, check_infeasible
from cuda_emulator import EmulatedCupy, signatures
from manyflow._cli import main
from manyflow._solving.pdr import cuda
from manyflow.pdr import relax
from pdr_cases import FORMS, VARIANTS, assert_same_iterate, at_share, crowded, diamond


def emulate(monkeypatch, **options):
    if sys.platform != "linux" or not shutil.which("g++"):
        pytest.skip("emulating the kernels needs Linux and g++")
    cupy = EmulatedCupy(**options)
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    return cupy


@pytest.fixture(params=["emulated", "gpu"])
def _device(request, monkeypatch):
    if request.param == "emulated":
        emulate(monkeypatch)
    elif not pytest.importorskip("cupy", reason="CuPy is not installed").cuda.is_available():
        pytest.skip("CuPy finds no GPU")


on_each_device = pytest.mark.usefixtures("_device")


@pytest.mark.parametrize("architecture", ["sm_80", "sm_90"], ids=["A100", "H100"])
def test_nvrtc_compiles_every_kernel(architecture):
    nvrtc = pytest.importorskip("cuda.bindings.nvrtc", reason="cuda-bindings is not installed")

    def call(function, *arguments):
        status, *results = function(*arguments)
        assert status == nvrtc.nvrtcResult.NVRTC_SUCCESS
        return results[0] if results else None

    def output(size, read):
        # Not bytes: NVRTC writes into the buffer, and Python shares every bytes of length one.
        buffer = bytearray(call(size, program))
        call(read, program, buffer)
        return bytes(buffer)

    code = cuda.source_code()
    program = call(nvrtc.nvrtcCreateProgram, code.encode(), b"kernels.cu", 0, [], [])
    options = [option.encode() for option in (*cuda.OPTIONS, f"-arch={architecture}")]
    (status,) = nvrtc.nvrtcCompileProgram(program, len(options), options)
    log = output(nvrtc.nvrtcGetProgramLogSize, nvrtc.nvrtcGetProgramLog).decode().strip("\0 ")
    assert (status, log) == (nvrtc.nvrtcResult.NVRTC_SUCCESS, "")
    ptx = output(nvrtc.nvrtcGetPTXSize, nvrtc.nvrtcGetPTX).decode()
    assert set(re.findall(r"\.entry (\w+)", ptx)) == set(signatures(code)) == set(cuda._KERNELS)
    assert output(nvrtc.nvrtcGetCUBINSize, nvrtc.nvrtcGetCUBIN).startswith(b"\x7fELF")
    # Every GPU gives a block 48 KB of shared memory without being asked.
    shared = dict(re.findall(r"\.shared .*? (\w+)\[(\d+)\]", ptx))
    assert 0 < sum(map(int, shared.values())) <= 48 * 1024


@on_each_device
@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_iterates_match_the_cpu(seed, form):
    problem = crowded(seed, nodes=6)
    options = {**form, "merge": seed < 2, "max_iterations": 24, "min_change": 0}
    expected = relax(problem, **options)
    assert expected.congestion.any()
    assert_same_iterate(relax(problem, device="cuda", **options), expected)


@on_each_device
@pytest.mark.parametrize("form", FORMS, ids=str)
def test_more_commodities_than_shared_memory_holds(form, monkeypatch):
    # 30,000 doubles are 240 KB, over an H100's 227. Two blocks must also share the three edges.
    monkeypatch.setattr(cuda, "_MOST_BLOCKS", 2)
    demand = np.random.default_rng(0).integers(1, 50, 30_000).astype(float)
    pairs = (np.zeros(30_000, int), np.full(30_000, 2))
    problem = mf.Problem.from_arrays([0, 1, 0], [1, 2, 2], [9e3, 5e3, 100], *pairs, demand)
    options = {**form, "merge": False, "max_iterations": 16, "min_change": 0}
    assert_same_iterate(relax(problem, device="cuda", **options), relax(problem, **options))


@on_each_device
@pytest.mark.parametrize("variant", VARIANTS)
def test_stops_on_the_same_iteration_as_the_cpu(variant, monkeypatch):
    monkeypatch.setattr(cuda, "_MOST_QUEUED", 7)
    assert_same_iterate(relax(diamond(), variant, device="cuda"), relax(diamond(), variant))


@on_each_device
@pytest.mark.parametrize("variant", VARIANTS)
def test_routes_or_refutes(variant):
    options = {"method": f"pdr-{variant}", "device": "cuda", "tol": 0.1}
    flow = mf.feasible_flow(at_share(diamond(), 0.9), **options)
    flow.verify()
    check_flow(flow)
    too_much = at_share(diamond(), 1.2)
    with pytest.raises(mf.Infeasible) as caught:
        mf.feasible_flow(too_much, **options)
    check_infeasible(caught.value, too_much)


def assert_order_does_not_matter(monkeypatch, edit=str):
    outcomes = []
    for descending in (False, True):
        emulate(monkeypatch, descending=descending, edit=edit)
        options = {"device": "cuda", "max_iterations": 6, "merge": False}
        runs = [relax(crowded(0, nodes=5), **form, **options) for form in FORMS]
        outcomes.append([(run.history.tobytes(), run.pseudo_flow.tobytes()) for run in runs])
    assert outcomes[0] == outcomes[1], "a barrier is missing"


def test_no_barrier_is_missing(monkeypatch):
    assert_order_does_not_matter(monkeypatch)


def test_the_emulator_notices_a_missing_barrier(monkeypatch):
    with pytest.raises(AssertionError, match="barrier"):
        assert_order_does_not_matter(
            monkeypatch, lambda code: code.replace("__syncthreads();", "", 1)
        )


def test_the_host_reads_back_only_the_objective_until_the_end(monkeypatch):
    cupy = emulate(monkeypatch)
    result = relax(diamond(), "eso", device="cuda", max_iterations=300, min_change=0)
    at_the_end = [result.pseudo_flow.size, result.heights.size, result.congestion.size]
    assert cupy.downloads == [1, 1, 256, 1, 44, *at_the_end]


def test_too_large_for_the_gpu_is_refused_before_any_allocation(monkeypatch):
    cupy = emulate(monkeypatch, free_bytes=500)
    with pytest.raises(MemoryError, match=r"needs [\d.]+ MB of GPU memory"):
        relax(diamond(), device="cuda")
    assert cupy.allocated == 0


def test_no_cupy_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(ImportError, match=r"needs cupy.*manyflow\[gpu\]"):
        mf.feasible_flow(diamond(), method="pdr-gdm", device="cuda")


def test_no_gpu_says_what_to_install(monkeypatch):
    def no_driver():
        raise RuntimeError("cudaErrorInsufficientDriver")

    emulate(monkeypatch).cuda.runtime.getDeviceCount = no_driver
    with pytest.raises(RuntimeError, match=r"InsufficientDriver.*install the NVIDIA driver"):
        relax(diamond(), device="cuda")


def test_the_command_line_reaches_the_device(monkeypatch, tmp_path, capsys):
    (tmp_path / "links.txt").write_text("1 2 5 1\n2 3 4 1\n")
    (tmp_path / "demands.txt").write_text("1 3 2\n")
    files = [str(tmp_path / name) for name in ("links.txt", "demands.txt")]
    command = ["solve", *files, "--format", "lmcf", "--objective", "feasible"]
    command += ["--method", "pdr-agd", "--device", "cuda"]
    cupy = emulate(monkeypatch)
    assert main(command) == 0
    assert cupy.allocated > 0
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert main(command) != 0
    assert "manyflow[gpu]" in capsys.readouterr().err
