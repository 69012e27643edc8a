"""The check of a proof once more, in integers and fractions. A float counts at its exact value."""

from .interval import Interval, exact_interval

__all__ = ["Interval", "exact_interval"]
