"""SNDlib networks, native or XML: nodes, links, demands, hop limits and admissible paths."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from .._support.limits import MAX_CHARACTERS, MAX_ELEMENTS
from .._tabular.source import CUT_SHORT, LineCounter, Source, quoted
from . import xmltree
from .graphs import Record, Records

_SECTION = re.compile(r"^[ \t]*(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS)\s*+\(", re.M | re.I)
_WORD = r"[^\s()]++"
_ENDS = rf"(?P<id>{_WORD})\s*+\(\s*+(?P<source>{_WORD})\s++(?P<target>{_WORD})\s*+\)"
_NODE = rf"(?P<id>{_WORD})(?:\s*+\(\s*+(?:(?P<x>{_WORD})\s++(?P<y>{_WORD})\s*+)?\))?"
_LINK = (
    rf"{_ENDS}\s*+(?P<capacity>{_WORD})\s++{_WORD}\s++(?P<cost>{_WORD})\s++{_WORD}"
    rf"\s*+\(\s*+(?P<module_capacity>{_WORD})?[^()]*+\)"
)
_DEMAND = rf"{_ENDS}\s*+{_WORD}\s++(?P<demand>{_WORD})\s++(?P<max_hops>{_WORD})"
_PATH = rf"{_WORD}\s*+\((?P<links>[^()]*+)\)"
_PATH_LIST = rf"(?P<id>{_WORD})\s*+\((?P<paths>(?>(?:\s*+{_PATH})*))\s*+\)"
_FORMS = {
    "NODES": (_NODE, "a node: id ( x y )"),
    "LINKS": (_LINK, "a link: id ( source target ) capacity cost routing_cost setup ( modules )"),
    "DEMANDS": (_DEMAND, "a demand: id ( source target ) unit value max_path_length"),
    "ADMISSIBLE_PATHS": (_PATH_LIST, "a demand's paths: id ( path ( links ) ... )"),
}


class AdmissiblePath(NamedTuple):
    line: int
    demand: str
    links: list[str]


class Document(NamedTuple):
    nodes: Records
    links: Records
    demands: Records
    paths: list[AdmissiblePath]


def parse(source: Source) -> Document:
    return _parse_xml(source) if source.head.lstrip().startswith("<") else _parse_native(source)


def _parse_xml(source: Source) -> Document:
    root = xmltree.parse(source, "network")
    if not root.all("networkStructure"):
        raise source.error("it has no <networkStructure>", root.line)

    def records(path: str, **fields: str) -> Records:
        found = []
        for element in root.all(*path.split("/")):
            texts = {name: element.text_of(*inner.split("/")) for name, inner in fields.items()}
            texts["id"] = element.attributes.get("id", "").strip()
            found.append(Record(element.line, {key: text for key, text in texts.items() if text}))
        return Records(source, found)

    ends = {"source": "source", "target": "target"}
    return Document(
        records("networkStructure/nodes/node", x="coordinates/x", y="coordinates/y"),
        records(
            "networkStructure/links/link",
            **ends,
            capacity="preInstalledModule/capacity",
            module_capacity="additionalModules/addModule/capacity",
            cost="routingCost",
        ),
        records("demands/demand", **ends, demand="demandValue", max_hops="maxPathLength"),
        [
            AdmissiblePath(
                path.line,
                demand.attributes.get("id", "").strip(),
                [link.text for link in path.all("linkId")],
            )
            for demand in root.all("demands", "demand")
            for path in demand.all("admissiblePaths", "admissiblePath")
        ],
    )


def _parse_native(source: Source) -> Document:
    if re.match(r"\s*\?SNDlib[^\n]*type: *(model|solution)", source.head):
        raise source.error("it is not an SNDlib network; a model file goes in model= (--model)")
    source.check_limit(sum(map(source.text.count, "\n(")), MAX_ELEMENTS, "lines and brackets")
    source.check_limit(len(source.text), MAX_CHARACTERS, "characters")
    text = re.sub(r"(?m)^\?.*|(?<![^\s()])#.*", "", source.text)
    counter = LineCounter(text)
    found: dict[str, list[Record]] = {}
    starts = list(_SECTION.finditer(text))
    ends = [*(start.start() for start in starts[1:]), len(text)]
    for start, end in zip(starts, ends, strict=False):
        name = start[1].upper()
        if name in found:
            raise source.error(f"it has a second {name} section", counter.at(start.start()))
        found[name] = [] if name == "META" else list(_section(source, counter, start, end))
    for name in ("NODES", "LINKS", "DEMANDS"):
        if name not in found:
            raise source.error(f"the {name} section is missing; {CUT_SHORT}", source.last_line)
    paths = []
    for line, fields in found.get("ADMISSIBLE_PATHS", []):
        inner = LineCounter(fields["paths"])
        for path in re.finditer(_PATH, fields["paths"]):
            place = int(line) + inner.at(path.start()) - 1
            paths.append(AdmissiblePath(place, fields["id"], path["links"].split()))
    nodes, links, demands = (Records(source, found[name]) for name in ("NODES", "LINKS", "DEMANDS"))
    return Document(nodes, links, demands, paths)


def _section(
    source: Source, counter: LineCounter, start: re.Match[str], end: int
) -> Iterator[Record]:
    name, text, opened = start[1].upper(), start.string, counter.at(start.start())
    pattern, form = re.compile(rf"\s*+{_FORMS[name][0]}"), _FORMS[name][1]
    offset, count = start.end(), 0
    while entry := pattern.match(text, offset, end):
        offset, count = entry.end(), count + 1
        source.check_limit(count, MAX_ELEMENTS // 2, "entries in one section", opened)
        fields = {key: value for key, value in entry.groupdict().items() if value is not None}
        yield Record(counter.at(entry.start("id")), fields)
    rest = text[offset:end].strip()
    if rest == ")":
        return
    if text.count("(", start.start(), end) > text.count(")", start.start(), end):
        raise source.error(f"the {name} section is never closed; {CUT_SHORT}", opened)
    if rest.startswith(")"):
        rest, form = rest[1:].lstrip(), f"a new section after {name}"
    line = counter.at(text.rindex(rest, offset, end))
    raise source.error(f"expected {form}, but found {quoted(rest.partition(chr(10))[0])}", line)
