"""The report of a saved folder, made again."""

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..figures.period import Day
from ..folders import MANIFEST, claim, publishing, written_in
from ..results import load_results
from ..studies import load_study
from .runs import write_run_report
from .studies import write_study_report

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
    more = sorted(set(formats) - {"png"})
    path, kind, files = _ours(folder)
    if kind == "run":
        write = partial(write_run_report, load_results(path), first=first, last=last)
    elif first or last:
        raise InputError(f"{folder}: holds a {kind}, and only a run has days to choose from")
    else:
        write = partial(write_study_report, load_study(path))
    with publishing(claim(folder, kind), kind) as draft:
        for name in files:
            if name != "report.html" and not name.startswith("figures/"):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path / name, draft / name, follow_symlinks=False)
        try:
            write(draft, more)
        except (KeyError, IndexError) as error:
            raise InputError(f"{folder}: its files are damaged or incomplete ({error})") from error
    return Path(folder, "report.html")


def _ours(folder: str | Path) -> tuple[Path, str, list[str]]:
    """The absolute folder, the kind of its results, and the files in it that we wrote."""
    path, here = Path(folder).expanduser().resolve(), Path.cwd().resolve()
    if not path.is_dir():
        raise InputError(f"{folder}: no such folder; name the one that --out gave")
    kind, files = written_in(path)
    if kind is None:
        raise InputError(f"{folder}: not a folder of results, since it has no {MANIFEST}")
    if path == here or path in here.parents:
        raise InputError(f"{folder}: it is replaced as a whole, so run this from outside it")
    return path, kind, files
