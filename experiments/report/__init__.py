"""`report.html` and `figures/` for a run or a study."""

from .runs import write_run_report

__all__ = ["write_run_report"]
