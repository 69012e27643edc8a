"""A write that fails or is killed leaves the old file whole."""

import errno
import os
import signal
import subprocess
import sys
import threading

import pytest

import manyflow as mf
from manyflow._support.files import atomic_write
from results_support import chain

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "result.json"
    mf.max_concurrent_flow(chain(["a", "b", "c"])).save(path)
    return path


def save_again(path, before):
    script = (
        f"import os, resource, signal, sys, manyflow as mf\nflow = mf.load(sys.argv[1])\n{before}"
    )
    script += "\nflow.save(sys.argv[1])"
    return subprocess.run(
        [sys.executable, "-B", "-c", script, path], capture_output=True, text=True
    )


def test_a_disk_that_takes_only_part_of_the_file(old):
    content = old.read_bytes()
    ended = save_again(old, "resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))")
    assert f"File too large: '{old}'" in ended.stderr
    assert old.read_bytes() == content
    assert os.listdir(old.parent) == [old.name]


def test_a_kill_in_the_middle_of_the_write(old):
    content = old.read_bytes()
    fatal = "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)\n"
    limits = "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
    limits += "resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))"
    assert save_again(old, fatal + limits).returncode == -signal.SIGXFSZ
    assert old.read_bytes() == content


def test_a_disk_that_reports_being_full_only_at_the_end(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    content = old.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*result\.json"):
        mf.max_concurrent_flow(chain(["x", "y"])).save(old)
    assert old.read_bytes() == content
    assert os.listdir(old.parent) == [old.name]


def test_a_link_is_followed_and_permissions_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("link")
    link.symlink_to(old)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (
        True,
        b"new",
        0o640,
    )


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    with atomic_write(pipe) as file:
        file.write(b"through")
    reader.join(30)
    assert (received, pipe.is_fifo()) == ([b"through"], True)


def test_a_missing_folder_is_named_as_the_user_gave_it(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere/out\.json"):
        atomic_write(tmp_path / "nowhere" / "out.json").__enter__()
