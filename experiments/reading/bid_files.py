"""The rows of a file of bids to replay."""

import difflib
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from ...physics.arrays import Floats
from ..errors import InputError
from .columns import plain
from .containers import limits
from .containers.files import read_bytes
from .containers.sheets import read_sheets
from .containers.tables import Table, table_below
from .spelling.cells import listed, quoted, tidy
from .spelling.numerals import decimal_mark, first_ambiguous, parse_numbers
from .spelling.stamps import parse_stamps
from .spelling.zones import HOUR, find_zone, moment, to_utc

_REQUIRED = ("bid", "time", "action_mw", "value")
_OPTIONAL = ("reserve_up_mw", "reserve_down_mw")
_MOST_FAULTS = 50

# A row, a column, and what is wrong with that cell.
_Fault = tuple[int, int, str]


@dataclass(frozen=True)
class BidRow:
    """One step of a bid. `row` is its number in the file, and `time` is in UTC."""

    row: int
    bid: str
    time: datetime
    action_mw: float
    value: float
    reserve_up_mw: float = 0.0
    reserve_down_mw: float = 0.0


def read_bids(path: Path, timezone: str) -> list[BidRow]:
    """The rows in the file's order. Times without an offset are in `timezone`."""
    table = _table(path)
    columns = _columns(table)
    bids = table.columns[columns["bid"]]
    faults = [(row, columns["bid"], "names no bid") for row, bid in enumerate(bids) if not bid]
    times = _times(table, columns["time"], find_zone(timezone), faults)
    numeric = {name: columns[name] for name in columns if name not in ("bid", "time")}
    numbers = {name: _numbers(table, name, numeric, faults).tolist() for name in numeric}
    if faults:
        shown = sorted(faults)[:_MOST_FAULTS]
        more = [f"{path}: and {len(faults) - len(shown)} more"] if len(faults) > len(shown) else []
        raise InputError(*(f"{table.cite(row, n)} {fault}" for row, n, fault in shown), *more)
    utc = find_zone("UTC")
    return [
        BidRow(number, bids[n], moment(times[n], utc), **{key: numbers[key][n] for key in numbers})
        for n, number in enumerate(table.numbers.tolist())
    ]


def _table(path: Path) -> Table:
    required = {*map(plain, _REQUIRED)}
    for sheet in read_sheets(read_bytes(path, limits.BID_BYTES), str(path), limits.Allowance()):
        for n, row in enumerate(sheet.rows[: limits.LEADING_ROWS]):
            names = [plain(cell) for cell in row]
            if len(required.intersection(names)) >= 2:
                time_column = names.index("time") if "time" in names else 0
                table = table_below(sheet, n + 1, [tidy(row)], time_column)
                if table.overfull.any():
                    raise InputError(table.too_many_cells(int(np.argmax(table.overfull))))
                rows = zip(*table.columns, strict=True)
                wanted = [any(cells) and not cells[0].startswith("#") for cells in rows]
                return table.only(np.flatnonzero(wanted))
    raise InputError(f"{path}: needs the header {','.join(_REQUIRED)}")


def _columns(table: Table) -> dict[str, int]:
    known = {plain(name): name for name in _REQUIRED + _OPTIONAL}
    names = [plain(table.name(n)) for n in range(len(table.columns))]
    columns = {name: names.index(key) for key, name in known.items() if key in names}
    mistakes = [f"has the column {known[key]!r} twice" for key in known if names.count(key) > 1]
    if missing := [name for name in _REQUIRED if name not in columns]:
        mistakes.append(f"has no column {listed(map(repr, missing))}")
    # Other columns are welcome as notes, but a misspelt reserve would silently be zero.
    absent = [key for key in known if key not in names]
    for n, name in enumerate(names):
        if name not in known and (close := difflib.get_close_matches(name, absent, n=1)):
            mistakes.append(f"has {quoted(table.name(n))}; did you mean {known[close[0]]!r}?")
    if mistakes:
        raise InputError(*(f"{table.place}: {mistake}" for mistake in mistakes))
    return columns


def _times(table: Table, column: int, zone: tzinfo, faults: list[_Fault]) -> Floats:
    stamps, ends = parse_stamps(table.columns[column])
    orders = stamps.orders()
    walls = stamps.midnights(orders[0]) + stamps.clock
    valid = np.isfinite(walls) & ~(np.abs(stamps.offset) > 14 * HOUR) & np.isnan(ends.clock)
    local = np.isnan(stamps.offset)
    first, second = to_utc(np.where(valid, walls, 0).astype(np.int64), zone)
    for faulty, fault in (
        (~valid, "is not a time such as 2024-01-31T00:15+01:00"),
        (
            valid & stamps.loose & (len(orders) > 1),
            "may have the day or the month first; write it like 2024-01-31T00:15",
        ),
        (local & (first < second), f"occurs twice in {zone}; add its UTC offset"),
        (local & (first > second), f"is skipped by the clocks in {zone}"),
    ):
        faults += [(row, column, fault) for row in np.flatnonzero(faulty).tolist()]
    return np.where(local, first, walls - stamps.offset)


def _numbers(table: Table, name: str, numeric: dict[str, int], faults: list[_Fault]) -> Floats:
    column = numeric[name]
    cells = table.columns[column]
    mark = decimal_mark(cells, (table.columns[n] for n in numeric.values()), table.separator)
    if mark is None:
        fault = "may have a decimal mark or a thousands mark; write it like 1234 or 1.2340"
        faults.append((first_ambiguous(cells) or 0, column, fault))
    numbers = parse_numbers(cells, mark or "point", workbook=not table.separator)
    if units := [unit for unit in numbers.units if "w" in unit.casefold() and unit != "MW"]:
        row = next(row for row, cell in enumerate(cells) if cell.endswith(units[0]))
        faults.append((row, column, "has a unit that the column does not"))
    values = numbers.values
    if name in _OPTIONAL:
        values = np.where([not cell for cell in cells], 0.0, values)
        faults += [(row, column, "is negative") for row in np.flatnonzero(values < 0).tolist()]
    faults += [
        (row, column, "is not a number") for row in np.flatnonzero(np.isnan(values)).tolist()
    ]
    return values
