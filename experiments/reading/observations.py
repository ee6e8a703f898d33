"""One column of one table as values over intervals, in the simulator's units."""

import re
from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Floats
from ..errors import InputError
from .averaging import merge
from .cells import listed, pick, quoted, sample
from .columns import find_column, only_numeric_column, plain
from .meters import energy_per_row
from .numerals import Numbers, decimal_mark, first_ambiguous, parse_numbers
from .row_times import Timeline
from .source import FileSeries
from .tables import Table
from .units import Unit, units_in
from .wide import ROW, check_not_wide
from .zones import DAY, HOUR, Flags

_UNIT_COLUMNS = {"unit", "units", "einheit", "eenheid", "unidad", "unite"}
_CAPACITY = re.compile(r"capacity|leistungspreis|fcr|frr|reserve", re.IGNORECASE)
_ENGLISH_TIME = re.compile(r"[A-Za-z]{3,9} \d\d?, \d{4}|\d ?[AP]M\b", re.IGNORECASE)


@dataclass(frozen=True)
class Observations:
    """A value for each row of the timeline; NaN where its cell is empty or `unreadable`."""

    table: Table
    column: int
    timeline: Timeline
    values: Floats
    unreadable: Flags
    unit: str
    # What the file's numbers were multiplied by.
    factors: frozenset[float]

    def cell(self, position: int) -> str:
        return self.table.columns[self.column][int(self.timeline.rows[position])]

    def cite(self, position: int) -> str:
        return self.table.cite(int(self.timeline.rows[position]), self.column)


def observe(table: Table, timeline: Timeline, spec: FileSeries, power: bool) -> Observations:
    if spec.step is None and (timeline.ends - timeline.starts).min() >= DAY - HOUR:
        check_not_wide(table)
    if spec.column is None:
        column = only_numeric_column(table, timeline.columns)
    else:
        column = find_column(table, spec.column, "column", timeline.columns)
    where = f"{table.place}, {table.label(column)}"
    if column in timeline.columns:
        raise InputError(f"{where}: tells the time; set `column` to one that holds the values")
    numbers = _numbers(table, column, timeline, spec)
    conflicts = merge(timeline.starts, timeline.ends, numbers.values)[1]
    stacked = len(conflicts) * 4 > len(timeline.rows) and spec.fill is None
    unit = _unit(table, column, numbers, spec, where, stacked)
    if not power and not stacked:
        _check_price_span(unit, timeline, " ".join([table.name(column), *table.titles]), where)
    factor, unit_text = _conversion(unit, timeline, power, where)
    values = numbers.values
    if power or spec.running_total:
        values = energy_per_row(values, timeline, unit, spec, table.name(column), where)
    unit_text = f"the rise of a running total; {unit_text}" if spec.running_total else unit_text
    return Observations(
        table,
        column,
        timeline,
        values * factor,
        numbers.unreadable,
        unit_text,
        frozenset(np.unique(factor).tolist()),
    )


def _numbers(table: Table, column: int, timeline: Timeline, spec: FileSeries) -> Numbers:
    cells = pick(table.columns[column], timeline.rows)
    beside = (cells for n, cells in enumerate(table.columns) if n not in timeline.columns)
    others = (pick(cells, timeline.rows) for cells in beside)
    mark = spec.decimal or decimal_mark(cells, others, table.separator)
    if mark is None:
        times = (cell for n in timeline.columns for cell in sample(table.columns[n], 3))
        # `Jan 1, 2020` and `1:00 PM` come with English numbers.
        if not any(map(_ENGLISH_TIME.search, times)):
            row = int(timeline.rows[first_ambiguous(cells) or 0])
            raise InputError(
                f"{table.cite(row, column)} may have a decimal mark or a thousands mark; "
                "set `decimal: point` or `decimal: comma`"
            )
    return parse_numbers(cells, mark or "point", workbook=not table.separator)


def _unit(
    table: Table, column: int, numbers: Numbers, spec: FileSeries, where: str, stacked: bool
) -> Unit | None:
    """The unit from the nearest place that names one."""
    beside = (n for n in range(len(table.columns)) if plain(table.name(n)) in _UNIT_COLUMNS)
    picked = {find_column(table, name, "where") for name in spec.where or {}}
    picked |= {n for n in range(len(table.columns)) if table.name(n) == ROW}
    labels = [cell for n in picked for cell in list(dict.fromkeys(table.columns[n]))[:100]]
    for texts in (
        [spec.unit or ""],
        [*numbers.units, *table.headers[column]],
        [cell for n in beside for cell in dict.fromkeys(table.columns[n])],
        [part for label in labels for part in re.findall(r"[(\[]\D.*|(?<=\D[ _])[kMG]Wh?$", label)],
        # A title such as `Wind farm of 500 kW` gives a size, not the table's unit.
        [re.sub(r"\d ?[kMG]Wh?", "", title) for title in table.titles],
    ):
        units = list(dict.fromkeys(unit for text in texts for unit in units_in(text)))
        if len(units) > 1 and stacked:
            return None  # The rows conflict, and the message about that names the choices.
        if len(units) > 1:
            names = listed(quoted(unit.name) for unit in units)
            raise InputError(f"{where}: the file names the units {names}; set `unit` to one")
        if units:
            return units[0]
    return None


def _check_price_span(unit: Unit | None, timeline: Timeline, about: str, where: str) -> None:
    """A price per MW may be for an hour or for a block, unless those are the same."""
    lengths, is_product = timeline.ends - timeline.starts, timeline.product is not None
    if unit is None:
        name = "EUR/MW"
        is_open = (is_product or _CAPACITY.search(about)) and (lengths > HOUR).any()
    else:
        name = re.sub(r"^(?=/)", "EUR", re.sub(r"^(?=per)", "EUR ", unit.name))
        # A product is bought whole, so its price is for all of it unless the unit says otherwise.
        is_open = unit.kind == "price" and unit.hours is None and not is_product
        is_open = is_open and ((lengths != HOUR).any() or "block" in about.casefold())
    if is_open:
        raise InputError(
            f"{where}: {quoted(unit.name) if unit else 'having no unit, it'} leaves open whether "
            f"a price is for an hour or for its whole row; set `unit: {name}/h` or "
            f"`unit: {name}/block`, or name the span, as in {name}/4h"
        )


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
