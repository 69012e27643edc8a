"""From the nodes that a file names to their indices."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from .._support.arrays import Ints
from .._support.labels import index_labels, unknown_node
from .._support.limits import MAX_NODES
from .columns import Column
from .encoding import other_readings
from .network import Demands, Network
from .source import Source, quoted
from .values import Values, cell_text

_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:\.0)?")
_PADDED = re.compile(r"0*([0-9]{1,18})(?:\.0{1,2})?")
# An apostrophe before such a label keeps it from being read as a formula, or as a comment.
_NEEDS_GUARD = r"(?='*[=+\-@＝＋－＠#])(?!-[0-9]+\Z)"
_GUARD = re.compile(f"^'{_NEEDS_GUARD}")
# Between digits a mark tells 1-11 from 11-1. A sign, or a prime at the end, is part of a name.
_PUNCTUATION = re.compile(
    r"""(?<!\d)[\s.,;:_/#"!?]++|[\s.,;:_/#"!?]++(?!\d)|(?<=[^\W\d])[-–'’](?=\w)|(?<=\s)-(?=\s)"""
)
_INNER_LETTER = re.compile(r"(?<=[^\W\d_])[a-z](?=[a-z])")
_MOST_SPELLCHECKED, _LONGEST_SPELLCHECKED = 5000, 40
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\xad"))


class NodeIndex:
    """Finds a node by its text. Letter case and zero padding count only where two nodes differ in
    nothing else."""

    def __init__(self, nodes: Sequence[Hashable]) -> None:
        self.nodes = nodes

    def get(self, text: str, encoding: str = "utf-8") -> int:
        """The node's index, or -1."""
        if isinstance(self.nodes, range):  # It may be long, and needs no dictionary.
            number = _PADDED.fullmatch(text)
            known = number is not None and int(number[1]) in self.nodes
            return self.nodes.index(int(number[1])) if number and known else -1
        for spelling in (tidy(text), text):
            if spelling in self._exact:
                return self._exact[spelling]
        for reading in (text, *other_readings(text, encoding)):
            if (node := self._folded.get(fold(reading), -1)) >= 0:
                return node
        return -1

    def look_up(self, column: Column) -> Ints:
        if isinstance(column.cells, Values) and not isinstance(self.nodes, range):
            labels, codes = column.cells.values(column.index)
            same = index_labels(dict.fromkeys(self.nodes))
            same = same if len(same) == len(self.nodes) else {}
            found = [same[x] if x in same else self.get(cell_text(x).strip()) for x in labels]
        else:
            texts, codes = column.distinct()
            found = [self.get(text, column.source.encoding) for text in texts]
        return np.array(found, dtype=np.int64).take(codes)

    @cached_property
    def _exact(self) -> dict[str, int]:
        return _unique([str(node) for node in self.nodes])

    @cached_property
    def _folded(self) -> dict[str, int]:
        return _unique([fold(str(node)) for node in self.nodes])


def find_nodes(columns: Sequence[Column], *namings: Sequence[Hashable]) -> list[Ints]:
    """Each column as node indices, by the first naming of the nodes that serves all of them."""
    misses = []
    for names in namings:
        found = list(map(NodeIndex(names).look_up, columns))
        unknown = sum(int((indices < 0).sum()) for indices in found)
        if not unknown:
            return found
        misses.append((unknown, found, names))
    _, found, names = min(misses, key=lambda miss: miss[0])
    entry, which = min((int(np.argmin(f >= 0)), c) for c, f in enumerate(found) if (f < 0).any())
    column = columns[which]
    text = column.text(entry)
    if not text:
        raise column.error(entry, "give a node")
    label = int(text) if re.fullmatch("0|[1-9][0-9]{0,17}", text) else text
    raise column.source.error(
        f"{column.name} is an {unknown_node(label, names)}", column.place(entry)
    )


