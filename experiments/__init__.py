"""Scenarios, runs, studies, results and figures.

The names are imported at first use, so that the command line can catch Ctrl-C before that.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .startup import quick_imports

if TYPE_CHECKING:
    from .results.of_runs import Results, load_results
    from .runs.environments import environment, gym_environment
    from .runs.running import run
    from .runs.stepping import Simulation
    from .scenario import Scenario, built_in_names, check, init, load_scenario
    from .studies import (
        SearchResults,
        StackResults,
        SweepResults,
        TournamentResults,
        load_study,
        search,
        stack,
        sweep,
        tournament,
    )

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "SearchResults",
    "Simulation",
    "StackResults",
    "SweepResults",
    "TournamentResults",
    "built_in_names",
    "check",
    "environment",
    "gym_environment",
    "init",
    "load_results",
    "load_scenario",
    "load_study",
    "run",
    "search",
    "stack",
    "sweep",
    "tournament",
]
# The scenarios come first, as they import Mesa through the organizer, which hushes its warning.
# Where two hold a name, the later one's is public.
_HOMES = (
    *(".scenario", ".results.of_runs", ".runs.running"),
    *(".runs.stepping", ".runs.environments", ".studies"),
)


def __getattr__(name: str) -> Any:
    if name in __all__ or name == "studies":
        with quick_imports():
            for home in [vars(import_module(home, __name__)) for home in _HOMES]:
                globals().update({one: home[one] for one in __all__ if one in home})
        return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
