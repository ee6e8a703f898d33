"""A meter's running total, which only its differences make an energy."""

import re

import numpy as np

from ...physics.arrays import Floats
from ..errors import InputError
from .row_times import Timeline
from .source import FileSeries
from .units import Unit
from .zones import DAY, HOUR

_METER = re.compile(
    r"cumul|kumul|reading|counter|\bmeter$|z(?:ä|ae)hler|stand\b|index", re.IGNORECASE
)


def energy_per_row(
    values: Floats, timeline: Timeline, unit: Unit | None, spec: FileSeries, name: str, where: str
) -> Floats:
    """The values as they are, or how far a running total rises in each row."""
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.unique(timeline.starts[known], return_index=True)[1]]
    if spec.running_total is None and _is_a_total(values[known], timeline, unit, name):
        raise InputError(
            f"{where}: keeps rising, as a meter's running total does; set `running_total: true` "
            "to read its differences, or `running_total: false` if each value is its row's own"
        )
    if not spec.running_total or not len(known):
        return values
    if unit is None or unit.kind != "energy":
        raise InputError(f"{where}: a running total is an energy; set `unit`, such as kWh")
    # A row that names its end holds the count at that end.
    at_end = timeline.ranged or timeline.ending
    read_at, other = (timeline.starts, timeline.ends)[:: -1 if at_end else 1]
    partner = known[np.minimum(np.searchsorted(read_at[known], other), len(known) - 1)]
    rises = (values[partner] - values) * (-1 if at_end else 1)
    # A count that falls was reset, and leaves a gap.
    return np.where((read_at[partner] == other) & (rises >= 0), rises, np.nan)


def _is_a_total(values: Floats, timeline: Timeline, unit: Unit | None, name: str) -> bool:
    moves = np.diff(values)
    rises, falls = moves[moves > 0], int((moves < 0).sum())
    if (unit and unit.kind != "energy") or len(rises) < max(2, 8 * falls) or values.min() < 0:
        return False
    if _METER.search(name):
        return True
    is_ramp = bool(np.allclose(rises, rises[0]))
    if unit is None:  # Power may well climb for hours, or along a straight line.
        is_long = timeline.ends.max() - timeline.starts.min() >= DAY - HOUR
        return bool(is_long and len(rises) >= 8 and not falls and not is_ramp)
    height = values.min() / np.median(rises)
    if is_ramp and timeline.ranged:
        return bool(height > 1000)
    return bool(height > 20 or len(rises) > 4)
