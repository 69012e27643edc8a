"""Truncated, mangled and hostile files. The only outcomes are a problem or a clear error."""

import gzip
import io
import random
import subprocess
import sys
import zipfile
from functools import partial

import pytest

import manyflow as mf
from format_samples import (
    DEMAND_FILES,
    NETWORKS,
    REPETITA_DEMANDS,
    demands_of,
    links_of,
    model,
    read_in,
    workbook,
)

pytestmark = pytest.mark.filterwarnings("ignore::manyflow.ManyflowWarning")

TOKENS = ["", "-1", "0", "1e308", "nan", "inf", "9" * 30, "1,5", "é", "\0", "\n", "\t", " ", "null"]
TOKENS += [*'"#()[]{}<>;:,&', "[]", "\\ud800", "Total"]
HUGE = 900_000_000_000


@pytest.fixture
def read(tmp_path):
    return partial(read_in, tmp_path)


def outcome(read, *files, **options):
    """The problem's content, or None after an error that starts with the file's name."""
    try:
        problem = read(*files, **options)
    except ValueError as error:
        message = str(error)
    else:
        return links_of(problem), demands_of(problem)
    assert message.startswith(str(read.args[0])), (message, files)
    assert "\n" not in message
    assert len(message) < 1500
    return None


def cuts(text):
    """Every beginning of the text that lacks more than the end of its last word."""
    last_word = len(text.rstrip().rstrip("0123456789."))
    return [text[:length] for length in range(min(last_word + 1, len(text)))]


@pytest.mark.parametrize("name", [n for n in NETWORKS if n not in ("lmcf", "csv", "tsv")])
def test_a_truncated_network_is_never_read_as_another(read, name):
    whole = outcome(read, NETWORKS[name])
    for text in cuts(NETWORKS[name]):
        assert outcome(read, text) in (None, whole), text


@pytest.mark.parametrize("demands", [DEMAND_FILES["tntp"], DEMAND_FILES["json"], REPETITA_DEMANDS])
def test_truncated_demands_are_never_read_as_others(read, demands):
    whole = outcome(read, NETWORKS["repetita"], demands)
    for text in cuts(demands):
        assert outcome(read, NETWORKS["repetita"], text.encode()) in (None, whole), text


@pytest.mark.parametrize("name", NETWORKS)
def test_truncation_is_named_as_the_cause(read, name):
    text = NETWORKS[name]
    with pytest.raises(ValueError, match=r"line \d+.*truncated"):
        read(text[: text.rstrip().rindex("\n") + 4][: len(text) - 3])
    with pytest.raises(ValueError, match=r"gzip data is damaged or truncated"):
        read(gzip.compress(text.encode())[:-9])


def mangled(text, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        other = rng.randrange(len(text) + 1)
        new = rng.choice([rng.choice(TOKENS), text[other : other + rng.randint(1, 40)]])
        text = text[:start] + new + text[start + rng.choice([0, 1, 1, 2, 20]) :]
    return text.encode()


@pytest.mark.parametrize("name", NETWORKS)
def test_a_mangled_network_gives_a_problem_or_a_clear_error(read, name):
    rng = random.Random(name)
    options = {"model": model("BIDIRECTED", paths="EXPLICIT_LIST")} if "sndlib" in name else {}
    found = [
        outcome(read, mangled(NETWORKS[name], rng), format=format, **options)
        for format in (None, name.split()[0]) * 50
    ]
    assert None in found


@pytest.mark.parametrize("name", DEMAND_FILES)
def test_mangled_demands_give_a_problem_or_a_clear_error(read, name):
    rng = random.Random(name)
    found = [outcome(read, NETWORKS["json"], mangled(DEMAND_FILES[name], rng)) for _ in range(100)]
    assert None in found


def with_part(name, change):
    """A workbook, with one of its parts changed."""
    packed = io.BytesIO()
    book = workbook(links=[["from", "to", "capacity"], ["a", "b", 1]])
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if name in part else old.read(part))
    return packed.getvalue()


