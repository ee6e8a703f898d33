"""The zip. It is written anew from the cleaned results, so no file of the folder gets into it."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...report import write_run_report, write_study_report
from ...report.saved import load_saved
from ...results.contents import AnyResults, withheld
from ...results.of_runs import Results, load_results, write_results
from ...results.of_studies import write_study
from ...results.received import check_inside
from ...results.saved_documents import warned
from .data import without_data
from .texts import Censor

_PUBLISHED = "this copy was made for publishing, and has no input files, paths or user's code"
_INFERABLE = (
    "Still in it: every name and setting, such as costs; all totals; and any bids and profiles "
    "that copy no series, also replayed ones.",
    "From those a reader can infer when prices were high or low, their spreads, and when a need "
    "arose. A bid of few intervals can give a price exactly, as its value over its profile, or a "
    "need, as its value over a known price. Read the zip's scenario.yaml and warnings before you "
    "publish it.",
)
_NO_DATE = (1980, 1, 1, 0, 0, 0)
_ORDINARY_FILE = 0o100644 << 16


def write_archive(results: AnyResults, source: Path | None, path: Path) -> list[str]:
    """Returns what was left out, and what can still be inferred. It works beside `path`."""
    folder, censor = path.with_name("published"), Censor()
    gone = _write_cleaned(results, censor, folder)
    kept = [] if isinstance(results, Results) or source is None else list(_kept_runs(source))
    for run in kept:
        gone += _write_cleaned(load_results(run), censor, folder / "runs" / run.name)
    published = load_saved(folder)  # the figures can show only what a reader gets
    if isinstance(published, Results):
        write_run_report(published, folder)
    else:
        write_study_report(published, folder)
    _pack(folder, path)
    where = " of some kept runs" if kept else ""
    return [
        "Left out: input files, paths, your code, and the messages of failed runs.",
        *(f"Left out{where}: {part}." for part in dict.fromkeys(gone)),
        *_INFERABLE,
    ]


def _kept_runs(study: Path) -> Iterator[Path]:
    for summary in sorted(study.glob("runs/*/summary.json")):
        if summary.parent.name.isdecimal():
            check_inside(summary.parent, study)
            yield summary.parent


def _write_cleaned(results: AnyResults, censor: Censor, folder: Path) -> list[str]:
    folder.mkdir(parents=True)
    results = censor.cleaned(without_data(results) if isinstance(results, Results) else results)
    gone = [_in_words(table, parts) for table, parts in withheld(results).items()]
    warning = f"{_PUBLISHED}. It also lacks {'; '.join(gone)}" if gone else _PUBLISHED
    results = replace(results, summary=warned(results.summary, [warning]))
    if isinstance(results, Results):
        write_results(results, folder)
    else:
        write_study(results, folder)
    return gone


def _in_words(table: str, parts: list[str]) -> str:
    names = ", ".join(parts)
    if table in ("profiles", "details"):
        return f"the {table} of {names}"
    if table == "series":
        return f"the series {names}"
    return f"{names} in {table}.csv, wholly or in part"


def _pack(folder: Path, path: Path) -> None:
    """With no date, owner or folder of this machine."""
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(file for file in folder.rglob("*") if file.is_file()):
            member = zipfile.ZipInfo(file.relative_to(folder).as_posix(), _NO_DATE)
            member.create_system, member.external_attr = 3, _ORDINARY_FILE
            archive.writestr(member, file.read_bytes(), zipfile.ZIP_DEFLATED)
