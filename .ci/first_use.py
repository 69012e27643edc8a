"""A new user's first steps, after an install with no extras. Run it in a folder with examples/.

The main job works, and each feature that needs an extra names it.
"""

import json
import math
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from importlib import metadata, util
from pathlib import Path

import manyflow as mf

FILES = ("examples/links.csv", "examples/demands.csv")


def command(*arguments):
    program = Path(sysconfig.get_path("scripts"), "manyflow")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


def check_the_install():
    package = Path(mf.__file__).resolve().parent
    assert package.is_relative_to(Path(sys.prefix).resolve()), f"{package} is not the installed one"
    assert (package / "py.typed").exists()
    assert (package / "_core" / "__init__.pyi").exists()
    assert list(package.rglob("*.cu")), "the CUDA source is missing"
    for module in ("cupy", "distributed", "highspy", "matplotlib", "networkx", "pandas", "scipy"):
        assert util.find_spec(module) is None, f"{module} is installed, so this proves nothing"
    for name in mf.__all__:
        getattr(mf, name)
    assert metadata.entry_points(group="networkx.backend_info")["manyflow"].load()()["functions"]


def check_the_main_job(folder):
    flow = mf.max_concurrent_flow(mf.read(*FILES))
    flow.verify()
    assert flow.status == "optimal"
    solved = command("solve", *FILES, "--json", "--save", folder / "flow.json")
    assert solved.returncode == 0, solved.stderr
    assert math.isclose(json.loads(solved.stdout)["value"], flow.value, rel_tol=1e-4)
    verified = command("verify", folder / "flow.json")
    assert verified.returncode == 0, verified.stderr
    assert command("failures", *FILES, "--report", folder / "failures.html").returncode == 0
    return flow


def check_the_extras(flow, folder):
    with zipfile.ZipFile(folder / "network.xlsx", "w") as workbook:
        workbook.writestr("[Content_Types].xml", "<Types/>")
        workbook.writestr("xl/workbook.xml", "<workbook/>")
    light = flow.problem.replace(demand=flow.routed / 2)
    for extra, feature in (
        ("lp", lambda: mf.max_concurrent_flow(flow.problem, method="lp")),
        ("gpu", lambda: mf.feasible_flow(light, method="pdr-agd", device="cuda")),
        ("pandas", flow.to_frame),
        ("plot", flow.plot),
        ("omx", lambda: mf.write_omx(folder / "times.omx", {"time": [[0.0]]}, [1])),
        ("xlsx", lambda: mf.read(folder / "network.xlsx")),
    ):
        try:
            feature()
            message = "it worked"
        except ImportError as error:
            message = str(error)
        assert f"manyflow[{extra}]" in message, f"without the {extra} extra: {message}"
    for extra, arguments in (
        ("lp", ("solve", *FILES, "--method", "lp")),
        ("lp", ("plan", *FILES, "--price", "1")),
        ("plot", ("solve", *FILES, "--plot", folder / "flow.png")),
        ("dask", ("failures", *FILES, "--scheduler", "tcp://127.0.0.1:8786")),
    ):
        refused = command(*arguments)
        assert refused.returncode != 0
        assert f"manyflow[{extra}]" in refused.stderr, refused.stderr
        assert "Traceback" not in refused.stderr, refused.stderr


if __name__ == "__main__":
    check_the_install()
    with tempfile.TemporaryDirectory() as scratch:
        check_the_extras(check_the_main_job(Path(scratch)), Path(scratch))