LAUGHS = (
    '<!DOCTYPE graphml [<!ENTITY e0 "ha">'
    + "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(12))
    + "]>"
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"p min {HUGE} 1\na 1 2 0 1 1\n", "number of nodes.*limit"),
        (f"p max 2 {HUGE}\n", "number of arcs.*limit"),
        (f"{HUGE}\n1\n1\n1 2 1 1\n1 2 1\n", "number of nodes.*limit"),
        (f"2\n1\n{HUGE}\n1 2 1 1\n1 2 1\n", "number of commodities.*limit"),
        (f"{HUGE} 1\n2\n1\n", "number of nodes.*limit"),
        (f"NODES {HUGE}\nlabel x y\n", "number of nodes.*limit"),
        (NETWORKS["tntp"].replace("NODES> 4", f"NODES> {HUGE}"), "NUMBER OF NODES.*limit"),
        (NETWORKS["tntp"].replace("\t3\t4\t7", f"\t3\t{10**12}\t7"), "node number.*limit"),
        (f"1 {10**12} 5 1\n", "node number.*limit"),
        (NETWORKS["routing"].replace("grid 3 2", "grid 900000 900000"), "tiles.*limit"),
        ("[" * 200_000 + "]" * 200_000, "nesting.*limit"),
        ('{"a":' * 200_000, "nesting.*limit"),
        ('{"links": [{"capacity": ' + "9" * 100_000 + "}]}", "digits"),
        ("graph [ " + "a [ " * 200_000, "nesting.*limit"),
        ("<graphml>" + "<a>" * 200_000, "nesting.*limit"),
        (f'<?xml version="1.0"?>{LAUGHS}<graphml>&e12;</graphml>', "entities"),
        (LAUGHS.replace("graphml", "network") + "<network>&e12;</network>", "entities"),
        (lambda: with_part("sheet1", lambda part: LAUGHS.encode() + part), "entities"),
        (
            lambda: with_part("sheet1", lambda p: p.replace(b'<row r="2"', b'<row r="9999999999"')),
            "limit",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "workbook",
)
def test_input_past_the_limits_is_refused(read, content, message):
    with pytest.raises(ValueError, match=f"network[,:] .*{message}"):
        read(content() if callable(content) else content)


def test_a_workbook_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr("manyflow._formats.workbook.MAX_FILE_SIZE", 10**6)
    with pytest.raises(ValueError, match="network: its unpacked size is over the limit"):
        read(with_part("sheet1", lambda part: part + b" " * 10**6))


def test_too_many_generated_demands_are_refused(read):
    with pytest.raises(ValueError, match=r"network: .* pairs for uniform demands .* limit"):
        read("p min 100000 0\n", "uniform")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
def test_a_gzip_bomb_is_refused_within_4_gb(tmp_path):
    path = tmp_path / "bomb.gz"
    member = gzip.compress(b"1 2 3\n" * 2**21, 9)
    # A gigabyte stands for any size: had the reader gone on, it would report the damaged end.
    path.write_bytes(member * 80 + b"never reached")
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))\n"
        "from manyflow._cli import main; sys.exit(main())"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, "info", path], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr == f"manyflow: {path}: its unpacked size is over the limit of 512 MiB\n"


@pytest.mark.parametrize(
    "doctype",
    ['<!DOCTYPE graphml [<!ENTITY other SYSTEM "{}">]>', '<!DOCTYPE graphml SYSTEM "{}">'],
)
def test_xml_never_opens_another_file(read, tmp_path, doctype):
    other = tmp_path / "other"
    other.write_text("7" if "ENTITY" in doctype else '<!ENTITY other "7">')
    text = NETWORKS["graphml"].replace("?>", "?>" + doctype.format(other.as_uri()))
    with pytest.raises(ValueError, match="XML entit"):
        read(text.replace(">7<", ">&other;<"))


def test_text_in_a_file_is_never_run(read, tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path.as_posix()}/ran').touch()"
    for name in ("gml", "json", "csv"):
        with pytest.raises(ValueError, match="capacity is"):
            read(NETWORKS[name].replace("2.5", f'"{code}"'))
    assert not (tmp_path / "ran").exists()


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        mf.read(tmp_path / "absent")
