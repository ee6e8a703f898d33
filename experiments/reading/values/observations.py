"""One column of one table as values over intervals, in the simulator's units."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ....physics.arrays import Floats
from ...errors import InputError
from ..columns import find_column, only_numeric_column, plain
from ..containers.tables import Table
from ..source import FileSeries
from ..spelling.cells import Cells, listed, pick, quoted, sample
from ..spelling.numerals import Numbers, decimal_mark, first_ambiguous, parse_numbers
from ..spelling.units import Unit, units_in
from ..spelling.zones import HOUR, Flags
from ..times.row_times import Timeline
from ..times.wide import ROW
from .meters import check_counts_beside, check_no_total, rises_per_row
from .prices import with_span

_UNIT_COLUMNS = {"unit", "units", "einheit", "eenheid", "unidad", "unite"}
_UNKNOWN_UNIT = re.compile(r"кВт|[千万兆]瓦|[千万](?:kW|円)|(?i:unit).*\bW\b")
_LABELS_UNIT = r"[(\[]\D.*|(?<=\D[ _])[kMG]Wh?$"
_ENGLISH_TIME = re.compile(r"[A-Za-z]{3,9} \d\d?, \d{4}|\d ?[AP]M\b", re.IGNORECASE)


@dataclass(frozen=True)
class Observations:
    """A value for each row of the timeline; NaN where its cell is empty or `unreadable`."""

    table: Table
    column: int
    timeline: Timeline
    values: Floats
    unreadable: Flags
    # Rows that name another unit than the column's.
    misfits: Flags
    unit: str = ""
    unit_kind: str = ""
    # What the file's numbers were multiplied by.
    factors: frozenset[float] = frozenset([1.0])
    notes: tuple[str, ...] = ()
    # Why the values cannot be converted. Rows that conflict may be the cause, and are named first.
    refusal: str = ""

    def cell(self, position: int) -> str:
        return self.table.columns[self.column][int(self.timeline.rows[position])]

    def locate(self, position: int, known: "Observations") -> str:
        place = self.table.locate(int(self.timeline.rows[position]))
        return place.removeprefix(f"{known.table.place}, ")

    def cite(self, position: int) -> str:
        return self.table.cite(int(self.timeline.rows[position]), self.column)


def observe(table: Table, timeline: Timeline, spec: FileSeries, power: bool) -> Observations:
    if spec.column is None:
        column = only_numeric_column(table, timeline.layout.used)
    else:
        column = find_column(table, spec.column, "column", timeline.layout.used)
    where = f"{table.place}, {table.label(column)}"
    if column in timeline.layout.used:
        raise InputError(f"{where}: tells the time; set `column` to one that holds the values")
    if column not in timeline.layout.own:
        raise InputError(f"{where}: stands in another table than the times; set `time_column`")
    numbers = _numbers(table, column, timeline, spec)
    empty, step = np.isnan(numbers.values), not timeline.ending and spec.step_seconds
    if step and np.median(timeline.ends - timeline.starts) < step and empty.mean() >= 0.45:
        # The column sums up rows that state a shorter length, and is empty in the rest of them.
        timeline = replace(timeline, ends=timeline.starts + step)
    if step and step <= HOUR and not spec.format_version:  # A sum may stand in its last row.
        times, position = np.unique(timeline.starts, return_inverse=True)
        row = np.diff(times, prepend=times[0] - step).clip(max=step)[position]
        is_last = (timeline.ends - timeline.starts == step) & ((timeline.walls + row) % step == 0)
        back = np.where(is_last, step - row, 0)
        timeline = replace(timeline, starts=timeline.starts - back, ends=timeline.ends - back)
    misfits = np.zeros_like(numbers.unreadable)
    raw = Observations(table, column, timeline, numbers.values, numbers.unreadable, misfits)
    try:
        unit, misfits = _unit(raw, numbers, spec, where)
        raw = replace(raw, misfits=misfits, unit_kind=unit.kind if unit else "")
        return _converted(raw, unit, spec, power, where)
    except InputError as error:
        return replace(raw, refusal=str(error))


def _converted(
    raw: Observations, unit: Unit | None, spec: FileSeries, power: bool, where: str
) -> Observations:
    table, column, timeline, values = raw.table, raw.column, raw.timeline, raw.values
    notes = []
    about = " ".join([table.name(column), *table.titles])
    if not spec.unit and ((raw.misfits.any() and not unit) or _UNKNOWN_UNIT.search(about[:2000])):
        notes.append("the file seems to name a unit that was not applied; set `unit`")
    if spec.format_version:
        unit = unit and replace(unit, hours=1.0)
    elif not power:
        unit, note = with_span(unit, table, column, timeline, values, spec)
        notes.append(note)
    factor, text = _conversion(unit, timeline, power, where)
    if spec.running_total:
        values = rises_per_row(values, timeline, unit, where)
        text = f"the rise of a running total; {text}"
    elif power and spec.running_total is None and not spec.format_version:
        notes.append(check_no_total(values, timeline, unit, table.name(column), where))
    if power and not timeline.marked:
        notes.append(check_counts_beside(raw.values, timeline, table))
    factors = frozenset(np.unique(factor).tolist())
    return replace(raw, values=values * factor, unit=text, factors=factors, notes=tuple(notes))


def _numbers(table: Table, column: int, timeline: Timeline, spec: FileSeries) -> Numbers:
    cells = pick(table.columns[column], timeline.rows)
    beside = set(range(len(table.columns))) - {column, *timeline.layout.used}
    others = (pick(table.columns[n], timeline.rows) for n in beside)
    mark = spec.decimal or decimal_mark(cells, others, table.separator)
    if mark is None:
        times = (cell for n in timeline.layout.used for cell in sample(table.columns[n], 3))
        # `Jan 1, 2020` and `1:00 PM` come with English numbers.
        if not any(map(_ENGLISH_TIME.search, times)):
            row = int(timeline.rows[first_ambiguous(cells) or 0])
            raise InputError(
                f"{table.cite(row, column)} may have a decimal mark or a thousands mark; "
                "set `decimal: point` or `decimal: comma`"
            )
    return parse_numbers(cells, mark or "point", workbook=not table.separator)


def _unit(
    raw: Observations, numbers: Numbers, spec: FileSeries, where: str
) -> tuple[Unit | None, Flags]:
    """The unit from the nearest place that names one, and the rows that name another."""
    if spec.unit:
        return _only_unit([spec.unit], where), raw.misfits
    table, name, everything = raw.table, raw.table.name(raw.column), range(len(raw.table.columns))
    stated = [numbers.units]
    # A stray `5 kW` does not speak for a column of bare numbers.
    is_stray = sum(map(bool, numbers.units)) * 8 < np.count_nonzero(np.nan_to_num(raw.values))
    unit = _only_unit([*([] if is_stray else _usual(stated[0])), *table.headers[raw.column]], where)
    if unit is None:
        beside = [n for n in everything if plain(table.name(n)) in _UNIT_COLUMNS]
        beside = [n for n in beside if n in raw.timeline.layout.own] or beside
        stated += [pick(table.columns[n], raw.timeline.rows) for n in beside]
        unit = _only_unit([text for cells in stated[1:] for text in _usual(cells)], where)
    if unit is None:
        picked = {find_column(table, name, "where") for name in spec.where or {}}
        picked |= {n for n in everything if table.name(n) == ROW}
        labels = (cell for n in picked for cell in list(dict.fromkeys(table.columns[n]))[:100])
        ends = [end for label in labels for end in re.findall(_LABELS_UNIT, label)]
        # PVGIS explains its columns below the table, as in `P: PV system power (W)`.
        ends += [cell for cell in table.columns[0][-20:] if cell.startswith(f"{name}: ")]
        # A title such as `Wind farm of 500 kW` gives a size, not the table's unit.
        titles = [re.sub(r"\d ?[kMG]Wh?", "", title) for title in table.titles]
        unit = _only_unit(ends, where) or _only_unit(titles, where)

    def fits(other: Unit) -> bool:
        return other == unit if unit else other.factor == 1 and other.kind != "energy"

    misfits = raw.misfits
    for cells in stated:
        if odd := {text for text in set(cells) if not all(map(fits, units_in(text)))}:
            misfits = misfits | np.array([cell in odd for cell in cells])
    return unit, misfits & ~np.isnan(raw.values)


def _usual(cells: Cells) -> list[str]:
    return [text for text, _ in Counter(cells).most_common(20) if units_in(text)][:1]


def _only_unit(texts: list[str], where: str) -> Unit | None:
    units = list(dict.fromkeys(unit for text in texts for unit in units_in(text)))
    if len(units) > 1:
        names = listed(quoted(unit.name) for unit in units)
        raise InputError(f"{where}: the file names the units {names}; set `unit` to one")
    return next(iter(units), None)


def _conversion(
    unit: Unit | None, timeline: Timeline, power: bool, where: str
) -> tuple[Floats, str]:
    one, lengths = np.ones(1), timeline.ends - timeline.starts
    if unit is None:
        return one, "not stated, taken as MW" if power else "not stated"
    if power and unit.kind in ("price", "unclear"):
        raise InputError(
            f"{where}: {quoted(unit.name)} is a price, but the series is a power; "
            "choose another `column`, or set `unit` to that of the values, such as MW or kW"
        )
    if unit.kind == "unclear":
        raise InputError(
            f"{where}: {quoted(unit.name)} leaves open whether the price is per kWh or MWh, in "
            "cents or whole currency units; set `unit`, such as EUR/kWh or ct/kWh"
        )
    if unit.kind == "price" and unit.hours != 1 and (unit.hours or (lengths != HOUR).any()):
        hours = lengths / HOUR
        if unit.hours:  # A block or a day keeps its price when the clocks change.
            hours = np.where((unit.hours > 2) & (abs(hours - unit.hours) <= 1), hours, unit.hours)
        per = "" if unit.hours is not None else " for each product"
        return unit.factor / hours, f"{unit.name}{per}, converted to a price per MW and hour"
    if unit.kind == "price" and unit.factor != 1:
        target = "MWh" if "wh" in unit.name.casefold() else "MW"
        return one * unit.factor, f"{unit.name}, converted to a price per {target}"
    if power and unit.kind == "energy":
        return unit.factor * HOUR / lengths, f"{unit.name} per row, converted to MW"
    if unit.factor == 1:
        return one, unit.name
    if power:
        return one * unit.factor, f"{unit.name}, converted to MW"
    return one, f"{unit.name}, not converted"
