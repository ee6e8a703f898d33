"""A run or a study as LaTeX tables, as a workbook, or as a zip to publish."""

from .files import export

__all__ = ["export"]
