"""Numbers as they are written for a reader: in warnings, on the terminal and in reports."""

import math
from collections.abc import Iterable

_NOISE = 8  # decimals, beyond which lies what is left when equal sums are subtracted


def amount(value: float) -> str:
    """Three significant digits, and whole numbers from 100 on: 0.701, 12.5, 2,340."""
    value = round(float(value), _NOISE)
    if abs(value) >= 100 or not math.isfinite(value):
        return f"{value:,.0f}"
    text = f"{value:z.{_decimals(abs(value), 3)}f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def number_of(count: float, thing: str, things: str = "") -> str:
    """Such as "1 hour" and "2.5 hours". `things` is for a plural that is more than an added s."""
    text = amount(count)
    return f"{text} {thing if text == '1' else things or f'{thing}s'}"


def alike(values: Iterable[float], digits: int = 3, fewest_decimals: int = 0) -> list[str]:
    """All to the same decimals, which give the largest so many digits. NaN is left blank."""
    values = [round(float(value), _NOISE) for value in values]
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    decimals = max(_decimals(largest, digits), fewest_decimals)
    return ["" if math.isnan(value) else f"{value:z,.{decimals}f}" for value in values]


def _decimals(size: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(size)), 0) if size else 0
