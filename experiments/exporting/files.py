"""The file of an export: its kind, what it may replace, and that it appears whole or not at all."""

import os
import tempfile
from pathlib import Path

from ..errors import InputError
from ..reading.containers.files import expanded
from ..report.saved import load_saved, page_of
from ..results.contents import AnyResults
from ..results.of_runs import Results
from ..results.of_studies import StudyResults
from ..results.saved_documents import DAMAGE
from .latex import latex_of
from .marks import is_export, mark
from .publishing.archive import write_archive
from .workbook import write_workbook

ENDINGS = (".tex", ".xlsx", ".zip")


def export(
    results_or_folder: AnyResults | str | Path, file: str | Path, *, overwrite: bool = False
) -> Path:
    """Write a run or a study to a `.tex`, `.xlsx` or `.zip` file, and return the file's path.

    Only the zip is made fit to publish. An earlier export is replaced, unless it was edited since.
    Any other file is replaced only with `overwrite`.
    """
    return export_with_notes(results_or_folder, file, overwrite)[0]


def export_with_notes(
    source: AnyResults | str | Path, file: str | Path, overwrite: bool
) -> tuple[Path, list[str]]:
    """Also what its author should know before passing the file on."""
    path = expanded(file)
    _check_target(path, overwrite)
    results, folder = _opened(source)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".export-") as place:
        draft = Path(place, f"draft{path.suffix.lower()}")
        try:
            notes = _write(results, folder, draft)
        except DAMAGE as error:
            if folder is None or isinstance(error, InputError):
                raise
            raise InputError(f"{folder}: its files are damaged or incomplete ({error})") from error
        mark(draft)
        _check_target(path, overwrite)  # drawing figures has given others time to put one there
        draft.replace(path)
    return path, notes


def _check_target(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: cannot export to this ending; use {', '.join(ENDINGS)}")
    nearest = next(parent for parent in path.absolute().parents if parent.exists())
    if not nearest.is_dir():
        raise InputError(f"{path}: {nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{path}: no permission to write there")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is a folder or no ordinary file; name another")
    if os.path.lexists(path) and not (overwrite or is_export(path)):
        raise InputError(
            f"{path}: is not an export of stackbid's, or was edited since; name another file, "
            "or give --overwrite (in Python, overwrite=True)"
        )


def _opened(source: AnyResults | str | Path) -> tuple[AnyResults, Path | None]:
    if isinstance(source, Results | StudyResults):
        return source, None
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(
            f"export takes the results of a run or a study, or their folder: not {kind}"
        )
    if not (folder := expanded(source)).is_dir():
        raise InputError(f"{source}: no such folder; name the one that --out gave")
    return load_saved(folder), folder


def _write(results: AnyResults, folder: Path | None, draft: Path) -> list[str]:
    if draft.suffix == ".zip":
        return write_archive(results, folder, draft)
    if draft.suffix == ".tex":
        latex = latex_of(page_of(results), results.summary.get("varied", ()))
        draft.write_text(latex, encoding="utf-8", newline="\n")
        return []
    write_workbook(results, page_of(results), draft)
    return ["A workbook holds every table, with any of your data in it. To publish, export a .zip."]
