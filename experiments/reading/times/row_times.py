"""The interval in UTC that each row of a table stands for."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ....physics.arrays import Floats, Ints
from ...errors import InputError
from ..containers.tables import Table
from ..source import FileSeries
from ..spelling.cells import pick
from ..spelling.zones import (
    CIVIL,
    DAY,
    HOUR,
    UNCLEAR_ZONE,
    Flags,
    check_not_utc,
    find_zone,
    is_winter_time_of,
    offsets_at,
    second_passes,
    spaced_out,
    to_utc,
    zone_named_in,
)
from .headers import marks_end, marks_start, zone_texts
from .layout import RESOLUTION, Layout, find_layout
from .steps import from_zero, off_grid, place_periods, range_lengths, spacing, spell_step
from .time_checks import check_calendar_dates, check_foreign_end, check_starts, check_whole_days
from .wall_clock import Faults, Walls, read_walls


@dataclass(frozen=True)
class Timeline:
    """The table's `rows` that have a time, and the `layout` that told it."""

    rows: Ints
    starts: Ints
    ends: Ints
    walls: Ints  # the times as they are written
    # Times that the clocks skip, and repeated ones that the row order does not tell apart.
    skipped: Flags
    doubtful: Flags
    # Times off the grid, and the rows that they cut short.
    stray: Flags
    # Whether the repeated hour is there twice, which shows that the zone is right.
    turns_back: bool
    zone: str
    # Whether the rows name their ends, only their ends, or last for hours by their spacing alone.
    ranged: bool
    ending: bool
    stretched: bool
    marked: bool  # whether anything says which end the times mark
    layout: Layout
    faults: Faults
    notes: tuple[str, ...]

    def within(self, begin: int, end: int) -> Flags:
        return (self.ends > begin) & (self.starts < end)

    def check_span(self, begin: int, end: int) -> None:
        """Refuse a row whose time is unreadable, if the rows around it lie in that span."""
        faulty = np.flatnonzero(self.faults.rows)
        way = np.inf if self.starts[0] <= self.starts[-1] else -np.inf
        starts, ends = (np.concatenate([[-way], t, [way]]) for t in (self.starts, self.ends))
        around = np.searchsorted(self.rows, faulty)[:, None] + [0, 1]
        low, high = ends[around].min(axis=1), starts[around].max(axis=1)
        no_room = low >= high
        low = np.where(no_room, starts[around].min(axis=1), low)
        high = np.where(no_room, ends[around].max(axis=1), high)
        if len(near := faulty[(low < end) & (high > begin)]):
            raise self.faults.at(int(near[0]))


def read_timeline(table: Table, spec: FileSeries, scenario_zone: str) -> Timeline:
    layout, faults = find_layout(table, spec), Faults(table)
    written, local = read_walls(table, layout, spec, faults), find_zone(scenario_zone)
    zone, zone_text = _zone(table, layout, written, spec, scenario_zone)
    if spec.timezone is None and not spec.format_version:
        _check_offsets_of_dates(table, layout, written, zone)
    if np.isfinite(written.offsets).all():
        zone_text = "offsets in the file"
    if written.numbered:
        written = _number_periods(table, written, zone, spec, faults)
    ranged = bool(np.isfinite(written.lengths).any())
    name = table.name(layout.date if layout.clock is None else layout.clock)
    says_end = written.runs_to_24 or marks_end(name)
    ending = not ranged and (spec.time_marks == "end" if spec.time_marks else says_end)

    instants, skipped, doubtful, second = _instants(table, written, zone, ending)
    by_spacing = not ranged and spec.step is None and layout.resolution is None
    stray, lengths = off_grid(instants) & by_spacing, written.lengths
    if not written.numbered:
        lengths = _lengths(
            table, layout, written, instants, skipped | stray, (zone, local), spec, ending, faults
        )
    lengths = lengths.astype(np.int64)

    step, notes = int(lengths[np.argmin(instants)]), list[str]()
    marked = bool(ending or spec.time_marks or spec.running_total or marks_start(name))
    if not spec.format_version:
        if layout.clock is not None and not written.numbered:
            check_calendar_dates(table, layout, written)
        on_grid = written.only(~stray)
        if layout.foreign_end is not None and not ranged:
            check_foreign_end(table, layout, written, instants, step, local, marked)
        elif not (ranged or marked):
            notes.append(check_starts(table, layout, on_grid, instants[~stray], step, local))
        if lengths.min() >= DAY - HOUR and layout.product is None and spec.step is None:
            notes.append(check_whole_days(table, layout, written, instants, spec, local))
        if zone_text.endswith("(the scenario's)") and not written.numbered:
            usual = int(np.median(lengths))
            like_pvgis = usual == HOUR and bool(re.fullmatch(r"\d{8}:\d{4}", layout.dates[0]))
            notes.append(check_not_utc(on_grid.times - usual * ending, usual, local, like_pvgis))
    if stray.any():
        forward = -instants if ending else instants
        times = np.append(np.unique(forward), forward.max() + DAY)
        following = times[np.searchsorted(times, forward, "right")]
        stray |= np.isin(following, forward[stray]) & (following - forward < lengths)
        lengths = np.where(stray, np.minimum(lengths, following - forward), lengths)
    starts = instants - lengths if ending else instants
    return Timeline(
        rows=written.rows,
        starts=starts,
        ends=starts + lengths,
        walls=written.times,
        skipped=skipped,
        doubtful=doubtful,
        stray=stray,
        turns_back=len(np.unique(instants[second & ~doubtful])) * step >= HOUR,
        zone=zone_text + ("; times mark the end of their interval" if ending else ""),
        ranged=ranged,
        ending=ending,
        stretched=not ranged and spec.step is None and bool(lengths.min() > HOUR),
        marked=marked or ranged,
        layout=layout,
        faults=faults,
        notes=tuple(notes),
    )


