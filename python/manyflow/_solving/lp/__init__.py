"""Exact answers by linear programming.

`routes` lays out the flow variables and `model` adds the objective and the capacities; both need
only NumPy. `run` solves the model with `highs`, and `repair` turns its nearly feasible numbers into
a feasible flow and a true bound.
"""
