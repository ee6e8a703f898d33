"""Scenarios, runs, studies, results and figures."""

from .startup import quick_imports

with quick_imports():
    from .errors import InputError
    from .results import Results, load_results
    from .running import run
    from .scenario import Scenario, built_in_names, check, init, load_scenario
    from .studies import (
        StackResults,
        SweepResults,
        TournamentResults,
        load_study,
        stack,
        sweep,
        tournament,
    )

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "StackResults",
    "SweepResults",
    "TournamentResults",
    "built_in_names",
    "check",
    "init",
    "load_results",
    "load_scenario",
    "load_study",
    "run",
    "stack",
    "sweep",
    "tournament",
]
