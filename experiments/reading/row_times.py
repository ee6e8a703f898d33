"""The interval in UTC that each row of a table stands for."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ...physics.arrays import Floats, Ints
from ..errors import InputError
from .cells import pick, quoted
from .layout import RESOLUTION, Layout, find_layout, marks_end, whole_number, zone_texts
from .source import FileSeries
from .stamps import Stamps, parse_stamps
from .steps import carry_forward, place_periods, range_lengths, spacing
from .tables import Table
from .zones import (
    CIVIL,
    DAY,
    HOUR,
    OFFSET_HOURS,
    UNCLEAR_ZONE,
    Flags,
    find_zone,
    is_winter_time_of,
    offsets_at,
    second_passes,
    to_utc,
    zone_named_in,
)

_LARGEST_OFFSET = 14 * HOUR


@dataclass(frozen=True)
class Timeline:
    """The table's `rows` that have a time, and the `columns` that told it."""

    rows: Ints
    starts: Ints
    ends: Ints
    # Times that the clocks skip, and repeated ones that the row order does not tell apart.
    skipped: Flags
    doubtful: Flags
    zone: str
    columns: frozenset[int]


@dataclass
class _Walls:
    """The times as written. Lengths and offsets are NaN where a row has none."""

    rows: Ints
    midnights: Ints
    clocks: Floats
    offsets: Floats
    lengths: Floats
    # The length of a range that has an offset at both ends, in which the zone has no say.
    elapsed: Floats
    labels: set[str]


def read_timeline(table: Table, spec: FileSeries, scenario_zone: str) -> Timeline:
    layout = find_layout(table, spec.time_column)
    written = _written_times(table, layout, spec)
    zone, zone_text = _zone(table, layout, written, spec, scenario_zone)
    if np.isfinite(written.offsets).all():
        zone_text = "offsets in the file"
    numbered = layout.period is not None and layout.minute is None
    if numbered:
        _number_periods(table, written, zone, spec)
    ending = not numbered and _marks_end(table, layout, written, spec)

    walls = written.midnights + np.nan_to_num(written.clocks).astype(np.int64)
    local = np.isnan(written.offsets)
    first, second = walls - np.nan_to_num(written.offsets).astype(np.int64), walls.copy()
    first[local], second[local] = to_utc(walls[local], zone)
    later, doubtful = second_passes(walls, local & (first < second), table.sources[written.rows])
    instants = np.where(later, second, first)
    # An interval may end at the very moment that the clocks jump.
    skipped = local & (first > second) & ~(ending & (walls % HOUR == 0))

    if numbered:
        lengths = written.lengths
    else:
        lengths = _lengths(table, layout, written, instants, skipped, zone, spec, ending)
    lengths = lengths.astype(np.int64)
    starts = instants - lengths if ending else instants
    zone_text += "; times mark the end of their interval" if ending else ""
    used = frozenset(layout.used)
    return Timeline(written.rows, starts, starts + lengths, skipped, doubtful, zone_text, used)


