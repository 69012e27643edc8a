"""The `manyflow` command.

Each command's module has `add_commands(subparsers)`, and each command sets `run`, a function from
the parsed arguments to an exit code. Errors and warnings become one-line messages here.
"""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .._core import __version__
from .._support.errors import Infeasible, NoFlowFound, Unbounded, VerificationError
from . import convert, cut, failures, info, plan, route, solve, verify
from .output import Exit, print_json, tell

_COMMANDS = (solve, verify, failures, plan, cut, route, info, convert)

# The outcomes that are an answer of a kind: each has an exit code, and a status for --json.
_OUTCOMES = (
    (Infeasible, Exit.INFEASIBLE),
    (Unbounded, Exit.UNBOUNDED),
    (NoFlowFound, Exit.NO_FLOW_FOUND),
    (VerificationError, Exit.NOT_VERIFIED),
)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = _run(_parser().parse_args(argv))
        sys.stdout.flush()
        return code
    except KeyboardInterrupt as interrupt:
        tell(str(interrupt) or "interrupted")
        return Exit.INTERRUPTED
    except OSError as error:
        # Python flushes once more as it exits, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return Exit.BROKEN_PIPE
        tell(f"cannot write the output: {_message(error)}")
        return Exit.ERROR


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="manyflow",
        description="Multicommodity flow, with a proof of how good each answer is.",
        epilog="Run 'manyflow COMMAND --help' for a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"manyflow {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_commands(subparsers)
    return parser


def _run(args: argparse.Namespace) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            return int(args.run(args))
    except (BrokenPipeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        if os.environ.get("MANYFLOW_TRACEBACK"):
            raise
        code = next((code for kind, code in _OUTCOMES if isinstance(error, kind)), Exit.ERROR)
        tell(_message(error))
        if code != Exit.ERROR and getattr(args, "json", False):
            fits = {"fraction": error.fraction} if isinstance(error, Infeasible) else {}
            print_json({"status": code.name.lower(), "message": str(error), **fits})
        return code


def _message(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return str(error) or "out of memory"
    if isinstance(
        error, ValueError | OSError | ImportError | RuntimeError | Infeasible | Unbounded
    ):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}; set MANYFLOW_TRACEBACK=1 to see where"
