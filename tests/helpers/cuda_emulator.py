"""A stand-in for CuPy that runs the real kernels on the CPU, behind cuda_shim.hpp.

It offers only the calls that the package makes, with CuPy's signatures. It is stricter than CuPy: a
launch checks every argument against the kernel's signature, and the limits of a real GPU.
"""

import ctypes
import functools
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np

_TYPES = {"int": np.int32, "double": np.float64, "bool": np.bool_}


def signatures(code):
    """For each kernel, its parameters as (element type, is it a pointer)."""
    kernels = re.findall(r'extern "C" __global__ void (\w+)\(([^)]*)\)', code)
    parameter = re.compile(r"\s*(?:const )?(\w+) (\*?)\w+")
    return {
        name: [(_TYPES[m[1]], bool(m[2])) for m in map(parameter.fullmatch, parameters.split(","))]
        for name, parameters in kernels
    }


@functools.cache
def _compiled(code):
    exports = "".join(f"EXPORT({name})\n" for name in signatures(code))
    shim = Path(__file__).with_name("cuda_shim.hpp")
    flags = ["-std=c++20", "-O1", "-ffp-contract=off", "-U_FORTIFY_SOURCE", "-shared", "-fPIC"]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "kernels.so")
        command = ["g++", *flags, "-fno-gnu-unique", "-include", shim, "-xc++", "-", "-o", library]
        subprocess.run(command, input=code + exports, text=True, check=True)
        return ctypes.CDLL(str(library))


class DeviceArray:
    """Memory that the host can slice, but neither read nor compute with."""

    def __init__(self, data):
        self.data = data

    def __getitem__(self, index):
        return DeviceArray(self.data[index])

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a NumPy array is not allowed")


class EmulatedCupy:
    """Goes in `sys.modules["cupy"]`. `edit` may change the source before it is compiled."""

    def __init__(self, *, free_bytes=2**32, descending=False, edit=str):
        self._descending, self._edit = descending, edit
        self.allocated, self.downloads = 0, []
        runtime = SimpleNamespace(getDeviceCount=lambda: 1, memGetInfo=lambda: (free_bytes,) * 2)
        self.cuda = SimpleNamespace(runtime=runtime)

    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=lambda: 0)

    def zeros(self, shape, dtype=float):
        return self.asarray(np.zeros(shape, dtype))

    def asarray(self, a):
        self.allocated += a.nbytes
        return DeviceArray(a.copy(order="K"))

    def asnumpy(self, a):
        self.downloads.append(a.data.size)
        return a.data.copy(order="C")

    def RawModule(self, *, code, options=()):
        assert isinstance(options, tuple)
        code = self._edit(code)
        return SimpleNamespace(
            get_function=lambda name: functools.partial(
                self._launch, getattr(_compiled(code), f"launch_{name}"), signatures(code)[name]
            )
        )

    def _launch(self, function, parameters, grid, block, args):
        assert all(isinstance(given, tuple) for given in (grid, block, args))
        (blocks,), (threads,) = grid, block
        assert 1 <= blocks < 2**31
        assert 1 <= threads <= 1024
        values = []
        for argument, (kind, is_pointer) in zip(args, parameters, strict=True):
            if is_pointer:
                assert isinstance(argument, DeviceArray), "a host array was passed to a kernel"
                assert argument.data.dtype == kind
                assert argument.data.flags.c_contiguous
                values.append(np.array(argument.data.ctypes.data, np.uintp))
            else:
                assert type(argument) is kind, f"{argument!r} was passed for a {kind.__name__}"
                values.append(np.array(argument))
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        function.restype = ctypes.c_bool
        together = function(blocks, threads, pointers, self._descending)
        assert together, "the threads of a block did not all reach a barrier"
