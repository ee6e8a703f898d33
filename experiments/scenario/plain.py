"""The values that a notebook has at hand, as a YAML file would give them."""

from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..reading.frames import Frame
from ..reading.times.steps import spell_step

_LISTS = (np.ndarray, range, pd.Index, pd.api.extensions.ExtensionArray)


def each(value: Any, change: Callable[[Any], Any]) -> Any:
    """A copy of nested mappings, lists and tuples, with all that they hold changed."""
    if isinstance(value, Mapping):
        return {number(key): each(item, change) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(each(item, change) for item in value)
    return change(value)


def number(value: Any) -> Any:
    """Python's own for a NumPy scalar. A float32 of 0.9 becomes 0.9, and not 0.89999998."""
    if isinstance(value, np.floating):
        return float(str(value))
    is_time = isinstance(value, np.datetime64 | np.timedelta64)
    return value.item() if isinstance(value, np.generic) and not is_time else value


def scalar(value: Any) -> Any:
    """The same, with dates, durations, zones and paths as text."""
    if value is pd.NaT or (isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value)):
        return "NaT"
    if isinstance(value, datetime | np.datetime64):
        time = pd.Timestamp(value)
        return str(time.date() if time.time() == datetime.min.time() else time)
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in "YM":
        return str(value)
    if isinstance(value, timedelta | np.timedelta64):
        seconds = pd.Timedelta(value).total_seconds()
        return f"{seconds}s" if seconds % 1 else spell_step(int(seconds))
    return str(value) if isinstance(value, Path | date | pd.Period | tzinfo) else number(value)


def plain(value: Any) -> Any:
    """With arrays, ranges and tuples as lists too. What YAML cannot hold stays as it is."""
    if isinstance(value, np.ndarray) and not value.ndim:
        return scalar(value[()])
    if isinstance(value, Mapping):
        return {number(key): plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, *_LISTS)):
        return [plain(item) for item in value]
    return scalar(value)


def detached(value: Any) -> Any:
    """A copy that later changes to the user's mappings, arrays and frames do not reach."""
    return each(value, lambda one: one.copy() if isinstance(one, Frame | np.ndarray) else one)