def _written_times(table: Table, layout: Layout, spec: FileSeries) -> _Walls:
    start, end = parse_stamps(layout.dates)
    order = _date_order(table, layout, start, spec)
    midnights, clocks, offsets, labels = (
        start.midnights(order),
        start.clock,
        start.offset,
        start.labels,
    )
    dated = ~np.isnan(start.year)
    column = layout.clock if layout.clock is not None else layout.period
    if column is not None:
        if layout.clock is not None:
            of_day, end = parse_stamps(table.columns[column])
            clocks, offsets, labels = of_day.clock, of_day.offset, of_day.labels
        else:
            clocks = _whole_numbers(table, column)
            if layout.minute is not None:
                clocks = clocks * HOUR + _whole_numbers(table, layout.minute) * 60
        # Spreadsheets often give the date only on a day's first row.
        ditto = np.array([not cell for cell in layout.dates]) & np.isfinite(clocks)
        midnights = np.where(ditto, carry_forward(midnights), midnights)
        _refuse(table, column, dated & ~np.isfinite(clocks), "is not a time of day or a period")
    impossible = np.isnan(midnights) | np.isinf(clocks) | (np.abs(offsets) > _LARGEST_OFFSET)
    how = f" when read {order}" if start.loose.any() else ""
    _refuse(table, layout.date, dated & impossible, f"is not a date and time that exists{how}")
    rows = np.flatnonzero(~impossible)
    _check_other_rows(table, layout, rows)

    if layout.zone is not None:
        names = [cell.upper() for cell in table.columns[layout.zone]]
        named = np.array([OFFSET_HOURS.get(name, np.nan) for name in names]) * HOUR
        offsets, labels = np.where(np.isnan(offsets), named, offsets), {*names} & {*OFFSET_HOURS}
    if layout.end is not None:
        end = parse_stamps(table.columns[layout.end])[0]
    lengths = elapsed = np.full(len(clocks), np.nan)
    if np.isfinite(end.clock).any():
        end_days = end.midnights(order)
        lengths = _distances(midnights, clocks, end_days, end.clock)
        elapsed = _distances(midnights, clocks - offsets, end_days, end.clock - end.offset)
    parts = (clocks[rows], offsets[rows], lengths[rows], elapsed[rows])
    return _Walls(rows, midnights[rows].astype(np.int64), *parts, labels)


def _distances(midnights: Floats, clocks: Floats, end_days: Floats, end_clocks: Floats) -> Floats:
    clocks, end_clocks = (np.where(np.isinf(part), np.nan, part) for part in (clocks, end_clocks))
    lengths = end_days + end_clocks - midnights - clocks
    # The clocks alone serve where the end has no date, or one that lies before the start.
    lengths = np.where(lengths > 0, lengths, DAY - (clocks - end_clocks) % DAY)
    # Some publishers end a range on its last second or minute, as in 00:00-00:59.
    lengths += lengths % 60 == 59
    return lengths + 60 * (lengths % 900 == 840)


def _whole_numbers(table: Table, column: int) -> Floats:
    cells = table.columns[column]
    known = {cell: whole_number(cell) for cell in set(cells)}
    numbers = np.array([known[cell] for cell in cells])
    return np.where(numbers < 0, np.nan, numbers)


def _date_order(table: Table, layout: Layout, stamps: Stamps, spec: FileSeries) -> str:
    orders = [spec.date_order] if spec.date_order else stamps.orders()
    if len(orders) > 1:
        _refuse(
            table,
            layout.date,
            stamps.loose & (stamps.day != stamps.month),
            "may have the day or the month first; "
            "set `date_order: day-first` or `date_order: month-first`",
        )
    return orders[0]


def _check_other_rows(table: Table, layout: Layout, rows: Ints) -> None:
    """Rows without a time may be footers, notes or the header again, but not damaged data."""
    others = np.ones(len(table.numbers), dtype=np.bool_)
    others[rows] = False
    last = np.full(len(table.places), -1)
    np.maximum.at(last, table.sources[rows], rows)
    names = {part for header in table.headers for part in header}
    for row in np.flatnonzero(others).tolist():
        cell = layout.dates[row]
        if not len(rows) or (cell[:1].isdigit() and row < last[table.sources[row]]):
            raise InputError(
                f"{table.cite(row, layout.date)} is not a time such as 2024-01-31 00:15"
            )
        if cell in names and row < last[table.sources[row]]:
            for cells, header in zip(table.columns, table.headers, strict=True):
                if cells[row] and cells[row] not in header:
                    raise InputError(
                        f"{table.locate(row)}: a second header puts {quoted(cells[row])} in "
                        "another column's place; keep each table in a file of its own"
                    )


