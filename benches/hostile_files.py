"""The time and memory that `manyflow info` takes to refuse a hostile file, under a 4 GB cap.

Each file is gzipped to a few megabytes at most, except the first, which unpacks to 100 GB.
"""

import argparse
import gzip
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from common import print_table

MEMORY_CAP = 4 * 2**30
BLOCK = 2**24
#: What the file starts with, what it then repeats, and its unpacked size in MB.
CASES = {
    "100 GB of zeros": ("", "\0", 100_000),
    "a header that claims 900 billion nodes": ("p min 900000000000 1\n", "a 1 2 0 1 1\n", 1),
    "a node numbered 10¹²": ("", "1 1000000000000 5\n", 1),
    "JSON nested 16 million deep": ("", "[", 16),
    "500 MB of empty lines": ("1 2 3\n", "\n", 500),
    "500 MB of short rows": ("from,to,capacity\n", "1,2,3\n", 500),
    "500 MB on one line": ("", "a", 500),
    "500 MB of JSON values": ('{"links": [', "{},", 500),
    "500 MB of XML elements": ("<graphml>", "<a/>", 500),
    "500 MB of GML entries": ("graph [\n", "a 1\n", 500),
    "500 MB of TNTP links": ("<NUMBER OF LINKS> 1\n", "1 2 3 4 5\n", 500),
    "500 MB of SNDlib nodes": ("NODES (\n", "a ", 500),
    "500 MB in a code page": ("from,to,capacity\n", "\xe0\xe1\xe2\xe3,", 500),
}


def write(path, start, unit, megabytes):
    size = min(BLOCK, megabytes * 10**6)
    member = gzip.compress((unit * (size // len(unit))).encode("latin-1"))
    path.write_bytes(gzip.compress(start.encode()) + member * (megabytes * 10**6 // size))


def refuse(path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    program = "import sys; from manyflow._cli import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "info", path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=cap) as process:
        message = process.stderr.read().splitlines()[-1]
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 1, message
    assert message.startswith(f"manyflow: {path}"), message
    cause = message.split(": ", 2)[2][:70]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024, cause


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="run only the cases with one of these in the title"
    )
    words = parser.parse_args().words or [""]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hostile.gz")

        def rows():
            for title, case in CASES.items():
                if any(word in title for word in words):
                    write(path, *case)
                    yield title, *refuse(path)

        print_table(["file", "CPU seconds", "peak MB", "message"], rows())


if __name__ == "__main__":
    main()
