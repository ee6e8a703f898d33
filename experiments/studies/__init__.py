"""Studies: many runs of one scenario, on one runner that can be stopped and resumed."""

from ..results.of_studies import (
    EquilibriumResults,
    SearchResults,
    StackResults,
    StudyResults,
    SweepResults,
    TournamentResults,
    load_study,
)
from .equilibria.equilibrium import equilibrium
from .searches.search import search
from .stacking import stack
from .sweeps.sweep import sweep
from .tournaments.tournament import tournament

__all__ = [
    "EquilibriumResults",
    "SearchResults",
    "StackResults",
    "StudyResults",
    "SweepResults",
    "TournamentResults",
    "equilibrium",
    "load_study",
    "search",
    "stack",
    "sweep",
    "tournament",
]
