"""Pictures of results, through matplotlib, which is imported when one is drawn."""

from .canvas import matplotlib, render
from .history import plot_gap
from .network import plot_cut, plot_flow

__all__ = ["matplotlib", "plot_cut", "plot_flow", "plot_gap", "render"]
