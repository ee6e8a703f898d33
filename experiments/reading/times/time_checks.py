"""Signs that a table's times mean something else than they seem to.

Where the plain reading is likely wrong, a check refuses it. Where it is only in doubt, the check
returns a note, and otherwise an empty text.

Times that run from one step after midnight to midnight, or stand under a title such as `Hour
ending`, are refused. They are read as starts, with a note, if they also make whole days in UTC, or
if they are hourly and run like that only in the scenario's zone. So are times that only begin one
step after midnight, that run from one step after a full hour to a full hour, or that stand beside a
meter's count that has already risen by the row's value.

Times that name no zone get a note if they would make local days or blocks only in UTC.
"""

import re
from collections import Counter
from datetime import tzinfo

import numpy as np

from ....physics.arrays import Ints
from ...errors import InputError
from ..columns import find_column, plain
from ..containers.tables import Table
from ..source import FileSeries
from ..spelling.cells import pick, quoted
from ..spelling.stamps import parse_stamps
from ..spelling.times_of_day import CONTRACT, block_in, whole_number
from ..spelling.zones import DAY, HOUR, offsets_at, spaced_out, zone_named_in
from .headers import zone_text
from .layout import PERIOD_NAME, PRODUCT_NAME, Layout
from .steps import fills_a_day, spell_step
from .wall_clock import Walls
from .wide import time_label

_OF_A_ROW = r"(?i)(?:hours?|interval|period)[- ](?:{0})\b(?!\W*\d)|(?:{0}) of (?:each|the {1})"
_ENDS, _STARTS = (
    re.compile(_OF_A_ROW.format(words, "(?:hour|half|quarter|interval|period)"))
    for words in ("end|ending", "start|starting|beginning")
)
_PART_OF_DAY = re.compile(r"\b(?:(?:OFF ?)?PEAK|HT|NT|NIGHT|NACHT|PIEK|EVENING|MORNING|EFA ?\d)\b")
_BLOCK_NUMBER = re.compile(r"(?:block|slot|efa)+(?:n[or]|number|id)?")
_SERIES_NAME = re.compile(
    r"region|state|area|zone|country|plant|site|station|node|scen|member|path|sim|run|sample"
)


def check_starts(
    table: Table, layout: Layout, written: Walls, utc: Ints, step: int, zone: tzinfo
) -> str:
    """For times that nothing calls starts. `zone` is the scenario's."""
    titles = " ".join(table.titles)
    if _STARTS.search(titles) and not _ENDS.search(titles):
        return ""
    # A row with a mistyped year must not pass for the first or the last.
    times, rows = np.unique(utc, return_index=True)
    apart = np.diff(times, prepend=-np.inf, append=np.inf) > DAY
    rows = rows[~(apart[:-1] & apart[1:])]
    edges = rows[[0, -1]] if len(rows) else np.array([np.argmin(utc), np.argmax(utc)])
    own, in_utc = written.times[edges], utc[edges]
    local = in_utc + offsets_at(in_utc, zone)

    def whole(clock: Ints, size: int, as_ends: bool) -> bool:
        return not ((clock + ([-step, 0] if as_ends else [0, step])) % size).any()

    hint, is_sure = "run from one step after midnight to midnight", True
    if _ENDS.search(titles):
        hint = "stand under a title that speaks of ends"
    elif step >= DAY or whole(own, DAY, False):
        return ""
    elif whole(own, DAY, True):
        # So do whole days of another zone, such as a year of UTC that is shown in CET.
        beside = any(str(zone_named_in(table.name(n))) == "UTC" for n in layout.used)
        changes = np.ptp(written.times - utc) > 0 and (np.diff(utc[rows]) == step).all()
        shows_utc = beside or changes or np.isfinite(written.offsets).all()
        is_sure = not (whole(local, DAY, False) or (whole(in_utc, DAY, False) and shows_utc))
    elif whole(local, DAY, False) or whole(in_utc, DAY, False):
        return ""
    elif whole(local, DAY, True):
        hint, is_sure = f"{hint} in {zone}", step < HOUR
    elif own[0] % DAY == step or (step < HOUR and whole(own, HOUR, True)):
        hint, is_sure = "begin one step after midnight or a full hour", False
    else:
        return ""
    advice = "set `time_marks: end`, or `time_marks: start` if they do not"
    if is_sure:
        raise InputError(
            f"{table.place}, {table.label(layout.date)}: the times {hint}, so they seem to mark "
            f"the end of each interval; {advice}"
        )
    return f"the times are taken as starts, but {hint}. If they mark ends, {advice}"


