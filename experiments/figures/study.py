"""Opening a study for a figure, and putting what it varied into words."""

from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from ..results.of_studies import StudyResults, load_study
from .style import plain_number
from .words import unit_of

ONE_SEED = "one seed: no intervals"
_Study = TypeVar("_Study", bound=StudyResults)


def opened_study(study: StudyResults | str | Path, kind: type[_Study]) -> _Study:
    results = load_study(study) if isinstance(study, str | Path) else study
    if not isinstance(results, kind):
        raise InputError(f"this figure needs {kind.__name__}, not {type(results).__name__}")
    return results


def setting(value: object, key: str = "") -> str:
    """A varied value, short enough for a label. A number gets the unit of its `key`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{plain_number(float(value))} {unit_of(key)}".strip()
    text = str(value)
    return text if len(text) <= 32 else f"{text[:18]}…{text[-13:]}"


def variant_name(keys: Sequence[str], point: Iterable[object]) -> str:
    return ", ".join(map(setting, point, keys))
