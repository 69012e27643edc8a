"""Seeded test problems. The same arguments give the same problem.

>>> from manyflow import generators
>>> generators.grid(4, 5, commodities=10, seed=1)
<Problem: 20 nodes, 31 undirected edges, 10 commodities>
"""

from .._model.gravity import gravity
from ._distribution import distribution
from ._rmfgen import rmfgen
from ._satellite import satellite
from ._topologies import expander, fat_tree, grid, hypercube, planar

__all__ = [
    "distribution",
    "expander",
    "fat_tree",
    "gravity",
    "grid",
    "hypercube",
    "planar",
    "rmfgen",
    "satellite",
]
