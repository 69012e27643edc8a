"""What `failures` and `plan` share: what fails, and where the solves run."""

from __future__ import annotations

import argparse
import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from .._support.extras import require

_CONNECT_SECONDS = 10


def add_failure_arguments(parser: argparse.ArgumentParser, default: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("failures")
    add = group.add_argument
    add(
        "--fail",
        action="append",
        default=[],
        metavar="WHAT",
        help='"links", "nodes", or a column that names the groups of links that fail together; '
        f"may be repeated (default: {default})",
    )
    add("--both-directions", action="store_true", help="fail two opposite directed links as one")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    return group


def keep_failure_columns(args: argparse.Namespace) -> None:
    args.keep = [*args.keep, *(what for what in args.fail if what not in ("links", "nodes"))]


@contextlib.contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """None without an address."""
    if not address:
        yield None
        return
    distributed = require("distributed", "dask", "--scheduler")
    with contextlib.ExitStack() as stack:
        # Dask logs a traceback for each task that is lost. The loss is reported once.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
        yield stack.enter_context(client)
