"""Coverage-guided fuzzing of the readers, with atheris.

    python fuzz/read.py                  # every target, for 10 s each
    python fuzz/read.py gml --seconds 600

A run fails on anything but a problem, or a one-line error that starts with the file's name. The
input that caused it is saved in the current folder.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["manyflow"]):
    from manyflow import _formats  # noqa: F401

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))
import format_samples as samples

MODEL = samples.model("BIDIRECTED", "INDIVIDUAL_HOP_LIMITS", "EXPLICIT_LIST")
ROWS = [["from", "to", "capacity"], ["a", "b", 1.5]]


TITLED = (
    "Circuit ID,ship_from,ship_to,Max capacity,unit,cost (EUR/t),oneway,lanes,min flow,status\n"
    "c1,a,b,2x100,Gbps,$1,yes,1,0,up\nc2,b,c,6000M,,2 USD,both,2,1,down\nc2,c,a.,n/a,G,$2k,-1,1,,\n"
)
TITLED_DEMANDS = [
    "Demand #,from,to,Traffic (Mbps),product,week,max hops\n1,a,b,4 Gbps,x,1,2\n2,a,b,5,y,2,\n",
    "t/day,a,b,Notes,Unit\n,Mbps,G,,\na,-,4k,dry,t\nb,1,,,kg\nTotal,1,4,,\n",
    '{"graph": {"demands": {"a": {"b": 4, "c": {"volume": "1G"}}}}}',
    '{"commodities": [["a", "b", 4], ["b", "c", 1]]}',
]


def targets():
    """For each target: the argument of `read` to fuzz, its seeds, and the other arguments."""
    found = {
        name.replace(" ", "-"): ("network", [text], {"format": name.split()[0]})
        for name, text in samples.NETWORKS.items()
    }
    for name in ("sndlib", "sndlib-xml"):
        found[name][2]["model"] = MODEL
    demands = [*samples.DEMAND_FILES.values(), samples.REPETITA_DEMANDS]
    return found | {
        "xlsx": ("network", [samples.workbook(links=ROWS)], {"format": "xlsx"}),
        "any": ("network", list(samples.NETWORKS.values()), {}),
        "demands": ("demands", demands, {"network": samples.NETWORKS["repetita"]}),
        "titles": ("network", [TITLED], {"demands": TITLED_DEMANDS[0], "default_capacity": 1}),
        "titled-demands": ("demands", TITLED_DEMANDS, {"network": TITLED, "default_capacity": 1}),
        "model": ("model", [MODEL], {"network": samples.NETWORKS["sndlib"]}),
        "positions": (
            "positions",
            ["node x y\n1 0 0\n2 1 0\n3 1 1\n"],
            {"network": "1 2 1\n2 3 1"},
        ),
    }


def fuzz(target, seconds, folder):
    argument, seeds, others = targets()[target]
    corpus = folder / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed.encode() if isinstance(seed, str) else seed)

    def read_one(content):
        try:
            samples.read_in(folder, **others, **{argument: content})
        except ValueError as error:
            if not str(error).startswith(str(folder)) or "\n" in str(error):
                raise

    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", UserWarning)
    limits = [f"-max_total_time={seconds}", "-timeout=60", "-rss_limit_mb=4000"]
    atheris.Setup(
        [sys.argv[0], str(corpus), *limits, "-verbosity=0", "-print_final_stats=1"], read_one
    )
    atheris.Fuzz()


def fuzz_quietly(target, seconds, folder):
    with open(folder / "log", "wb") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
        os.dup2(log.fileno(), sys.stderr.fileno())
        fuzz(target, seconds, folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("target", nargs="*", help=f"any of {', '.join(targets())}")
    parser.add_argument("--seconds", type=int, default=10, help="for each target")
    args = parser.parse_args()
    failed = False
    for target in args.target or targets():
        # libFuzzer ends its process, so each target gets one of its own.
        with tempfile.TemporaryDirectory() as folder:
            arguments = (target, args.seconds, Path(folder))
            run = multiprocessing.get_context("fork").Process(target=fuzz_quietly, args=arguments)
            run.start()
            run.join()
            log = Path(folder, "log").read_text(errors="replace")
        inputs = "".join(log.partition("number_of_executed_units:")[2].split()[:1])
        print(f"{target}: {inputs} inputs, {'FAILED' if run.exitcode else 'ok'}", flush=True)
        if run.exitcode:
            failed = True
            print(log[-4000:])
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
