"""`report.html` and `figures/` for a run or a study."""

from .run_page import write_run_report
from .saved import rewrite_report
from .study_page import write_study_report

__all__ = ["rewrite_report", "write_run_report", "write_study_report"]
