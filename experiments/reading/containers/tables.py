"""Finding the table in a sheet: where its rows begin, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby

import numpy as np

from ....physics.arrays import Ints
from ...errors import InputError
from ..spelling.cells import Cells, pick, quoted, tidy
from ..spelling.numerals import is_missing, is_number
from ..spelling.stamps import kind_of
from ..spelling.units import is_unit
from ..spelling.zones import Flags
from . import limits
from .limits import check_extent
from .sheets import Sheet

_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0?[1-9]|1[0-2])", r"(?:0?[1-9]|[12]\d|3[01])"
_YEAR_MONTH_DAY = re.compile(rf"{_YEAR};{_MONTH};{_DAY}|{_DAY};{_DAY};{_YEAR}")
# Compact dates, Unix times and spreadsheet day numbers.
_COUNTED_TIME = re.compile(
    r"(?:19|20)\d{6}(?:\d\d){0,3}|1\d{9}(?:\d{3}|\.0+)?|[3-5]\d{4}(?:[.,]\d+)?"
)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text. Row i is row `numbers[i]` of the file `places[sources[i]]`."""

    headers: tuple[tuple[str, ...], ...]
    titles: tuple[str, ...]
    separator: str
    columns: tuple[Cells, ...]
    places: tuple[str, ...]
    sources: Ints
    numbers: Ints
    # Rows with more cells than the header, whose values may stand under the wrong name.
    overfull: Flags
    added: int = 0  # columns on the right that the file does not have

    @property
    def place(self) -> str:
        others = len(self.places) - 1
        return self.places[0] + (f" (and {others} more)" if others else "")

    def name(self, column: int) -> str:
        return " ".join(" ".join(self.headers[column]).split())

    def label(self, column: int) -> str:
        return f"column {quoted(self.name(column)) if self.name(column) else column + 1}"

    def locate(self, row: int) -> str:
        return f"{self.places[self.sources[row]]}, row {self.numbers[row]}"

    def cite(self, row: int, column: int) -> str:
        return f"{self.locate(row)}, {self.label(column)}: {quoted(self.columns[column][row])}"

    def too_many_cells(self, row: int) -> str:
        return (
            f"{self.locate(row)}: has more cells than the header; "
            f"a value that holds {self.separator!r} needs quotation marks"
        )

    def only(self, rows: Ints) -> "Table":
        return replace(
            self,
            columns=tuple(pick(cells, rows) for cells in self.columns),
            sources=self.sources[rows],
            numbers=self.numbers[rows],
            overfull=self.overfull[rows],
        )


def find_table(sheet: Sheet) -> Table | None:
    """The rows that have dates, under whatever header stands above them."""
    top = [tidy(row) for row in sheet.rows[: limits.LEADING_ROWS]]
    found = _first_dated_row(top)
    if found is None:
        return None
    first, time_column = found
    header_rows = _header_rows(top[:first], time_column)
    titles = [" ".join(row).strip() for n, row in enumerate(top[:first]) if n not in header_rows]
    table = table_below(sheet, first, [top[n] for n in header_rows], time_column)
    return replace(table, titles=tuple(filter(None, titles)))


def table_below(sheet: Sheet, first: int, header: list[list[str]], time_column: int) -> Table:
    """The rows from `first` on, as columns."""
    rows = sheet.rows[first:]
    width = max(map(len, chain(rows, header)))
    check_extent(sheet.place, len(rows), width, len(rows) * width)
    cells = list(chain.from_iterable(_padded(rows, width)))
    columns = [tidy(cells[n::width]) for n in range(width)]
    headers = [tuple(row[n] for row in header if n < len(row) and row[n]) for n in range(width)]
    while len(columns) > time_column + 1 and not headers[-1] and not any(columns[-1]):
        del columns[-1], headers[-1]
    table = Table(
        headers=tuple(headers),
        titles=(),
        separator=sheet.separator,
        columns=tuple(columns),
        places=(sheet.place,),
        sources=np.zeros(len(rows), dtype=np.int64),
        numbers=np.array(sheet.numbers[first:], dtype=np.int64),
        overfull=np.zeros(len(rows), dtype=np.bool_),
    )
    if header and sheet.separator:
        return _cut_to_header(table, max(map(len, header)), time_column)
    return table


def join_alike(tables: Iterable[Table]) -> list[Table]:
    """One table for each layout, so that what one file shows also settles the others."""
    alike: dict[object, list[Table]] = {}
    rows = cells = 0
    for table in tables:
        rows, cells = rows + len(table.numbers), cells + len(table.numbers) * len(table.columns)
        check_extent(f"{table.place} with the files before it", rows, 0, cells)
        # Titles may name a unit or a zone, but mostly differ only in a date.
        titles = re.sub(r"(?<![+\d])\d+", "", " ".join(table.titles))
        alike.setdefault((table.headers, table.separator, titles), []).append(table)
    return [_joined(group) if len(group) > 1 else group[0] for group in alike.values()]


def is_counted_time(cell: str) -> bool:
    return _COUNTED_TIME.fullmatch(cell) is not None


def is_time(row: Cells, column: int) -> bool:
    """Whether a date begins in that cell, in any of the ways to write one."""
    return any(test(row, column) for test in _DATE_TESTS)


_DATE_TESTS = (
    lambda row, n: kind_of(row[n]) in ("date", "datetime"),
    lambda row, n: _YEAR_MONTH_DAY.fullmatch(";".join(row[n : n + 3])),
    lambda row, n: is_counted_time(row[n]),
)


