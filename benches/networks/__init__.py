"""Seeded generators for the kinds of network that users bring.

`KINDS[name](scale, seed)` is a `Problem` in which every commodity has a path. Its edges and its
commodities grow about in proportion to `scale`, except where the kind's docstring says otherwise.
The demands need not fit.
"""

from collections.abc import Callable

from manyflow import Problem

from . import fabrics, telecom, transport, wide

#: The public data has one draw of each of these, at a scale of 1, in `kinds/`.
SAMPLED: dict[str, Callable[[float, int], Problem]] = {
    "clos": fabrics.clos,
    "constellation": telecom.constellation,
    "cube": fabrics.cube,
    "dragonfly": fabrics.dragonfly,
    "few-on-grid": wide.few_on_grid,
    "full-mesh": fabrics.full_mesh,
    "jellyfish": fabrics.jellyfish,
    "layered": wide.layered,
    "rings": telecom.rings,
    "scale-free": telecom.scale_free,
    "sized": telecom.sized,
    "supply-chain": transport.supply_chain,
    "timetable": transport.timetable,
}
KINDS = SAMPLED | {
    "access": telecom.access,
    "airline": transport.airline,
    "chip": fabrics.chip,
    "crowd-on-cube": wide.crowd_on_cube,
    "crowd-on-grid": wide.crowd_on_grid,
    "few-on-clique": wide.few_on_clique,
    "few-on-cube": wide.few_on_cube,
    "few-on-expander": wide.few_on_expander,
    "gateways": telecom.gateways,
    "hubs": transport.hubs,
    "ladder": telecom.ladder,
    "lanes": wide.lanes,
    "leaps": wide.leaps,
    "magnitudes": telecom.magnitudes,
    "one-in-layers": wide.one_in_layers,
    "one-on-grid": wide.one_on_grid,
    "one-to-many": wide.one_to_many,
    "points-on-grid": wide.points_on_grid,
    "rmf": wide.rmf,
    "roads": transport.roads,
    "sections": transport.sections,
    "stack": fabrics.stack,
    "stars": telecom.stars,
    "storage": transport.storage,
    "strip": wide.strip,
    "tariffs": transport.tariffs,
    "tiers": transport.tiers,
    "tolls": transport.tolls,
    "transit": transport.transit,
    "trunks": telecom.trunks,
    "wavelengths": telecom.wavelengths,
}
