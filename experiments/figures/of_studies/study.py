"""Opening a study for a figure, and putting what it varied into words."""

from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ...errors import InputError
from ...results.of_studies import StudyResults, load_study
from ...results.verdicts import ENOUGH_RUNS, lacks_intervals
from ..basics.style import plain_number
from ..basics.words import unit_of

_Study = TypeVar("_Study", bound=StudyResults)


def opened_study(study: StudyResults | str | Path, kind: type[_Study]) -> _Study:
    results = load_study(study) if isinstance(study, str | Path) else study
    if not isinstance(results, kind):
        raise InputError(f"this figure needs {kind.__name__}, not {type(results).__name__}")
    return results


def on_intervals(drawn: str, runs: int, lacking: bool, run: str = "seed") -> list[str]:
    """Lines for a figure's note: what the intervals `drawn` cover, and why some are `lacking`."""
    if runs == 1:
        return [f"one {run}: no intervals"]
    lines = [f"{drawn}: 95% intervals over {runs:,} {run}s"]
    if lacking and runs < ENOUGH_RUNS:
        lines.append(f"none where most {run}s agree: that takes {ENOUGH_RUNS}")
    elif lacking:
        lines.append(f"none where all {run}s agree")
    return lines


def on_variants(
    drawn: str, table: pd.DataFrame, run: str, leads: Iterable[str] = ("",)
) -> list[str]:
    """The same for a sweep's table, in which a variant may lack the metric in some of its runs."""
    fewest, most = int(table["runs"].min()), int(table["runs"].max())
    several = table[table["runs"] > 1]
    lacking = any(lacks_intervals(several, f"{lead}mean", f"{lead}low") for lead in leads)
    lines = on_intervals(drawn, most, lacking, run)
    if fewest < most:
        lines.append(f"some variants lack {run}s: one has only {fewest:,}")
    return lines


def setting(value: object, key: str = "") -> str:
    """A varied value, short enough for a label. A number gets the unit of its `key`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{plain_number(float(value))} {unit_of(key)}".strip()
    text = str(value)
    return text if len(text) <= 32 else f"{text[:18]}…{text[-13:]}"


def variant_name(keys: Sequence[str], point: Iterable[object]) -> str:
    return ", ".join(map(setting, point, keys))
