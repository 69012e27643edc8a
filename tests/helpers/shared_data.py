"""The public instances, which live outside the repository. Tests that need them skip without."""

import csv
import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("MANYFLOW_DATA", Path(__file__).parents[3] / "shared" / "data"))


def data(name):
    """The path of a public file, such as "lmcf/C22.txt"."""
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not there; set MANYFLOW_DATA to the folder of public instances")
    return DATA / name


def references(objective, *folders):
    """The known optima of one objective, for the files in these folders, as test parameters."""
    if not (DATA / "reference.csv").exists():
        return []
    with open(DATA / "reference.csv", newline="") as file:
        return [
            pytest.param(row, id=row["demands"] or row["network"])
            for row in csv.DictReader(file)
            if row["objective"] == objective and row["network"].split("/")[0] in folders
        ]
