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
    from manyflow import _formats
    from manyflow._formats.omx import to_bytes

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

LANES = (
    "from,to,mode,product,cost,capacity,minimum,lane capacity,co2,max rye\n"
    "a,b,rail,,1,,0,9,2,4\na,b,rail,oats,2,5 t,1,9,2,\nb,c,road,rye,3,inf,,8,1,\n"
)
PLACES = [
    "place,product,supply,demand,unit\na,oats,5,,t\nc,oats,,2,kg\nb,rye,1,0,t\n",
    "site,type,oats (t),rye,handling limit,lat,lon\na,plant,5,1,,1,2\nc,store,2,1,7,3,4\n",
    "product,a,b,c\noats,5,,-2\nrye,1,0,-1\nTotal,6,0,-3\n",
    "from,to,product,demand\na,b,oats,1\na,c,rye,2\nb,c,rye,1\n",
]
PRODUCTS_JSON = """{"directed": true, "graph": {"products": ["x", 2], "limits": {"co2": 5}},
"nodes": [{"id": "a", "demand": {"x": -2, "2": -1}, "node_capacity": 3},
{"id": "b", "demand": {"x": 1}}], "edges": [{"source": "a", "target": "b", "cost": {"x": 1},
"capacity": 4, "product_minimum": {"x": 1}, "limits": {"co2": 2}, "b": 1, "power": 2}]}"""
GMNS = {
    "link.csv": "link_id,from_node_id,to_node_id,dir_flag,lanes,capacity,length,free_speed,"
    "VDF_cap1,VDF_alpha1,allowed_uses,toll\n1,1,2,1,2,900,3,60,900,0.2,auto,1\n"
    "2,2,3,0,1,500,1,30,,,all,\n",
    "node.csv": "node_id,zone_id,node_type,x_coord,y_coord\n1,7,centroid,0,0\n2,8,,1,0\n3,8,,1,1\n",
    "config.csv": "long_length,speed\nkm,mph\n",
    "demand.csv": "o_zone_id,d_zone_id,volume\n7,8,400\n",
}
MNETGEN = {
    "net.nod": "2 3 3 1\n",
    "net.arc": "1 1 2 -1 1.5 -1 1\n2 2 3 1 2 4 0\n3 1 3 2 8 3 1\n",
    "net.mut": "1 10\n",
    "net.sup": "1 -1 5\n3 -1 -5\n",
}


def targets():
    """For each target: the argument of `read` to fuzz, its seeds, and the other arguments."""
    found = {
        name.replace(" ", "-"): ("network", [text], {"format": name.split()[0]})
        for name, text in samples.NETWORKS.items()
    }
    for name in ("sndlib", "sndlib-xml"):
        found[name][2]["model"] = MODEL
    demands = [*samples.DEMAND_FILES.values(), samples.REPETITA_DEMANDS]
    # A format of several files has a target for each, by its name.
    found |= {name: (name, [files[name]], files) for files in (GMNS, MNETGEN) for name in files}
    return found | {
        "lanes": ("network", [LANES], {"demands": PLACES[0], "limits": {"co2": 9}}),
        "lanes-of-pairs": ("network", [LANES], {"demands": PLACES[3]}),
        "places": ("demands", PLACES, {"network": LANES}),
        "products-json": ("network", [PRODUCTS_JSON], {}),
        "omx": (
            "demands",
            [to_bytes({"trips": [[0, 1], [2, 0]]}, ["a", "b"])],
            {"network": TITLED, "default_capacity": 1},
        ),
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


def read_files(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    _formats.read(folder / "net.nod" if "net.nod" in files else folder)


def fuzz(target, seconds, folder):
    argument, seeds, others = targets()[target]
    corpus = folder / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed.encode() if isinstance(seed, str) else seed)

    def read_one(content):
        try:
            if "." in argument:
                read_files(folder, others | {argument: content})
            else:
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
