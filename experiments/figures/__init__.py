"""Figures of runs and studies. Each takes results or their folder, and returns the figure."""

from .canvas import numbers, save
from .overview import overview

__all__ = ["numbers", "overview", "save"]
