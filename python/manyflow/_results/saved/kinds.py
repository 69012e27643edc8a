"""What the saved results that are not flows, such as plans, are written and read with.

Such a file has the format and version of a flow's, and a field "kind".
"""

from __future__ import annotations

from typing import Any

from ..._support.files import FilePath
from . import reading, writing

Objects = writing._Objects
flow_fields, problem_fields = writing.document, writing._problem
read_flow, read_problem, read_paths = reading._answer, reading._problem, reading._paths


def save(path: FilePath, kind: str, fields: dict[str, Any]) -> None:
    writing.write(
        {"format": writing.FORMAT, "version": writing.VERSION, "kind": kind} | fields, path
    )
