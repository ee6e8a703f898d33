"""Scenarios: their keys, their checks and their data."""

from .documents import Source, built_in_names, init
from .loading import check, load_scenario
from .scenario import Scenario

__all__ = ["Scenario", "Source", "built_in_names", "check", "init", "load_scenario"]
