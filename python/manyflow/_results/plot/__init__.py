"""Pictures of results, through matplotlib, which is imported when one is drawn."""

from .bars import plot_bars
from .canvas import matplotlib, render
from .history import plot_gap
from .network import draw_loads, plot_cut, plot_flow

__all__ = ["draw_loads", "matplotlib", "plot_bars", "plot_cut", "plot_flow", "plot_gap", "render"]
