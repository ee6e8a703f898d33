"""Scenarios: their keys, their checks and their data."""

from ..built_ins import built_in_names, init
from .documents import Source
from .loading import check, load_scenario
from .scenario import Scenario

__all__ = ["Scenario", "Source", "built_in_names", "check", "init", "load_scenario"]
