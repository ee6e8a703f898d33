"""Studies: many runs of one scenario, on one runner that can be stopped and resumed."""

from .results import StackResults, StudyResults, SweepResults, TournamentResults, load_study
from .stacking import stack
from .sweeping import sweep
from .tournaments import tournament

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
