"""Opening a study for a figure, and putting its keys and figures into words."""

import re
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from ..results.of_studies import StudyResults, load_study
from .style import plain_number

_Study = TypeVar("_Study", bound=StudyResults)

_TOTALS = {
    "total_value": "Expected value",
    "total_realised_value": "Realised value",
    "owner_revenue": "Owner's revenue",
    "investment.net_present_value": "Net present value",
}
_UNITS = {"mw": "MW", "mwh": "MWh", "hours": "h", "years": "years"}
_MONEY = re.compile(
    r"(value|revenue|payment|payoff|cost|gain|profit|bill)"
    r"(_with_storage|_without_storage|_before_restoring|\.result)?$"
)


def opened_study(study: StudyResults | str | Path, kind: type[_Study]) -> _Study:
    results = load_study(study) if isinstance(study, str | Path) else study
    if not isinstance(results, kind):
        raise InputError(f"this figure needs {kind.__name__}, not {type(results).__name__}")
    return results


def is_money(figure: str) -> bool:
    return bool(_MONEY.search(figure))


def in_words(key: str) -> str:
    """`storage.energy_mwh` is "Storage energy (MWh)". The user's names stay as they are."""
    if key in _TOTALS:
        return _TOTALS[key]
    *place, last = key.split(".")
    words = last.split("_")
    if len(words) > 1 and words[-1] in _UNITS and words[-2] != "per":
        words[-1] = f"({_UNITS[words[-1]]})"
    if len(place) > 1:
        return f"{' '.join(place[1:])}: {' '.join(words)}"
    text = " ".join([*place, *words])
    return text[:1].upper() + text[1:]


def with_unit(figure: str) -> str:
    return in_words(figure) + " (CU)" * is_money(figure)


def lowered(words: str) -> str:
    """Only the first letter, since a unit such as MWh keeps its capitals."""
    return words if ":" in words else words[:1].lower() + words[1:]


def setting(value: object) -> str:
    """A varied value, short enough for a label."""
    text = plain_number(value) if isinstance(value, float) else str(value)
    return text if len(text) <= 32 else f"{text[:18]}…{text[-13:]}"
