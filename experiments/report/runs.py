"""The report of a run."""

from functools import partial
from pathlib import Path

from .. import figures
from ..results import Results
from .page import Page, Plate, Table, write_page


def write_run_report(results: Results, folder: Path) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    summary = results.summary
    page = Page(
        title=summary["scenario"],
        subtitle="",
        synthetic=bool(summary["synthetic_series"]),
        headline={"Expected value (CU)": summary["total_value"], "Cycles": summary["cycles"]},
        tables=[Table("Who won what", results.winners.reset_index())],
        plates=[Plate("overview", "Overview", "", partial(figures.overview, results))],
    )
    write_page(page, folder)
