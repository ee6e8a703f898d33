"""One column of one table as values over intervals, in the simulator's units."""

import re
from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Floats, Ints
from ..errors import InputError
from .cells import listed, pick, quoted, sample
from .columns import find_column, only_numeric_column, plain
from .numerals import Numbers, decimal_mark, first_ambiguous, parse_numbers
from .row_times import Timeline
from .source import FileSeries
from .tables import Table
from .units import Unit, units_in
from .zones import HOUR, Flags

_UNIT_COLUMNS = {"unit", "units", "einheit", "eenheid", "unidad", "unite"}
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
    if spec.column is None:
        column = only_numeric_column(table, timeline.columns)
    else:
        column = find_column(table, spec.column, "column", timeline.columns)
    where = f"{table.place}, {table.label(column)}"
    if column in timeline.columns:
        raise InputError(f"{where}: tells the time; set `column` to one that holds the values")
    numbers = _numbers(table, column, timeline, spec)
    unit = _unit(table, column, numbers, spec, where)
    factor, unit_text = _conversion(unit, timeline.ends - timeline.starts, power, where)
    return Observations(
        table,
        column,
        timeline,
        numbers.values * factor,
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


def _unit(table: Table, column: int, numbers: Numbers, spec: FileSeries, where: str) -> Unit | None:
    """The unit from the nearest place that names one."""
    beside = (n for n in range(len(table.columns)) if plain(table.name(n)) in _UNIT_COLUMNS)
    for texts in (
        [spec.unit or ""],
        [*numbers.units, *table.headers[column]],
        [cell for n in beside for cell in dict.fromkeys(table.columns[n])],
        # A title such as `Wind farm of 500 kW` gives a size, not the table's unit.
        [re.sub(r"\d ?[kMG]Wh?", "", title) for title in table.titles],
    ):
        units = list(dict.fromkeys(unit for text in texts for unit in units_in(text)))
        if len(units) > 1:
            names = listed(quoted(unit.name) for unit in units)
            raise InputError(f"{where}: the file names the units {names}; set `unit` to one")
        if units:
            return units[0]
    return None


def _conversion(unit: Unit | None, lengths: Ints, power: bool, where: str) -> tuple[Floats, str]:
    one = np.ones(1)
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
