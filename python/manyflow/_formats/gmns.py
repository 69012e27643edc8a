"""GMNS, whose demands are between zones. A file of nodes says where each zone is."""

from __future__ import annotations

import os

from .._tabular import layout
from .._tabular.network import Demands, Network
from .._tabular.source import FormatError, Source


def check_zones(source: Source, network: Network, demands: Demands) -> None:
    """Warns where zones were taken for the nodes of the same numbers, and may not be those."""
    links, fields = network.fields, demands.fields
    if fields is None or "tail" not in links.roles:
        return
    ends = [fields.roles["source"], fields.roles["target"]]
    words = fields.titles[ends[0]].words
    if "zone" not in words or "node" not in links.titles[links.roles["tail"]].words:
        return
    same = _zones_are_nodes(os.path.join(os.path.dirname(source.name), "node.csv"))
    if same is False or (same is None and "id" in words):
        fields.source.warn(
            f"{fields.quoted(*ends)} were read as nodes, and the zone_id of a node.csv is not "
            "honoured; write the demands between nodes, under titles that say so"
        )


def _zones_are_nodes(path: str) -> bool | None:
    """None if there is no such file, or it has no zones."""
    if not os.path.isfile(path):
        return None
    try:
        rows = layout.split(Source.open(path))
    except (OSError, FormatError):
        return None
    header = [word.lower() for word in rows.words(0)] if len(rows) else []
    if "node_id" not in header or "zone_id" not in header:
        return None
    nodes, zones = (rows[1:].column(header.index(n), n).texts() for n in ("node_id", "zone_id"))
    return all(zone in ("", "0", node) for node, zone in zip(nodes, zones, strict=True))