def name_nodes(tail: Column, head: Column) -> tuple[list[Hashable], Ints, Ints]:
    """The nodes that a table of links implies, and the links' ends as indices into them.

    If all are whole numbers they come in order. Otherwise they are text, as it first appears.
    """
    for column in (tail, head):
        column.refuse(column.empty(), "give a node")
    texts, codes = tail.cells.distinct(np.column_stack((tail.index, head.index)).ravel())
    tail.source.check_limit(len(texts), MAX_NODES, "nodes")
    numbers = [_INTEGER.fullmatch(text) for text in texts]
    labels: list[Hashable]
    if all(numbers):
        whole = [int(number[1]) for number in numbers if number]
        labels, nodes = [*whole], list[Hashable](sorted(set(whole)))
    else:
        labels = [tidy(text) for text in texts]
        if isinstance(tail.cells, Values):  # A frame's pairs, such as (x, y), stay pairs.
            values = tail.cells.values(np.append(tail.index, head.index))[0]
            pairs = {cell_text(value): value for value in values if isinstance(value, tuple)}
            labels = [pairs.get(str(label), label) for label in labels]
        nodes = list(dict.fromkeys(labels))
        warn_of_lookalikes(tail.source, nodes)
    index = {node: position for position, node in enumerate(nodes)}
    ends = np.array([index[label] for label in labels], dtype=np.int64)[codes]
    return nodes, ends[::2], ends[1::2]


def warn_of_lookalikes(source: Source, nodes: Sequence[Hashable]) -> None:
    """Of two labels that differ only in case, accents, spacing or punctuation."""
    seen: dict[str, str] = {}
    for label in map(str, nodes):
        other = seen.setdefault(_bare(label) or label, label)
        if other != label:
            source.warn(f"{quoted(other)} and {quoted(label)} were read as two nodes")
            return


def warn_of_misspelling(network: Network, demands: Demands) -> None:
    """Of a node with one link and no demand, whose label is one letter from another's."""
    if len(network.nodes) > _MOST_SPELLCHECKED:
        return
    stray = np.bincount(np.append(network.tail, network.head), minlength=len(network.nodes)) == 1
    if stray.any():
        stray[demands.source] = stray[demands.target] = False
        if demands.supplies is not None:
            stray &= ~demands.supplies.amounts.any(axis=0)
    if not stray.any():
        return
    seen: dict[str, int] = {}
    labels = [str(node) for node in network.nodes]
    for node in np.argsort(~stray, kind="stable").tolist():
        label = labels[node]
        inner = _INNER_LETTER.finditer(label) if len(label) < _LONGEST_SPELLCHECKED else ()
        for short in {label, *(label[: at.start()] + label[at.end() :] for at in inner)}:
            other = seen.setdefault(short, node) if stray[node] else seen.get(short, node)
            is_long = max(len(label), len(labels[other])) > 4
            if other != node and is_long and _bare(label) != _bare(labels[other]):
                network.fields.source.warn(
                    f"{quoted(labels[other])} and {quoted(label)} were read as two nodes; the "
                    "first has one link and no demand, so one of them may be misspelt"
                )
                return


def _bare(label: str) -> str:
    if not label.isascii():
        # Accents, but not the marks that make letters in other scripts.
        label = re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", label))
    return fold(label if label.isalnum() else _PUNCTUATION.sub("", label))


def guarded(text: str) -> str:
    """A label as a table should hold it. `tidy` undoes this."""
    return f"'{text}" if re.match(_NEEDS_GUARD, text) else text


def tidy(text: str) -> str:
    """A label without the differences that cannot be seen."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ").strip()
    return _GUARD.sub("", text)


def fold(text: str) -> str:
    """A label without its letter case and zero padding."""
    number = _PADDED.fullmatch(text)
    return number[1] if number else " ".join(tidy(text).casefold().split())


def _unique(keys: list[str]) -> dict[str, int]:
    """Each key's position, or -1 for one that occurs twice."""
    index: dict[str, int] = {}
    for position, key in enumerate(keys):
        index[key] = -1 if key in index else position
    return index
