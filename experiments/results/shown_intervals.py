"""Intervals as a table shows them: none may read as if it were ± 0."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

FROM, TO = "95% from", "to"
"""What a table for a reader calls the ends of an interval."""

_NO_WIDTH = 1e-6  # as a share of the mean, or of 1 if that is more


def is_exact(low: pd.Series, high: pd.Series) -> pd.Series:
    """Where the ends are the mean itself, as they are if nothing is left to chance."""
    return high - low <= _NO_WIDTH * np.maximum(high.abs(), 1.0)


def without_exact_ends(table: pd.DataFrame) -> pd.DataFrame:
    """With `low` and `high` empty beside an exact mean, whatever leads or follows those words."""
    table = table.copy()
    for low in table.columns:
        lead, found, rest = low.partition("low")
        if found and (high := f"{lead}high{rest}") in table and table[low].dtype.kind == "f":
            table.loc[is_exact(table[low], table[high]), [low, high]] = math.nan
    return table


def decimals_to_part(low: ArrayLike, high: ArrayLike) -> int:
    """The decimals at which the two ends of every interval that has a width are written apart."""
    widths = np.asarray(high, float) - np.asarray(low, float)
    narrowest = widths.min(initial=1.0, where=widths > _NO_WIDTH)
    return math.ceil(-math.log10(narrowest))


def decimals_in(table: pd.DataFrame) -> int:
    """The same for a reader's table, where the ends are a column "… from" and the next."""
    lows = [i for i, name in enumerate(table.columns[:-1]) if str(name).endswith(" from")]
    pairs = [table.iloc[:, [i, i + 1]] for i in lows]
    numeric = [pair for pair in pairs if all(dtype.kind == "f" for dtype in pair.dtypes)]
    return max((decimals_to_part(*pair.to_numpy().T) for pair in numeric), default=0)
