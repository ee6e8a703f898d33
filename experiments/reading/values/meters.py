"""A meter's running total, which only its differences make an energy.

A count that falls, or leaves its course and returns, leaves a gap. A row with a start and an end is
taken to hold the count at its end.
"""

import re

import numpy as np

from ....physics.arrays import Floats, Ints
from ...errors import InputError
from ..containers.tables import Table
from ..spelling.cells import pick
from ..spelling.numerals import decimal_mark, parse_numbers
from ..spelling.units import Unit
from ..times.row_times import Timeline

_METER = re.compile(r"(?i)cumul|kumul|reading|counter|\bmeter$|z(?:ä|ae)hler|stand\b|index")
_ENERGY = re.compile(r"energ|import|export|\b[12][._]8[._]\d", re.IGNORECASE)


def check_no_total(
    values: Floats, timeline: Timeline, unit: Unit | None, name: str, where: str
) -> str:
    """Refuse values that look like a running total, or return a note if they only may be one."""
    counts = np.abs(values[_known(values, timeline)])
    moves = np.diff(counts)
    rises, falls = moves[moves > 0], moves < 0
    if len(rises) < max(2, 8 * falls.sum()) or np.nanmin(values) < 0 < np.nanmax(values):
        return ""
    # A count falls only when it is reset, and then far.
    rise = np.median(rises)
    if (falls & (counts[1:] * 2 > counts[:-1]) & (-moves < 20 * rise)).sum() * 50 > len(rises):
        return ""
    is_energy = unit.kind == "energy" if unit else bool(_ENERGY.search(name))
    # Anything may rise a few times, and made-up data often rises along a straight line.
    is_steady = len(rises) >= 8 and not np.allclose(rises, rise)
    height = np.median(counts[:3]) / rise
    is_high = height > (1000 if timeline.ranged else 200)
    if unit and not is_energy:
        is_sure, may_be = is_steady and is_high and _METER.search(name), is_steady and is_high
    elif is_energy:
        from_zero = unit and counts[0] == 0 and len(rises) > 4 and not timeline.ranged
        is_sure = is_steady or is_high or from_zero or _METER.search(name)
        may_be = len(rises) > 4 or height > 20
    else:
        is_long = is_steady and not falls.any() and (is_high or len(rises) > 48)
        is_sure, may_be = is_long or _METER.search(name), is_steady or (is_high and len(rises) >= 8)
    text = (
        "keeps rising, as a meter's running total does; set `running_total: true` "
        f"{'' if unit and is_energy else 'and a `unit` such as kWh '}to read its differences, or "
        "`running_total: false` if each value is its row's own"
    )
    if is_sure:
        raise InputError(f"{where}: {text}")
    return f"each value is taken as it is, but the column {text}" if may_be else ""


def check_counts_beside(values: Floats, timeline: Timeline, table: Table) -> str:
    """A note if a count has risen by each value at that value's time, rather than at the next."""
    rows = np.unique(timeline.starts, return_index=True)[1]
    rows = rows[max(np.argmax(np.abs(values[rows]) > 0) - 8, 0) :][:500]  # from the first use on
    after_gap = np.append(False, timeline.starts[rows][1:] > timeline.ends[rows][:-1])
    uses = np.append(np.where(after_gap, np.nan, values[rows]), 0)
    for n in timeline.layout.own:
        cells = pick(table.columns[n], timeline.rows[rows])
        counts = parse_numbers(cells, decimal_mark(cells, (), "") or "comma").values
        # A count may be read less often than the use, and rests while another tariff's runs.
        read = np.flatnonzero(np.isfinite(counts))
        change = np.diff(counts[read])
        moves = np.abs([change, *(np.add.reduceat(uses, read + lag)[:-1] for lag in (1, 0))]).T
        moves = moves[np.isfinite(moves).all(axis=1) & (change > 0)]
        if len(moves) >= max(8, 2.5 * (change < 0).sum()) and moves.sum(axis=0).all():
            rises, own, earlier = (moves / moves.sum(axis=0)).T  # as shares, whatever the units
            if 3 * np.abs(rises - own).sum() + 1e-6 < np.abs(rises - earlier).sum():
                return (
                    f"the times are taken as starts, but {table.label(n)} has risen by each value "
                    "at its time; set `time_marks: end`, or `time_marks: start` if they are starts"
                )
    return ""


def rises_per_row(values: Floats, timeline: Timeline, unit: Unit | None, where: str) -> Floats:
    if unit is None or unit.kind != "energy":
        raise InputError(f"{where}: a running total is an energy; set `unit`, such as kWh")
    if not len(known := _known(values, timeline)):
        return values
    sign = -1 if values[known].max() <= 0 else 1
    astray = _glitches(sign * values[known], timeline.starts[known])
    counts = np.where(np.isin(timeline.starts, astray), np.nan, sign * values)
    # A row that names its end holds the count at that end.
    at_end = timeline.ranged or timeline.ending
    read_at, other = (timeline.starts, timeline.ends)[:: -1 if at_end else 1]
    partner = known[np.minimum(np.searchsorted(read_at[known], other), len(known) - 1)]
    rises = (counts[partner] - counts) * (-1 if at_end else 1)
    # A count that falls was reset, and leaves a gap.
    return sign * np.where((read_at[partner] == other) & (rises >= 0), rises, np.nan)


def _known(values: Floats, timeline: Timeline) -> Ints:
    """A row with a value for each time, in the order of time."""
    known = np.flatnonzero(~np.isnan(values))
    return known[np.unique(timeline.starts[known], return_index=True)[1]]


def _glitches(counts: Floats, times: Ints) -> Ints:
    """When a count leaves its course and returns, as to 0 while a meter is off line."""
    new = np.diff(counts, prepend=np.nan) != 0
    levels = counts[new]
    before, level, after = levels[:-2], levels[1:-1], levels[2:]
    astray = (before <= after) & ((level < before) | (level > after))
    return times[np.concatenate([[False], astray, [False]])[np.cumsum(new) - 1]]
