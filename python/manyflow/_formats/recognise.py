"""The formats, and how each is known by its content."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._tabular import tables
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import FormatError, Source
from . import (
    commalab,
    dimacs,
    gml,
    graphml,
    metis,
    mnetgen,
    nodelink,
    omx,
    repetita,
    routing,
    sndlib,
    tntp,
    workbook,
)


class Format(NamedTuple):
    read_network: Callable[[Source], Network]
    read_demands: Callable[[Source, Network], Demands] | None = None


FORMATS = {
    "commalab": Format(commalab.read_network),
    "csv": Format(tables.read_network, tables.read_demands),
    "dimacs": Format(dimacs.read_network),
    "gml": Format(gml.read_network),
    "gmns": Format(tables.read_network),
    "graphml": Format(graphml.read_network),
    "json": Format(nodelink.read_network, nodelink.read_demands),
    "lmcf": Format(tables.read_lmcf, tables.read_lmcf_demands),
    "metis": Format(metis.read_network),
    "mnetgen": Format(mnetgen.read_network),
    "omx": Format(omx.read_network, omx.read_demands),
    "repetita": Format(repetita.read_network, repetita.read_demands),
    "routing": Format(routing.read_network),
    "sndlib": Format(sndlib.read_network, sndlib.read_demands),
    "tntp": Format(tntp.read_network, tntp.read_demands),
    "tsv": Format(tables.read_network, tables.read_demands),
    "xlsx": Format(workbook.read_network, workbook.read_demands),
}

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
    b"\x1f\x8b": "gzipped twice; unpack it once",
}
# `(?>(?:x)*)` stands for `(?:x)*+` in all the readers, since Python 3.11.2 mismatches that.
_COMMENTS = r"(?>(?:\s++|[#~][^\n]*+)*)"
_XML_PROLOG = r"(?>(?:\s++|<\?[^>]*+>|<!--(?s:.*?)-->)*)"
_TNTP_TAGS = "NUMBER OF|FIRST THRU|TOTAL OD|END OF META|ORIGINAL HEADER"
# Each is matched at the start of the file, in this order and in any letter case.
_MARKS = {
    "tntp": rf"(?:[^\n]*+\n){{0,50}}?[ \t]*+<(?:{_TNTP_TAGS})"
    rf"|{_COMMENTS}Origin[ \t]++\d++[ \t]*+\n",
    "sndlib": r"\s*+\?SNDlib"
    # A section's bracket holds more than a table's title, such as "Links (2030)", does.
    rf"|(?:{_COMMENTS}|(?:[^\n]*+\n){{1,5}}?[ \t]*+)(?:META|NODES|LINKS|DEMANDS)\s*+\("
    r"[^()\n#=]*+(?:[(\n#=]|\)\s*+(?:NODES|LINKS|DEMANDS)\s*+\([^()\n]*+[(\n])"
    rf"|{_XML_PROLOG}<(?:!DOCTYPE\s++)?(?:\w++:)?network[\s>]",
    "graphml": rf"\s*+<\?xml|{_XML_PROLOG}<(?:!DOCTYPE|(?:\w++:)?graphml)",
    "json": r'(?>(?:\s++|//[^\n]*+)*)(?:\{\s*+(?:["}/]|\Z)|\[\s*+(?:[\[\]{]|\Z))',
    "repetita": rf"{_COMMENTS}(?:NODES|DEMANDS)[ \t]++\d++\s*+(?:label\s|\Z|\S++[ \t]++-?\d)",
    "routing": rf"{_COMMENTS}grid[ \t]++\d++[ \t]++\d",
    "dimacs": r"(?>(?:\s++|c(?![^\s])[^\n]*+|c[^\n,;\t]*+\n)*)"
    r"p[ \t]++(?:min\b|max\b|[a-z]++[ \t]++\d++[ \t]++\d++[ \t]*+\n)",
    "gml": rf'{_COMMENTS}(?>(?:\w++[ \t]++(?:"[^"]*+"|[\d.]++){_COMMENTS})*)graph\s*+\[',
    "commalab": rf"{_COMMENTS}\d++[ \t]*+(?:\n\s*+\d++[ \t]*+)?(?:\n\s*+\d++[ \t]*+\n|\s*+\Z)",
}
_METIS_HEADER = re.compile(
    r"(?>(?:\s++|%[^\n]*+)*)\d++[ \t]++\d++(?:[ \t]++[01]{1,3}(?:[ \t]++\d++)?)?[ \t]*+(?:\n|\Z)"
)
_NUMBER_ROW = re.compile(
    rf"{_COMMENTS}\d++[ \t]++\d++(?:[ \t]++[\w.,+-]++){{1,2}}[ \t]*+(?:[\n#]|\Z)"
)


def recognise(source: Source, *, demands: bool = False) -> str:
    """The name of the file's format. Whatever has no mark of another is taken for a table."""
    if source.content.startswith(b"PK\x03\x04"):
        return "xlsx"
    if source.content.startswith(omx.MARK):
        return "omx"
    for start, what in _UNREADABLE.items():
        if source.content.startswith(start):
            raise source.error(f"it is {what}")
    if mnetgen.is_part(source):
        return "mnetgen"
    head = source.head
    if not head.strip() and (not source.text or source.text.isspace()):
        raise source.error("it is empty")
    for name, mark in _MARKS.items():
        if re.match(mark, head, re.IGNORECASE):
            return name
    if not demands and _METIS_HEADER.match(head) and _is_metis(source):
        return "metis"
    if _NUMBER_ROW.match(head):
        return "lmcf"
    return "tsv" if "\t" in head.rstrip().rpartition("\n")[2] else "csv"


def check_name(name: object) -> str:
    if not isinstance(name, str) or name.lower() not in FORMATS:
        raise ValueError(f"format is {name!r}; give one of {', '.join(FORMATS)}")
    return name.lower()


def _is_metis(source: Source) -> bool:
    """Its header looks like a row of an edge list. But there all rows are as wide, and they do
    not list each edge at both ends."""
    rows = Rows.of_words(source, comments="%#")
    if source.head.lstrip().startswith("%") or np.mean(rows.width == rows.width[0]) < 0.5:
        return True
    try:
        return len(metis.read_network(source).tail) > 0 or len(rows) == 1 == rows.width[0] - 1
    except FormatError:
        return bool(rows.width[0] == 2 and (rows.width > 2).any())