def _instants(
    table: Table, written: Walls, zone: tzinfo, ending: bool
) -> tuple[Ints, Flags, Flags, Flags]:
    """The times in UTC, and those that are skipped, in a doubtful pass, or in the second."""
    walls, local = written.times, np.isnan(written.offsets)
    first, second = walls - np.nan_to_num(written.offsets).astype(np.int64), walls.copy()
    first[local], second[local] = to_utc(walls[local], zone)
    repeated = local & (first < second)
    if ending:
        # Hour-ending files name an end by the clock of its start, and so have the repeated
        # hour's end twice. Others have its start twice.
        early, late = to_utc(walls - 1, zone)
        just_before = local & (early < late)
        if (just_before & ~repeated).sum() > (repeated & ~just_before).sum():
            near = repeated | just_before
            first[near], second[near], repeated = early[near] + 1, late[near] + 1, just_before
    sources = table.sources[written.rows]
    later, doubtful = second_passes(walls - ending, repeated, sources, written.marks)
    # An interval may end at the very moment that the clocks jump.
    skipped = local & (first > second) & ~(ending & (walls % HOUR == 0))
    if written.numbered:
        # An hour that ends as the clocks jump may be numbered by the new clock: 1, 3, 4.
        moved = skipped & ~np.isin(walls - HOUR, walls)
        later, skipped = later | moved, skipped & ~moved
    return np.where(later, second, first), skipped, doubtful, later & repeated


def _zone(
    table: Table, layout: Layout, written: Walls, spec: FileSeries, scenario_zone: str
) -> tuple[tzinfo, str]:
    columns = layout.clock, layout.period, layout.date
    texts, titles = zone_texts(table, columns, layout.zone, by_name=bool(spec.format_version))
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
    titled = next(filter(None, map(zone_named_in, titles)), None)
    doubt = UNCLEAR_ZONE.findall(" ".join([*map(spaced_out, texts), *([] if titled else titles)]))
    # `Europe/Berlin (UTC+01:00)` names one zone, but a bare UTC beside another names two.
    if titled and str(titled) != "UTC" and re.search(r"\bUTC\b(?! ?[-+])", " ".join(titles)):
        doubt = [f"UTC beside {titled}"]
    elif titled and any("LOCAL" in spaced_out(text) for text in texts) and str(titled) == "UTC":
        doubt = ["local time beside UTC"]
    if doubt and np.isnan(written.offsets).any() and not spec.format_version:
        raise InputError(
            f"{table.place}: {doubt[0]} does not name one zone for certain; set "
            f"`timezone` to that of {table.label(layout.date)}, such as America/New_York or "
            "UTC-05:00"
        )
    if titled:
        return titled, f"{titled} (named in the file)"
    return find_zone(scenario_zone), f"{scenario_zone} (the scenario's)"


