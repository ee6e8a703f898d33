"""The times of a table's rows as they are written, before any zone has a say."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....physics.arrays import Floats, Ints
from ...errors import InputError
from ..containers.tables import Table
from ..source import FileSeries
from ..spelling.cells import Cells, by_shape, quoted
from ..spelling.stamps import Stamps, parse_stamps
from ..spelling.times_of_day import split_mark, whole_number
from ..spelling.zones import DAY, HOUR, OFFSET_HOURS, Flags
from .headers import marks_end
from .layout import Layout
from .steps import carry_forward, from_zero

_LARGEST_OFFSET = 14 * HOUR


class Faults:
    """The rows whose time cannot be read. They stop only a run that comes near them."""

    def __init__(self, table: Table) -> None:
        self.rows = np.zeros(len(table.numbers), dtype=np.bool_)
        self._kinds: list[tuple[Flags, Callable[[int], str]]] = []

    def add(self, faulty: Flags, say: Callable[[int], str]) -> None:
        self._kinds.append((faulty, say))
        self.rows |= faulty

    def at(self, row: int) -> InputError:
        return InputError(next(say(row) for faulty, say in self._kinds if faulty[row]))


@dataclass
class Walls:
    """Lengths and offsets are NaN where a row has none. Numbered rows have numbers as `clocks`."""

    rows: Ints
    midnights: Ints
    clocks: Floats
    offsets: Floats
    # Those of dates whose time of day stands in another column.
    date_offsets: Floats
    lengths: Floats
    # The length of a range that has an offset at both ends, in which the zone has no say.
    elapsed: Floats
    # A flag or a label that may tell the passes of a repeated hour apart.
    marks: np.ndarray
    labels: set[str]
    runs_to_24: bool
    numbered: bool
    step: int | None

    @property
    def times(self) -> Ints:
        return self.midnights + np.nan_to_num(self.clocks).astype(np.int64)

    def only(self, kept: Flags) -> "Walls":
        arrays = {key: v[kept] for key, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)


def read_walls(table: Table, layout: Layout, spec: FileSeries, faults: Faults) -> Walls:
    def fault(column: int, faulty: Flags, text: str) -> None:
        faults.add(faulty, lambda row: f"{table.cite(row, column)} {text}")

    faults.add(table.overfull, table.too_many_cells)
    marks = np.full(len(table.numbers), "", dtype=object)
    if layout.flag is not None:
        marks[:] = table.columns[layout.flag]
    start, end = parse_stamps(_unmarked(layout.dates, marks))
    order, *other_order = [spec.date_order] if spec.date_order else start.orders()
    if other_order:
        advice = "set `date_order: day-first` or `date_order: month-first`"
        fault(layout.date, start.loose, f"may have the day or the month first; {advice}")
        if start.loose.sum() * 20 > len(marks):
            raise faults.at(int(np.argmax(start.loose & (start.day != start.month))))
    midnights, dated, of_day = start.midnights(order), ~np.isnan(start.year), start
    clocks, numbered, step = start.clock, layout.period is not None, None
    headings = np.zeros_like(dated)  # rows with a date, and no other digit
    if (column := layout.clock if layout.clock is not None else layout.period) is not None:
        if layout.clock is not None:
            of_day, end = parse_stamps(_unmarked(layout.times, marks))
            clocks = of_day.clock
        else:
            clocks = _whole_numbers(_unmarked(layout.times, marks))
            _place_25th_hour(clocks, marks)
    if layout.part is not None:
        if column is None and marks_end(table.name(layout.date)):
            midnights, clocks = midnights - DAY * (clocks == 0), np.where(clocks == 0, DAY, clocks)
        hours = np.where(np.isinf(clocks), np.nan, clocks) / (1 if numbered else HOUR)
        hours[hours % 1 > 0] = np.nan
        clocks, step = _within_hours(hours, _whole_numbers(table.columns[layout.part]))
        numbered, end, column = step is not None, Stamps.blank(len(clocks)), column or layout.part
    if column is not None:
        # Spreadsheets often give the date only on a day's first row.
        ditto = np.array([not cell for cell in layout.dates]) & np.isfinite(clocks)
        above = carry_forward(np.where([*map(bool, layout.dates)], np.arange(len(clocks)), np.nan))
        midnights = np.where(ditto, midnights[np.nan_to_num(above).astype(np.int64)], midnights)
        others = [table.columns[n] for n in layout.own if n != layout.date]
        for row in np.flatnonzero(dated & np.isnan(clocks)).tolist():
            headings[row] = not re.search(r"\d", "".join(cells[row] for cells in others))
        midnights, dated = np.where(headings, np.nan, midnights), dated & ~headings
        fault(column, dated & ~np.isfinite(clocks), "is not a time of day or a period")
    unknown = np.full(len(clocks), np.nan)
    offsets, labels = unknown if numbered else of_day.offset, of_day.labels
    impossible = np.isnan(midnights) | np.isinf(clocks) | (np.abs(offsets) > _LARGEST_OFFSET)
    how = f" when read {order}" if start.loose.any() else ""
    fault(layout.date, dated & impossible, f"is not a date and time that exists{how}")
    damaged = _damaged_rows(table, layout, ~impossible) & ~headings
    fault(layout.date, damaged, "is not a time such as 2024-01-31 00:15")
    kept = ~impossible & ~faults.rows
    # So many faults put the reading of the other rows in doubt too.
    if not kept.any() or (how and (dated & impossible).sum() > max(3, kept.sum() / 10)):
        raise faults.at(int(np.argmax(faults.rows)))

    if layout.zone is not None:
        names = [cell.upper() for cell in table.columns[layout.zone]]
        named = np.array([OFFSET_HOURS.get(name, np.nan) for name in names]) * HOUR
        offsets, labels = np.where(np.isnan(offsets), named, offsets), {*names} & {*OFFSET_HOURS}
    if layout.end is not None and layout.part is None:
        end = parse_stamps(_unmarked(table.columns[layout.end], marks.copy()))[0]
    lengths = elapsed = unknown
    if np.isfinite(end.clock).any():
        end_days = end.midnights(order)
        lengths = _distances(midnights, clocks, end_days, end.clock)
        elapsed = _distances(midnights, clocks - offsets, end_days, end.clock - end.offset)
    at_24 = (clocks == DAY) & ~of_day.rounded
    if not (numbered or spec.format_version) and np.isnan(lengths).all():
        at_24[kept] |= _ends_of_days(midnights[kept], clocks[kept])
        clocks = np.where(at_24, DAY, clocks)
    to_24 = bool(at_24[kept].any() and not (clocks[kept] == 0).any())
    days = np.nan_to_num(midnights).astype(np.int64)
    of_dates = unknown if column is None else start.offset
    parts = (clocks, offsets, of_dates, lengths, elapsed, marks, labels, to_24, numbered, step)
    return Walls(np.arange(len(kept)), days, *parts).only(kept)


def _unmarked(cells: Cells, marks: np.ndarray) -> Cells:
    """The cells without the marks of a repeated hour, which go to `marks`."""
    shapes = by_shape(cells).items()
    rows = [row for shape, some in shapes if split_mark(shape)[1] for row in some.tolist()]
    if not rows or len(rows) > max(8, len(cells) / 4):
        return cells
    cells = list(cells)
    for row in rows:
        cells[row], marks[row] = split_mark(cells[row])
    return cells


def _place_25th_hour(hours: Floats, marks: np.ndarray) -> None:
    """In 1, 2, 25, 3 the 25 is the repeated hour."""
    begins = np.flatnonzero(np.diff(hours, prepend=-1))
    for n in np.flatnonzero(hours[begins][1:-1] == 25).tolist():
        before, first, after = begins[n : n + 3]
        if hours[before] in (2, 3) and hours[after] == hours[before] + 1:
            hours[first:after], marks[first:after] = hours[before], "x"


def _within_hours(hours: Floats, parts: Floats) -> tuple[Floats, int | None]:
    """Period numbers and their step, for an hour's parts; or clock times, for its minutes."""
    values, counts = np.unique(parts[np.isfinite(parts)], return_counts=True)
    usual = values[counts * 10 > counts.max(initial=0)]
    if len(usual) in (2, 4, 6, 12) and usual[0] <= 1 and (np.diff(usual) == 1).all():
        hours = hours - (0 if from_zero(hours) else 1)
        numbers = hours * len(usual) + parts - usual[0] + 1
        return np.where(np.isin(parts, usual), numbers, np.nan), HOUR // len(usual)
    # 24:15 does not exist, so such hours are numbered from 1.
    from_one = ((hours == 24) & (parts > 0)).any() and not (hours == 0).any()
    return np.where(parts <= 60, (hours - from_one) * HOUR + parts * 60, np.nan), None


