"""The report of a saved folder, made again."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..figures.run_data.period import Day
from ..reading.containers.files import expanded
from ..results.contents import AnyResults
from ..results.folders import claim, located, publishing_report
from ..results.of_runs import Results, load_results
from ..results.of_studies import load_study
from ..results.saved_documents import DAMAGE, read_summary
from .page import Page
from .run_page import run_page, write_run_report
from .study_page import study_page, write_study_report

FORMATS = ("png", "pdf", "svg")


def rewrite_report(
    folder: str | Path, formats: Sequence[str] = (), first: Day = None, last: Day = None
) -> Path:
    """Replace the report and figures of a run or a study, and return the report's path.

    Figures are written as PNG, and in any other `formats`. `first` and `last` choose a run's days.
    """
    formats = [name.lower() for name in ([formats] if isinstance(formats, str) else formats)]
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(*(f"format: {name} is none of {', '.join(FORMATS)}" for name in unknown))
    if not (path := located(folder)).is_dir():
        raise InputError(f"{folder}: no such folder; name the one that --out gave")
    if Path.cwd().resolve().is_relative_to(path):
        raise InputError(f"{folder}: is or holds the current folder; run this from outside it")
    with claim(folder, None):
        write = _writer(expanded(folder), first, last)
        with publishing_report(path) as draft:
            try:
                write(draft, sorted(set(formats) - {"png"}))
            except (InputError, UnicodeEncodeError):
                raise
            except DAMAGE as error:
                damaged = f"{folder}: its files are damaged or incomplete ({error})"
                raise InputError(damaged) from error
    return Path(folder, "report.html")


def _writer(folder: Path, first: Day, last: Day) -> Callable[[Path, Sequence[str]], object]:
    results = load_saved(folder)
    if isinstance(results, Results):
        return partial(write_run_report, results, first=first, last=last)
    if first or last:
        kind = results.summary["kind"]
        raise InputError(f"{folder}: holds a {kind}, and only a run has days to choose from")
    return partial(write_study_report, results)


def load_saved(folder: Path) -> AnyResults:
    """It goes by the summary, since a copy of a folder may lack the hidden files."""
    is_study = "kind" in read_summary(folder, "a folder of results")
    return load_study(folder) if is_study else load_results(folder)


def page_of(results: AnyResults) -> Page:
    """What the report of a run or a study says, as data."""
    return run_page(results) if isinstance(results, Results) else study_page(results)
