"""Routings that are rounded from a fractional flow."""

from .unsplittable import unsplittable_flow

__all__ = ["unsplittable_flow"]
