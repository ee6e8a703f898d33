"""Scenarios, runs, studies, results and figures.

Each name is imported at its first use, so that a command loads only the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .built_ins import built_in_names, init
from .errors import InputError

if TYPE_CHECKING:
    from .exporting import export
    from .results.of_runs import Results, load_results
    from .runs.environments.constructors import environment, gym_environment
    from .runs.running import run
    from .runs.simulation import Simulation
    from .scenario import Scenario, check, load_scenario
    from .studies import (
        EquilibriumResults,
        SearchResults,
        StackResults,
        SweepResults,
        TournamentResults,
        equilibrium,
        load_study,
        search,
        stack,
        sweep,
        tournament,
    )

__all__ = [
    "EquilibriumResults",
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
    "equilibrium",
    "export",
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
_HOMES = {
    ".exporting": ("export",),
    ".scenario": ("Scenario", "check", "load_scenario"),
    ".results.of_runs": ("Results", "load_results"),
    ".runs.running": ("run",),
    ".runs.simulation": ("Simulation",),
    ".runs.environments.constructors": ("environment", "gym_environment"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__ and name != "studies":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = next((home for home, names in _HOMES.items() if name in names), ".studies")
    # The scenarios come first, as they import Mesa through the organizer, which hushes it.
    import_module(".scenario", __name__)
    module = import_module(home, __name__)
    found = globals()[name] = module if name == "studies" else getattr(module, name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
