"""Writing a file so that it is never seen half written."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Yields a binary file that takes the place of `path` once the block has ended well.

    After an error, a full disk or a kill, whatever was at `path` is still there, whole. A symbolic
    link is followed, and a file that is replaced keeps its permissions. A pipe or a device cannot
    be replaced, so it is written directly. So is a stream such as `/dev/stdout`, from where it is.
    """
    path = os.fspath(path)
    if (descriptor := open_descriptor(path)) is not None:
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            yield stream
        return
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            yield stream
        return
    check_writable(path)
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".manyflow-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(OSError):  # There is no old file, or no modes on this disk.
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.errno and error.filename in (None, draft):
            raise OSError(error.errno, error.strerror, path) from None
        raise


def open_descriptor(path: FilePath) -> int | None:
    """The descriptor of this process that `path` stands for, as `/dev/stdout` or `/dev/fd/3` do,
    or the standard output or error that is redirected to it."""
    folder, name = os.path.split(os.fspath(path))
    numbered = name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd")
    for descriptor in (int(name),) if numbered else (1, 2):
        with contextlib.suppress(OSError, OverflowError):
            status = os.stat(path)
            # Windows gives every device and pipe the inode 0.
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def check_writable(path: FilePath) -> None:
    """Raises the error that writing `path` would, so that long work is not done in vain."""
    if os.path.isdir(path):
        fault = errno.EISDIR
    elif os.path.exists(path):
        fault = 0 if os.access(path, os.W_OK) else errno.EACCES
    elif os.path.isdir(folder := os.path.dirname(os.path.realpath(path))):
        fault = 0 if os.access(folder, os.W_OK) else errno.EACCES
    else:
        fault = errno.ENOENT
    if fault:
        raise OSError(fault, os.strerror(fault), os.fspath(path))
