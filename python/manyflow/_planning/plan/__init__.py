"""The cheapest capacity to add so that the demand fits, intact and after each failure."""

from .result import Plan
from .run import plan_capacity

__all__ = ["Plan", "plan_capacity"]
