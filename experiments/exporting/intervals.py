"""A report's table as a paper prints it: intervals in one column, and no digit that they deny."""

import math
import re
from typing import NamedTuple

import pandas as pd

from ..report.page import Page, Table, columns_as_text

_LOW, _HIGH = re.compile(r"\b(from|low)\b|_low\b"), re.compile(r"\b(to|high)\b|_high\b")
_NOISE = 1e-9  # of a number's size, within which an interval has no width


class Column(NamedTuple):
    head: str
    cells: list[str]
    is_numeric: bool


def printed_columns(table: Table) -> list[Column]:
    """An interval is two columns in a row, `from` and `to`, and is of the number before them."""
    frame, texts = table.frame, columns_as_text(table)
    columns: list[Column] = []
    estimate, is_rounded = None, False  # the latest column that an interval can be of
    places = iter(range(frame.shape[1]))
    for place in places:
        head, own = str(frame.columns[place]), frame.iloc[:, place]
        if not _starts_interval(frame, place):
            estimate = (own, texts[place]) if own.dtype.kind == "f" else None
            is_rounded = False
            columns.append(Column(head, texts[place], own.dtype.kind in "fi"))
            continue
        ends = list(zip(own, frame.iloc[:, next(places)], strict=True))
        if estimate and not is_rounded:
            means, shown = estimate
            for row, (mean, (low, high)) in enumerate(zip(means, ends, strict=True)):
                if _has_width(low, high) and math.isfinite(mean):
                    shown[row] = _written(mean, _decimals(low, high))
            is_rounded = True
        name = re.sub(r"_?low\b|\bfrom\b", "interval", head.replace("_low", " low"), count=1)
        columns.append(Column(name, [_interval(*pair) for pair in ends], True))
    return columns


def printed_headline(page: Page) -> dict[str, float | str]:
    """The main numbers. One with an interval has the digits that it has in a table."""
    amounts = dict(page.headline)
    for name, (low, high) in page.headline_ends.items():
        if _has_width(low, high):
            own = amounts[name]
            if isinstance(own, str):
                amounts[name] = _interval(low, high)
            else:
                amounts[name] = _written(own, _decimals(low, high))
    return amounts


def _starts_interval(frame: pd.DataFrame, place: int) -> bool:
    pair = frame.iloc[:, place : place + 2]
    if pair.shape[1] < 2 or any(dtype.kind != "f" for dtype in pair.dtypes):
        return False
    low, high = map(str, pair.columns)
    is_ordered = not (pair.iloc[:, 0] > pair.iloc[:, 1]).any()
    return bool(_LOW.search(low) and _HIGH.search(high)) and is_ordered


def _has_width(low: float, high: float) -> bool:
    return math.isfinite(high - low) and high - low > _NOISE * max(abs(low), abs(high), 1)


def _decimals(low: float, high: float) -> int:
    """Those that give half the width two digits: -2 for ± 2,500."""
    return 1 - math.floor(math.log10((high - low) / 2))


def _interval(low: float, high: float) -> str:
    """Rounded outwards, so that it claims no more than was found."""
    if not _has_width(low, high):
        return ""
    decimals = _decimals(low, high)
    scale = 10.0**decimals
    ends = math.floor(round(low * scale, 6)) / scale, math.ceil(round(high * scale, 6)) / scale
    return f"[{_written(ends[0], decimals)}, {_written(ends[1], decimals)}]"


def _written(number: float, decimals: int) -> str:
    return f"{round(number, decimals):z,.{max(decimals, 0)}f}".replace("-", "−")
