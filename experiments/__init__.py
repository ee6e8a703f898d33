"""Scenarios, runs, studies, results and figures."""

from .errors import InputError
from .results import Results, load_results
from .running import run
from .scenario import Scenario, built_in_names, check, init, load_scenario

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "built_in_names",
    "check",
    "init",
    "load_results",
    "load_scenario",
    "run",
]
