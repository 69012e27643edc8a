"""networkx's own tests pass on the backend, and most of their calls really run in Rust."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from nx_support import installed

pytestmark = installed

# The least number of calls that Rust must answer, and functions that must be among them.
# With networkx 3.6.1 it answers 13,645, 4,562 and 216.
SUITES = {
    "flow": (13000, "maximum_flow minimum_cut gomory_hu_tree network_simplex capacity_scaling"),
    "connectivity": (4300, "node_connectivity edge_connectivity minimum_node_cut minimum_edge_cut"),
    "shortest_paths.tests.test_weighted": (200, "dijkstra_path bellman_ford_path johnson"),
}


@pytest.mark.parametrize("suite", SUITES)
def test_suite(suite, tmp_path):
    path = [
        str(Path(__file__).parents[1] / "helpers"),
        *filter(None, [os.environ.get("PYTHONPATH")]),
    ]
    environment = os.environ | {
        "NETWORKX_TEST_BACKEND": "manyflow",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "MANYFLOW_COUNTS": str(tmp_path / "counts.json"),
        "PYTHONPATH": os.pathsep.join(path),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    command = [sys.executable, "-m", "pytest", "-q", "-p", "nx_counter", "-p", "no:cacheprovider"]
    command += ["--pyargs", f"networkx.algorithms.{suite}"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr

    counts = json.loads((tmp_path / "counts.json").read_text())
    least, functions = SUITES[suite]
    assert sum(counts["rust"].values()) >= least
    for name in functions.split():
        assert counts["rust"].get(name, 0) > counts["networkx"].get(name, 0), name
