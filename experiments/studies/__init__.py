"""Studies: many runs of one scenario, on one runner that can be stopped and resumed."""

from ..results.of_studies import (
    StackResults,
    StudyResults,
    SweepResults,
    TournamentResults,
    load_study,
)
from .playing import tournament
from .stacking import stack
from .sweeping import sweep

__all__ = [
    "StackResults",
    "StudyResults",
    "SweepResults",
    "TournamentResults",
    "load_study",
    "stack",
    "sweep",
    "tournament",
]