def check_foreign_end(
    table: Table, layout: Layout, written: Walls, utc: Ints, step: int, zone: tzinfo, marked: bool
) -> None:
    """An end in another zone gives no lengths, but shows whether the times are starts."""
    column = layout.foreign_end or 0
    ends = parse_stamps(pick(table.columns[column], written.rows))[0]
    named = offsets_at(utc, zone_named_in(zone_text(table, column)) or zone)
    lags = ends.clock - np.where(np.isnan(ends.offset), named, ends.offset) - utc
    lags = lags[np.isfinite(lags)] % DAY
    lag = int(np.median(lags)) if len(lags) else 0
    where = f"{table.place}, {table.label(layout.date)}"
    if 0 < lag < step - HOUR:
        raise InputError(
            f"{where}: by {table.label(column)}, which is in another zone, a row ends long before "
            f"the next begins; set `step` to how long each lasts, such as {spell_step(lag)}"
        )
    if not marked and (lag - step) % DAY:
        raise InputError(
            f"{where}: the times may be those of {table.label(column)} in another zone, and so "
            "mark the end of each interval; set `time_marks: end`, or `time_marks: start` if "
            "they do not"
        )


def check_calendar_dates(table: Table, layout: Layout, written: Walls) -> None:
    """Refuse days that run on past midnight under one date, as a gas or trading day does."""
    times, rows = np.unique(written.times, return_index=True)
    rows.sort()
    days = written.midnights[rows]
    moves = np.diff(written.times[rows])[np.diff(days) == 0]
    if len(moves) > 2:
        step = np.diff(times).min() * np.sign(np.median(moves))
        if (moves == step - np.sign(step) * DAY).sum() * 2 > len(np.unique(days)):
            raise InputError(
                f"{table.place}, {table.label(layout.date)}: the rows of one date pass midnight, "
                "so some belong to the day before or after; give each row the date on which it "
                "begins, and sort them by time"
            )


def check_whole_days(
    table: Table, layout: Layout, written: Walls, utc: Ints, spec: FileSeries, zone: tzinfo
) -> str:
    """For rows that come once a day, but may be about a part of it."""
    _check_not_wide(table)
    picked, note = {find_column(table, name, "where") for name in spec.where or ()}, ""
    for n, cells in enumerate(table.columns):
        name = plain(table.name(n))
        for cell in list(dict.fromkeys(cells))[:200]:
            if _names_a_part(cell, name, n in picked):
                raise InputError(
                    f"{table.cite(cells.index(cell), n)} names a part of a day, but not its hours; "
                    "add columns with each row's start and end time, or keep only rows of whole "
                    "days with `where`. If each row does hold for its whole day, set `step: 1d`"
                )
            may_be = PRODUCT_NAME.search(name) or re.search(r"\D0\d+$", cell)
            if n in picked and may_be and not re.search("(?i)base|daily", cell):
                note = f"{quoted(cell)} is taken to last all day; if it does, set `step: 1d`"
    clocks = (written.times, utc, utc + offsets_at(utc, zone))
    is_gas_day = "gas" in plain(table.name(layout.date))
    if np.isnan(written.lengths).all() and all((t % DAY).all() for t in clocks) and not is_gas_day:
        raise InputError(
            f"{table.place}, {table.label(layout.date)}: has one row a day, and not at "
            "midnight; set `step` to how long each lasts, such as 1h or 1d"
        )
    return note


def _names_a_part(cell: str, column: str, is_picked: bool) -> bool:
    if CONTRACT.search(cell) is None and re.search(r"\d", cell):
        if PRODUCT_NAME.search(column) and (is_picked or block_in(cell) or whole_number(cell) < 0):
            return True
        if _BLOCK_NUMBER.fullmatch(column) or (is_picked and PERIOD_NAME.fullmatch(column)):
            return True
    if _SERIES_NAME.search(column):
        return False
    is_block = block_in(cell) and re.search(r"\d\d\D{1,4}\d\d", cell)
    return bool(is_block or _PART_OF_DAY.search(spaced_out(cell[:80])))


def _check_not_wide(table: Table) -> None:
    """One hour's column must not be taken for the day's value."""
    names = [table.name(n) for n in range(len(table.columns))]
    stems = Counter(re.sub(r"\d", "", plain(name)) for name in names)
    timed = sum(bool(time_label(name)) and not name.isdecimal() for name in names)
    alike = (count for stem, count in stems.items() if not _SERIES_NAME.search(stem))
    # Only the longest day of a year fills 50 or 100 columns.
    alike = (count for count in alike if count % 50 or not all(table.columns[-1]))
    if timed >= 12 or stems["efa"] > 1 or any(map(fills_a_day, alike)):
        raise InputError(
            f"{table.place}: seems to have a column for each time of day, but their names do not "
            "run through a day; mend the header, as in date,H1,H2. If each column is a daily "
            "series, set `step: 1d`"
        )
