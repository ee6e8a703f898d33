"""The studies' name for `scenario.seeds.under_seeds`."""

from ...scenario.seeds import under_seeds

__all__ = ["under_seeds"]
