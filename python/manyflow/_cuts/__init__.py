"""Cuts in undirected networks, each with a flow that bounds how much better any cut could be."""

from .balanced import balanced_cut
from .cut import Cut
from .regions import multicut
from .sparsest import sparsest_cut

__all__ = ["Cut", "balanced_cut", "multicut", "sparsest_cut"]
