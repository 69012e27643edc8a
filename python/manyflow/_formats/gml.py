"""GML. As in networkx, nodes go by their labels, if each has its own; otherwise by their ids."""

from __future__ import annotations

import dataclasses
import html
import re
from typing import Any, NamedTuple

from .._support.limits import MAX_CHARACTERS, MAX_ELEMENTS, MAX_NESTING
from .._tabular.network import Network
from .._tabular.source import CUT_SHORT, LineCounter, Source, quoted
from .graphs import Record, Records, network_of

_GAP = r"(?>(?:\s++|#[^\n]*+)*)"
_ENTRY = re.compile(
    rf'{_GAP}(?:(?P<close>\])|(?P<key>[A-Za-z_][\w.-]*+){_GAP}(?P<value>\[|"[^"]*+"|[^\s\[\]"]++))'
)
_SPACE = re.compile(_GAP)
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")


class Entry(NamedTuple):
    key: str
    value: str | int | list[Entry]
    line: int


def read_network(source: Source) -> Network:
    graphs = [entry for entry in _parse(source) if entry.key.lower() == "graph"]
    if len(graphs) != 1 or not isinstance(entries := graphs[0].value, list):
        raise source.error(f'expected one "graph [ ... ]", but found {len(graphs)}')
    nodes, edges = (
        Records(source, [_record(source, entry) for entry in entries if entry.key.lower() == kind])
        for kind in ("node", "edge")
    )
    flags = [Record(e.line, {"directed": e.value}) for e in entries if e.key.lower() == "directed"]
    directed = bool(Records(source, flags).column("directed").flags(empty=False).any())
    simple = any(entry.key.lower() == "multigraph" and entry.value == 0 for entry in entries)
    network = network_of(nodes, edges, directed, simple=simple)
    labels = nodes.values("label")
    if labels and all(isinstance(x, str | int) for x in labels) and len(set(labels)) == len(labels):
        return dataclasses.replace(network, nodes=labels, aliases=network.nodes)
    return network


def _parse(source: Source) -> list[Entry]:
    # Entries are counted as they are read, which is slow: a flood of them is refused at once.
    source.check_limit(source.text.count("\n"), 2 * MAX_ELEMENTS, "lines")
    source.check_limit(len(source.text), MAX_CHARACTERS, "characters")
    text, counter = source.text, LineCounter(source.text)
    top: list[Entry] = []
    stack, offset, count = [(top, 0)], 0, 0
    while match := _ENTRY.match(text, offset):
        offset = match.end()
        line = counter.at(match.start("close" if match["close"] else "key"))
        if match["close"]:
            if len(stack) == 1:
                raise source.error('this "]" closes nothing', line)
            stack.pop()
            continue
        count += 1
        source.check_limit(count, MAX_ELEMENTS, "entries", line)
        if match["value"] == "[":
            source.check_limit(len(stack), MAX_NESTING, "levels of nesting", line)
            inner: list[Entry] = []
            stack[-1][0].append(Entry(match["key"], inner, line))
            stack.append((inner, line))
        else:
            stack[-1][0].append(Entry(match["key"], _scalar(match["value"]), line))
    gap = _SPACE.match(text, offset)
    offset = gap.end() if gap else offset
    if offset < len(text):
        found = quoted(text[offset : offset + 100].partition("\n")[0])
        line = counter.at(offset)
        hint = f"; {CUT_SHORT}" if line == source.last_line else ""
        raise source.error(f"expected a key and its value, but found {found}{hint}", line)
    if len(stack) > 1:
        raise source.error(f'this "[" is never closed; {CUT_SHORT}', stack[-1][1])
    return top


def _scalar(text: str) -> str | int:
    if text.startswith('"'):
        # Only whole references, since HTML would also take the "&para" out of "R&parameters".
        return re.sub(r"&#?\w{1,10};", lambda name: html.unescape(name[0]), text[1:-1])
    return int(text) if _INTEGER.fullmatch(text) else text


def _record(source: Source, entry: Entry) -> Record:
    if not isinstance(entry.value, list):
        raise source.error(f'expected "[" after {quoted(entry.key)}', entry.line)
    values: dict[str, list[Any]] = {}
    for key, value, _ in entry.value:
        if not isinstance(value, list):
            known = key.lower() in ("id", "label", "source", "target")
            values.setdefault(key.lower() if known else key, []).append(value)
        elif key == "graphics":
            values.update({inner.key: [inner.value] for inner in value if inner.key in ("x", "y")})
    # A key that is repeated makes a list, which is how networkx writes a position.
    return Record(entry.line, {key: v[0] if len(v) == 1 else v for key, v in values.items()})