def _padded(rows: Sequence[Cells], width: int) -> Iterable[Cells]:
    if min(map(len, rows), default=width) == width:
        return rows
    return (row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows)


def _joined(tables: Sequence[Table]) -> Table:
    columns = zip(*(table.columns for table in tables), strict=True)
    return replace(
        tables[0],
        columns=tuple(list(chain.from_iterable(parts)) for parts in columns),
        places=tuple(table.places[0] for table in tables),
        sources=np.repeat(np.arange(len(tables)), [len(table.numbers) for table in tables]),
        numbers=np.concatenate([table.numbers for table in tables]),
        overfull=np.concatenate([table.overfull for table in tables]),
    )


def _first_dated_row(top: list[list[str]]) -> tuple[int, int] | None:
    """The first row of data, and the column that has its date."""
    rows = [(n, row[:30]) for n, row in enumerate(top) if sum(map(bool, row)) > 0]
    found: list[tuple[int, int, int]] = []
    for test in _DATE_TESTS:
        hits = Counter(n for _, row in rows[-12:] for n in range(len(row)) if test(row, n))
        hits = hits or Counter(n for _, row in rows for n in range(len(row)) if test(row, n))
        if not hits:
            continue
        column = min(hits, key=lambda n: (-hits[n], n))
        dated = [n for n, row in rows if len(row) > max(column, 1) and test(row, column)]
        if dated:
            found.append((len(dated), _after_preamble(top, dated, column), column))
        if len(dated) * 2 > len(rows):
            break
    if not found:
        return None
    # Written dates are trusted over look-alike numbers, unless they all stand above those.
    best = found[0] if found[0][0] > 4 or found[0][1] >= found[-1][1] else max(found)
    first, column = best[1:]
    # Whichever column found the table, a row that is dated like its first belongs to it.
    dates = {n: kind_of(cell) for n, cell in enumerate(top[first][:30]) if is_time(top[first], n)}
    for above, row in reversed([(n, top[n]) for n, _ in rows if n < first]):
        alike = (n for n in dates if n < len(row) and kind_of(row[n]) == dates[n])
        if not (any(is_time(row, n) for n in alike) and any(map(is_number, row))):
            break
        first = above
    return first, column


def _after_preamble(top: list[list[str]], dated: list[int], column: int) -> int:
    """Skip lines such as `Exported;2024-01-01`, which a header parts from the real rows."""
    known = set(dated)
    headers = np.cumsum([n not in known and _is_header(row, column) for n, row in enumerate(top)])
    blocks = [list(block) for _, block in groupby(dated, key=lambda n: headers[n])]
    valued = (block for block in blocks if any(any(map(is_number, top[n])) for n in block))
    first = next(valued, max(blocks, key=len))[0]
    # A row whose time is damaged is still a row, and not the header.
    while first and _is_damaged_row(top[first - 1], column):
        first -= 1
    # So is one with a time but no value, if it follows the header.
    while first and any(map(any, top[: first - 1])) and _is_bare_time(top[first - 1], top[first]):
        first -= 1
    return first


def _is_bare_time(row: list[str], following: list[str]) -> bool:
    return len(row) == 1 and kind_of(row[0]) == kind_of(following[0]) is not None


def _is_damaged_row(row: list[str], column: int) -> bool:
    return len(row) > column and row[column][:1].isdigit() and any(map(is_number, row))


def _is_header(row: list[str], column: int) -> bool:
    """Whether a row has words, or a name for the time, over more than the first column."""
    words = any(re.search(r"[^\W\d_]", cell) and not is_missing(cell) for cell in row)
    return words and any(row[1:]) and not _is_damaged_row(row, column)


def _header_rows(above: list[list[str]], time_column: int) -> list[int]:
    """The row of names, with any rows of groups above it and of units below it."""
    rows = [n for n, row in enumerate(above) if _is_header(row, time_column)]
    rows = [n for n in rows if not above[n][0].startswith("#")] or rows
    # An unnamed series is saved by pandas under the header `,0`.
    chosen = rows[-1:] or [n for n, row in enumerate(above) if row[:1] == [""] and any(row)][-1:]
    while chosen and len(chosen) < 3 and chosen[0] - 1 in rows:
        if not _belong_together(above[chosen[0] - 1], above[chosen[0]]):
            break
        chosen.insert(0, chosen[0] - 1)
    return chosen


def _belong_together(upper: list[str], lower: list[str]) -> bool:
    """Whether a row is more of the header below it, rather than a note such as `Source;Elia`."""
    if upper[0].endswith(":") or any(map(kind_of, upper)):
        return False
    filled = sum(map(bool, upper))
    as_full = filled >= sum(map(bool, lower))
    has_units = any(cell[:1] in ("(", "[", "-", "%") or is_unit(cell) for cell in lower[1:] if cell)
    return not upper[0] or (as_full and (filled > 2 or not lower[0] or has_units))


def _cut_to_header(table: Table, named: int, time_column: int) -> Table:
    """An unquoted decimal comma adds a cell, which moves all that follow under the wrong name."""
    named = min(named, len(table.headers))
    while table.separator == "," and named > 1 and not table.headers[named - 1]:
        named -= 1
    times = table.columns[time_column]
    for cells in table.columns[named:]:
        for row, cell in enumerate(cells):
            if cell and (times[row][:1].isdigit() or kind_of(times[row])):
                table.overfull[row] = True
    if table.overfull.sum() > max(2, len(times) / 10):
        raise InputError(table.too_many_cells(int(np.argmax(table.overfull))))
    named = max(named, time_column + 1)
    return replace(table, headers=table.headers[:named], columns=table.columns[:named])
