"""Numbers and lists as a report writes them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...physics.wording import alike, amount, number_of
from ..figures.basics.scales import power_scale
from ..figures.basics.style import plain_number
from ..figures.basics.words import Words, is_money
from ..figures.of_studies.study import setting

_DIGITS = 4  # of the largest number in a column


def cell(value: object) -> str:
    """One value by itself."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return amount(value).replace("-", "−") if isinstance(value, float | int) else str(value)


def cells(column: pd.Series, beside: Iterable[float] = (), fewest_decimals: int = 0) -> list[str]:
    """A column's numbers share their decimals, also with those `beside` it."""
    if not pd.api.types.is_float_dtype(column):
        return [cell(value) for value in column.tolist()]
    numbers = np.array([*column, *beside], float)
    are_whole = not np.nan_to_num(numbers.round(8) % 1).any()
    texts = alike(numbers, 1 if are_whole else _DIGITS, fewest_decimals)[: len(column)]
    return [text.replace("-", "−") for text in texts]


def money(value: float, words: Words) -> str:
    return f"{cell(float(value))} {words.currency}"


def figure_value(figure: str, value: float, words: Words) -> str:
    """Of a study's metric, which may be money or not."""
    return money(value, words) if is_money(figure) else cell(float(value))


def size(value: float, words: Words, unit: str = "MW") -> str:
    """Of the unit, as it was set."""
    scale = power_scale(words, unit)
    return f"{plain_number(value / scale.size)} {scale.unit}"


def set_share(share: float) -> str:
    """A setting, which unlike a result is not rounded."""
    return f"{plain_number(100 * share)}%"


def percent(share: float) -> str:
    """It says all or nothing only where that is so."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def listed(items: Iterable[str]) -> str:
    *most, last = list(items) or [""]
    return f"{', '.join(most)} and {last}" if most else last


def settings_in_words(settings: Mapping[str, object], words: Words) -> str:
    return listed(f"{words.phrase(k)} {setting(x, k)}" for k, x in settings.items())


def replicates_of(summary: Mapping[str, Any], scenario: Mapping[str, Any]) -> str:
    """What a study's runs or trials were repeated on, to follow the word "on"."""
    seeds, periods = len(summary["seeds"]), summary.get("periods")
    if not periods:
        return f"{number_of(seeds, 'seed')}, from a scenario of {dates_of(scenario)}"
    return (
        f"{number_of(len(periods), 'period')} with {number_of(seeds // len(periods), 'seed')} "
        f"each. The first period has {dates_of(scenario)}"
    )


def dates_of(scenario: Mapping[str, Any]) -> str:
    dates = (
        f"{number_of(scenario['days'], 'day')} from {scenario['start']} ({scenario['timezone']})"
    )
    if warm_up := scenario.get("warm_up_days"):
        return f"{dates}, of which the totals leave out a warm-up of {number_of(warm_up, 'day')}"
    return dates