def _check_offsets_of_dates(table: Table, layout: Layout, written: Walls, zone: tzinfo) -> None:
    """A date's offset cannot place the hours beside it, but shows whether the zone is theirs."""
    days, offsets = written.midnights, written.date_offsets
    known = np.isfinite(offsets) & np.isnan(written.offsets)
    fits = [offsets[known] == offsets_at(days[known] + shift, zone) for shift in (-DAY, DAY)]
    if not (fits[0] | fits[1]).all():
        raise InputError(
            f"{table.place}, {table.label(layout.date)}: the dates' offsets are not those of "
            f"{zone}; set `timezone` to the zone of the hours beside them, such as UTC or "
            "Europe/London"
        )


def _number_periods(
    table: Table, written: Walls, zone: tzinfo, spec: FileSeries, faults: Faults
) -> Walls:
    numbers = written.clocks.astype(np.int64) + from_zero(written.clocks)
    step = written.step or spec.step_seconds
    written.lengths, written.offsets = place_periods(written.midnights, numbers, zone, step)
    unknown = np.isnan(written.lengths)
    if unknown.any():
        row = int(np.argmax(np.where(unknown, numbers, -1)))
        fault = "does not fit in its day" + (f" with `step: {spec.step}`" if spec.step else "")
        if step is None and unknown.all():
            like = spell_step(DAY // numbers[row] if numbers[row] in (3, 4, 6, 8, 12) else 900)
            advice = f"set `step`, such as {like}"
            fault = f"does not end a whole day, so its length is unknown; {advice}"
        text = f"{table.locate(int(written.rows[row]))}: period {written.clocks[row]:.0f} {fault}"
        if unknown.all():
            raise InputError(text)
        faults.add(np.isin(np.arange(len(table.numbers)), written.rows[unknown]), lambda _: text)
    written.clocks = (numbers - 1) * written.lengths
    return written.only(~unknown)


def _lengths(
    table: Table,
    layout: Layout,
    written: Walls,
    instants: Ints,
    odd: Flags,
    zones: tuple[tzinfo, tzinfo],
    spec: FileSeries,
    ending: bool,
    faults: Faults,
) -> Floats:
    (zone, local), lengths = zones, written.elapsed  # the file's zone, and the scenario's
    if np.isfinite(written.lengths).any():
        of_ranges = range_lengths(instants, written.lengths, zone)
        lengths = np.where(np.isnan(lengths), of_ranges, lengths)
    if layout.resolution is not None:
        cells = pick(table.columns[layout.resolution], written.rows)
        seconds = {cell: _resolution(cell) for cell in set(cells)}
        lengths = np.where(np.isnan(lengths), [seconds[cell] for cell in cells], lengths)
    open_ended = np.isnan(lengths)
    if not open_ended.any():
        return lengths

    steps = np.full(len(instants), spec.step_seconds or DAY)
    if spec.step is None and np.isfinite(written.clocks).any():
        direction = -1 if ending else 1
        found = spacing(direction * instants[~odd], direction * written.times[~odd])
        if found is None and faults.rows.any():
            raise faults.at(int(np.argmax(faults.rows)))
        if found is None:
            raise InputError(
                f"{table.place}, {table.label(layout.date)}: the rows do not show how long each "
                "lasts; set `step`, such as 15min or 1h"
            )
        steps[:] = found.min()
        steps[~odd] = found
    if steps.max() > HOUR and not ending:
        # Days and blocks stretch at a clock change, if they are in the zone that has it.
        in_zone = np.isnan(written.offsets) | (written.offsets == offsets_at(instants, zone))
        steps = np.where(in_zone, range_lengths(instants, steps.astype(np.float64), zone), steps)
    if steps.max() > HOUR:
        # Whichever clock they keep, they then last until the next.
        times, first, position = np.unique(instants, return_index=True, return_inverse=True)
        changes = np.diff([written.times[first] - times, offsets_at(times, local)]).any(axis=0)
        spans = np.insert(np.diff(times) * changes, 0 if ending else changes.size, 0)[position]
        steps = np.where((spans > 0) & (np.abs(spans - steps) <= HOUR), spans, steps)
    return np.where(open_ended, steps, lengths)


def _resolution(cell: str) -> float:
    match = RESOLUTION.fullmatch(cell)
    return int(match[1]) * {"H": HOUR, "M": 60, "S": 1}[match[2]] if match else np.nan
