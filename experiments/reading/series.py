"""A series from a file on the run's grid, or the reason why the file cannot give it.

A row with an unreadable time is taken to lie between the rows above and below it. `fill` does not
bridge the hours that `where` leaves out of every day.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from ...market.forecasts import Periods
from ...physics.arrays import Floats, Ints, frozen
from ..errors import InputError
from .source import FileSeries
from .spelling.cells import listed, quoted
from .spelling.numerals import is_number
from .spelling.zones import HOUR, find_zone, offsets_at, spell
from .times.steps import spell_step
from .values.averaging import average, beat_of_gaps, periods, stretches
from .values.observations import Observations
from .values.parsed_files import Record, load
from .values.selection import advise_where, check_selection

_FILL = "set `fill: interpolate` or `fill: hold`"
_SHOWN = 5


@dataclass(frozen=True)
class Reading:
    """The values on the grid, and how the file was understood."""

    values: Floats
    column: str
    step: str
    zone: str
    unit: str
    span: str
    filled: int
    filled_times: tuple[str, ...]
    periods: Periods  # in minutes since the grid's start
    notes: tuple[str, ...] = ()  # what was assumed where the file leaves a doubt
    filled_spans: tuple[tuple[int, int], ...] = ()  # in seconds since 1970
    unit_kind: str = ""


def read_series(
    spec: FileSeries,
    *,
    start: datetime,
    intervals: int,
    minutes: int,
    timezone: str,
    power: bool,
    allow_gaps: bool = False,
) -> Reading:
    """The series over `intervals` of `minutes` from `start`: finer data averaged, coarser held.

    `timezone` is the scenario's. A `power` is converted to MW. With `allow_gaps`, an interval is
    the average of the values it has, and NaN if it has none.
    """
    zone = find_zone(timezone)
    record = load(spec, timezone, power)
    edges = round(start.timestamp()) + 60 * minutes * np.arange(intervals + 1, dtype=np.int64)
    table, column = record.parts[0].table, record.parts[0].column
    files = sum(len(part.table.places) for part in record.parts)
    where = f"{table.place if files == 1 else spec.file}, {table.label(column)}"

    for part in record.parts:
        part.timeline.check_span(edges[0], edges[-1])
    first, last = record.starts.min(), record.ends.max()
    span, zones = _range(first, last, zone), _distinct(p.timeline.zone for p in record.parts)
    apart = edges[-1] <= first or edges[0] >= last
    averages = average(record.pieces, edges, spec.fill)
    lacking = not allow_gaps and bool(len(averages.holes) or averages.filled.any())
    left_out = "" if spec.format_version else check_selection(record, spec, timezone, lacking)
    if apart or (not allow_gaps and (edges[0] < first or edges[-1] > last)):
        needed = _range(edges[0], edges[-1], zone)
        advice = f"; {left_out}change the run's days" if left_out else ""
        raise InputError(
            f"{where}: covers {span}, but the run needs {needed} (zone: {zones}){advice}"
        )
    for part in record.parts:
        _check_rows(part, spec, edges, allow_gaps)
    mistakes = _conflicts(record, edges, zone, spec) if len(averages.holes) else []
    for part in () if mistakes else record.parts:
        _check_unit(part, spec, edges, where)
    # Where another series causes the gaps, `fill` would be the wrong advice.
    if lacking and not any("`where" in m for m in mistakes):
        holes, beat = averages.holes, beat_of_gaps(record.pieces, edges[0], edges[-1])
        # An energy before each gap may be that of the gap too, which holding would count again.
        if beat and power and record.parts[0].unit_kind == "energy" and not spec.format_version:
            holes = average(record.pieces, edges, None).holes
        if len(holes):
            advice = left_out + _remedy(record, edges, spec, beat, zone)
            mistakes.append(f"{where}: {_gaps(record, holes, spec, zone)}; {advice}")
    if mistakes:
        raise InputError(*mistakes)
    if abs(spec.scale) > 1e30:
        raise InputError(f"{where}: `scale: {spec.scale:g}` is too large")

    filled = stretches(averages.filled, edges)
    more = [f"and {len(filled) - _SHOWN} more"] if len(filled) > _SHOWN else []
    ends, begins, averaged = periods(record.pieces, edges, spec.fill)
    notes = (note for part in record.parts for note in (*part.timeline.notes, *part.notes))
    return Reading(
        values=frozen(averages.values * spec.scale),
        column=_distinct(p.table.name(p.column) or str(p.column + 1) for p in record.parts),
        step=_steps(record),
        zone=zones,
        unit=_distinct(part.unit for part in record.parts),
        span=span,
        filled=int(averages.filled.sum()),
        filled_times=(*(_range(begin, end, zone) for begin, end in filled[:_SHOWN]), *more),
        periods=Periods(-((edges[0] - ends) // 60), int(begins - edges[0]) // 60, averaged),
        notes=tuple(filter(None, dict.fromkeys(notes))),
        filled_spans=tuple(map(tuple, filled.tolist())),
        unit_kind=record.parts[0].unit_kind,
    )


def _check_unit(part: Observations, spec: FileSeries, edges: Ints, where: str) -> None:
    if part.refusal:
        raise InputError(part.refusal)
    if len(faulty := np.flatnonzero(part.misfits & part.timeline.within(edges[0], edges[-1]))):
        raise InputError(
            f"{part.cite(faulty[0])} is in another unit than the other rows ({part.unit}); "
            "convert it, or keep the rows of each unit in a file of their own"
        )
    if spec.data is not None and spec.unit is None and part.factors != {1.0}:
        # A Series keeps its name when it is divided by 1000.
        raise InputError(
            f"{where}: by its name it would be read as {part.unit}, but a name outlives a "
            "conversion; set `unit` to what the values are in now"
        )
    repeats = any(math.isclose(spec.scale, factor) for factor in part.factors - {1.0})
    if repeats and spec.unit is None:
        raise InputError(
            f"{where}: is in {part.unit}, and `scale: {spec.scale:g}` would convert it again; "
            "leave out `scale`, or state the file's `unit` to apply both"
        )


def _check_rows(part: Observations, spec: FileSeries, edges: Ints, allow_gaps: bool) -> None:
    timeline, needed = part.timeline, part.timeline.within(edges[0], edges[-1])
    if len(faulty := np.flatnonzero(part.unreadable & needed & ~timeline.skipped)):
        text = part.cell(faulty[0])
        mark = " with the `decimal` mark of the other rows" if is_number(text) else ""
        more = f", nor are {len(faulty) - 1} more cells" if len(faulty) > 1 else ""
        raise InputError(f"{part.cite(faulty[0])} is not a usable number{mark}{more}")

    if not (spec.fill or allow_gaps) and len(faulty := np.flatnonzero(timeline.stray & needed)):
        raise InputError(
            f"{part.cite(faulty[-1])} stands at or beside a time that is off the grid of the "
            "other rows; mend the time, or set `fill: hold` to let each row last until the next"
        )

    # A value in the skipped hour puts the zone in doubt, and with it the whole summer.
    in_doubt = not (spec.timezone or timeline.turns_back) or (needed & (spec.fill is None))
    if len(faulty := np.flatnonzero(timeline.skipped & ~np.isnan(part.values) & in_doubt)):
        raise InputError(
            f"{part.cite(faulty[0])} stands at a time that the clocks skip in {timeline.zone}; "
            "set `timezone` to the file's zone, such as UTC or UTC+01:00. "
            "If the zone is right, set both `timezone` and `fill` to drop the row"
        )
    if spec.fill is None and len(faulty := np.flatnonzero(timeline.doubtful & needed)):
        raise InputError(
            f"{part.cite(faulty[0])} stands in the hour that the clocks repeat, and the order of "
            "the rows does not show in which pass; sort them by time, add UTC offsets, pick one "
            f"series with `where`, or {_FILL}"
        )


def _conflicts(record: Record, edges: Ints, zone: tzinfo, spec: FileSeries) -> list[str]:
    pairs = record.conflicts[record.ends[record.conflicts].max(axis=1) > edges[0]]
    pairs = pairs[(record.starts[pairs].min(axis=1) < edges[-1])]
    if not len(pairs):
        return []
    (one, here), (other, there) = map(record.part_of, pairs[0])
    remedy = advise_where(one, here, there, spec) if one is other else None
    if remedy is None and len(pairs) > max(8, (record.starts < edges[-1]).sum() / 4):
        remedy = "keep the rows of one series, with `where` if a column tells them apart"
    remedy = remedy or f"remove the wrong rows, or {_FILL}"
    times = np.unique(record.starts[pairs[:, 1]])
    other_value, other_place = quoted(other.cell(there)), other.locate(there, one)
    return [
        f"{one.cite(here)} conflicts with {other_value} in {other_place}. Rows disagree at "
        f"{listed((spell(time, zone) for time in times[:_SHOWN]), total=len(times))}; {remedy}"
    ]


def _gaps(record: Record, holes: Ints, spec: FileSeries, zone: tzinfo) -> str:
    times = listed((_range(begin, end, zone) for begin, end in holes[:_SHOWN]), total=len(holes))
    rows = np.flatnonzero((record.starts < holes[0, 1]) & (record.ends > holes[0, 0]))
    cause = "" if len(rows) else " (no row has the first of these times)"
    if len(rows):
        part, position = record.part_of(rows[np.argmin(record.starts[rows])])
        if np.isnan(part.values[position]):
            cause = f" ({part.locate(position, part)} has {quoted(part.cell(position))})"
    if spec.running_total:
        cause += "; a running total needs a count at both ends of a row, and must not fall"
    return f"has no usable value from {times}{cause}"


def _remedy(record: Record, edges: Ints, spec: FileSeries, beat: int, zone: tzinfo) -> str:
    pieces, timeline = record.pieces, record.parts[0].timeline
    if not len(pieces.starts):
        return "check `column` and `step`"
    if not beat:
        return {
            None: f"mend the {'file' if spec.file else 'data'}, or {_FILL}",
            "hold": "`fill: hold` needs a value before the gap",
            "interpolate": "`fill: interpolate` needs a value on both sides of the gap",
        }[spec.fill]
    in_run = (pieces.ends > edges[0]) & (pieces.starts < edges[-1])
    at_end = timeline.ending or (beat <= HOUR and not (pieces.ends[in_run] % beat).any())
    marks = (pieces.ends if at_end else pieces.starts)[in_run]
    is_on_the_beat = len(marks) and not ((marks + offsets_at(marks, zone)) % beat).any()
    remedy = "give each row its true end; for hours with no market, see docs/data.md"
    if is_on_the_beat and timeline.layout.period is None and spec.step_seconds != beat:
        remedy = f"if each value is for all that time, set `step: {spell_step(beat)}`"
    return f"the gaps come back every {spell_step(beat)}, so they are no lost readings; {remedy}"


def _steps(record: Record) -> str:
    on_grid = ~np.concatenate([part.timeline.stray for part in record.parts])
    starts, ends = record.starts[on_grid], record.ends[on_grid]
    lengths, first, counts = np.unique(ends - starts, return_index=True, return_counts=True)
    # The odd day or block of a clock change is no step of its own.
    usual = (lengths <= 3600) | (counts * 10 > counts.max())
    order = np.argsort(starts[first[usual]])
    return listed(map(spell_step, lengths[usual][order].tolist()))


def _range(start: float, end: float, zone: tzinfo) -> str:
    return f"{spell(start, zone)} to {spell(end, zone)}"


def _distinct(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))
