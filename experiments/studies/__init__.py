"""Studies: many runs of one scenario, on one runner that can be stopped and resumed."""

from ..results.of_studies import (
    SearchResults,
    StackResults,
    StudyResults,
    SweepResults,
    TournamentResults,
    load_study,
)
from .playing import tournament
from .searching import search
from .stacking import stack
from .sweeping import sweep

__all__ = [
    "SearchResults",
    "StackResults",
    "StudyResults",
    "SweepResults",
    "TournamentResults",
    "load_study",
    "search",
    "stack",
    "sweep",
    "tournament",
]