def _distances(midnights: Floats, clocks: Floats, end_days: Floats, end_clocks: Floats) -> Floats:
    clocks, end_clocks = (np.where(np.isinf(part), np.nan, part) for part in (clocks, end_clocks))
    lengths = end_days + end_clocks - midnights - clocks
    # The clocks alone serve where the end has no date, or one that lies before the start.
    lengths = np.where(lengths > 0, lengths, DAY - (clocks - end_clocks) % DAY)
    # Some publishers end a range on its last second or minute, as in 00:00-00:59.
    lengths += lengths % 60 == 59
    return lengths + 60 * (lengths % 900 == 840)


def _whole_numbers(cells: Cells) -> Floats:
    known = {cell: whole_number(cell) for cell in set(cells)}
    numbers = np.array([known[cell] for cell in cells])
    return np.where(numbers < 0, np.nan, numbers)


def _ends_of_days(midnights: Floats, clocks: Floats) -> Flags:
    """Rows that write 24:00 as 23:59, or as the 00:00 that closes their own date."""
    last_minute = (clocks >= DAY - 60) & (clocks < DAY)
    if not (clocks == 0).any():
        return last_minute & (last_minute | (clocks % 300 == 0)).all()
    times = midnights + clocks
    new = np.diff(times, prepend=np.nan) != 0
    moves, zeros = np.diff(times[new]), np.flatnonzero(clocks[new] == 0)
    drops, climbs = -np.append(0, moves)[zeros], np.append(moves, 0)[zeros]
    closing = any(((jump >= DAY - HOUR) & (jump < DAY)).all() for jump in (drops, climbs))
    return (clocks == 0) & closing & (np.median(np.abs(moves)) <= HOUR if len(moves) else False)


def _damaged_rows(table: Table, layout: Layout, timed: Flags) -> Flags:
    """Rows without a time may be footers, notes or the header again, and otherwise are damaged."""
    rows, damaged = np.flatnonzero(timed), np.full(len(timed), not timed.any())
    last = np.full(len(table.places), -1)
    np.maximum.at(last, table.sources[rows], rows)
    names = {part for header in table.headers for part in header}
    for row in np.flatnonzero(~timed & (np.arange(len(timed)) < last[table.sources])).tolist():
        damaged[row] = layout.dates[row][:1].isdigit()
        if layout.dates[row] in names:
            for cells, header in zip(table.columns, table.headers, strict=True):
                if cells[row] and cells[row] not in header:
                    raise InputError(
                        f"{table.locate(row)}: a second header puts {quoted(cells[row])} in "
                        "another column's place; keep each table in a file of its own"
                    )
    return damaged
