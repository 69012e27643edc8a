"""Curves of an edge's time against its load, for `equilibrium_flow` and `min_delay_flow`."""

from ._model.delay import BPR, Conical, Curve, Piecewise, Queue

__all__ = ["BPR", "Conical", "Curve", "Piecewise", "Queue"]
