"""`report.html` and `figures/` for a run or a study."""

from .runs import write_run_report
from .saved import rewrite_report
from .studies import write_study_report

__all__ = ["rewrite_report", "write_run_report", "write_study_report"]