def _zone(
    table: Table, layout: Layout, written: _Walls, spec: FileSeries, scenario_zone: str
) -> tuple[tzinfo, str]:
    texts = zone_texts(table, layout, with_titles=spec.timezone is None)
    one_label = len(written.labels) == 1 and np.isfinite(written.offsets).all()
    if one_label and written.labels <= {*CIVIL}:
        # CET on every row, and CEST on none, names the zone rather than an offset.
        texts = list(written.labels)
        written.offsets[:] = written.elapsed[:] = np.nan
    named = next(filter(None, map(zone_named_in, texts)), None)
    chosen = find_zone(spec.timezone) if spec.timezone else None
    if named and not (chosen and is_winter_time_of(chosen, named)):
        return named, f"{named} (named in the file)"
    if chosen:
        return chosen, f"{chosen} (the series' timezone)"
    if np.isnan(written.offsets).any() and (label := UNCLEAR_ZONE.search(" ".join(texts))):
        raise InputError(
            f"{table.place}: {label[0]} does not name one zone for certain; set `timezone`, "
            "such as America/New_York or UTC-05:00"
        )
    return find_zone(scenario_zone), f"{scenario_zone} (the scenario's)"


def _number_periods(table: Table, written: _Walls, zone: tzinfo, spec: FileSeries) -> None:
    numbers = written.clocks.astype(np.int64) + (written.clocks.min() == 0)
    written.lengths, written.offsets = place_periods(
        written.midnights, numbers, zone, spec.step_seconds
    )
    unknown = np.isnan(written.lengths)
    if unknown.any():
        row = int(np.argmax(np.where(unknown, numbers, -1)))
        fault = (
            f"does not fit in its day with `step: {spec.step}`"
            if spec.step
            else "does not end a whole day, so its length is unknown; set `step`, such as 15min"
        )
        period = f"period {written.clocks[row]:.0f}"
        raise InputError(f"{table.locate(int(written.rows[row]))}: {period} {fault}")
    written.clocks = (numbers - 1) * written.lengths


def _marks_end(table: Table, layout: Layout, written: _Walls, spec: FileSeries) -> bool:
    if np.isfinite(written.lengths).any():
        return False
    if spec.time_marks:
        return spec.time_marks == "end"
    to_24 = (written.clocks == DAY).any() and not (written.clocks == 0).any()
    return bool(to_24) or marks_end(
        table.name(layout.date if layout.clock is None else layout.clock)
    )


def _lengths(
    table: Table,
    layout: Layout,
    written: _Walls,
    instants: Ints,
    skipped: Flags,
    zone: tzinfo,
    spec: FileSeries,
    ending: bool,
) -> Floats:
    lengths = written.elapsed
    if np.isfinite(written.lengths).any():
        lengths = np.where(
            np.isnan(lengths), range_lengths(instants, written.lengths, zone), lengths
        )
    if layout.resolution is not None:
        cells = pick(table.columns[layout.resolution], written.rows)
        seconds = {cell: _resolution(cell) for cell in set(cells)}
        lengths = np.where(np.isnan(lengths), [seconds[cell] for cell in cells], lengths)
    open_ended = np.isnan(lengths)
    if not open_ended.any():
        return lengths

    steps = np.full(len(instants), spec.step_seconds or DAY)
    if spec.step is None and np.isfinite(written.clocks).any():
        walls = written.midnights + np.nan_to_num(written.clocks).astype(np.int64)
        direction = -1 if ending else 1
        found = spacing(direction * instants[~skipped], direction * walls[~skipped])
        if found is None:
            raise InputError(
                f"{table.place}, {table.label(layout.date)}: the rows do not show how long each "
                "lasts; set `step`, such as 15min or 1h"
            )
        steps[:] = found.min()
        steps[~skipped] = found
    if steps.max() > HOUR and not ending:
        # Days and blocks stretch at a clock change, if they are in the zone that has it.
        in_zone = np.isnan(written.offsets) | (written.offsets == offsets_at(instants, zone))
        steps = np.where(in_zone, range_lengths(instants, steps.astype(np.float64), zone), steps)
    return np.where(open_ended, steps, lengths)


def _resolution(cell: str) -> float:
    match = RESOLUTION.fullmatch(cell)
    return int(match[1]) * {"H": HOUR, "M": 60, "S": 1}[match[2]] if match else np.nan


def _refuse(table: Table, column: int, faulty: Flags, fault: str) -> None:
    if faulty.any():
        raise InputError(f"{table.cite(int(np.argmax(faulty)), column)} {fault}")
