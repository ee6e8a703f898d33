"""A file as rows of text cells, whatever its format."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ..spelling.cells import Cells, tidy
from ..spelling.numerals import is_number
from ..spelling.stamps import kind_of
from . import limits
from .files import decode
from .limits import Allowance, check_extent
from .packed import PARQUET, XLS, ZIP, parquet_rows, workbook_rows

_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Sheet:
    """`numbers` are the rows' numbers as an editor shows them. A workbook has no separator."""

    place: str
    separator: str
    rows: Sequence[Cells]
    numbers: Sequence[int]


def read_sheets(
    data: bytes,
    place: str,
    allowance: Allowance,
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[Sheet]:
    if data.startswith((*ZIP, XLS)):
        return [
            Sheet(f"{place}, sheet {name!r}", "", rows, range(1, len(rows) + 1))
            for name, rows in workbook_rows(data, place, sheet, allowance).items()
        ]
    if sheet is not None:
        raise InputError(f"{place}: is not a workbook, so leave out `sheet`")
    if data.startswith(PARQUET):
        rows = parquet_rows(data, place, allowance)
        return [Sheet(place, "", rows, range(-1, len(rows) - 1))]
    allowance.take(place, size=len(data))
    return [_delimited(decode(data, place, encoding, table=True), place)]


def sheet_of_text(text: str) -> Sheet:
    """Its rows under the header count from 0, as pandas counts them."""
    sheet = _delimited(text, "the data")
    return replace(sheet, numbers=[number - 2 for number in sheet.numbers])


def _delimited(text: str, path: str) -> Sheet:
    start = text[:300_000].lstrip()
    if not start:
        raise InputError(f"{path}: the file is empty")
    if re.match(r"<[?!]|<html|\[?\s*\{", start, re.IGNORECASE):
        raise InputError(f"{path}: holds a web page, XML or JSON; download it as CSV or xlsx")
    lines = start.split("\n", limits.LEADING_ROWS)[: limits.LEADING_ROWS]
    present = [mark for mark in _SEPARATORS if mark in start] or [","]
    separator = present[0] if len(present) == 1 else max(present, key=lambda s: _fit(lines, s))
    check_extent(path, text.count("\n"), 0, text.count(separator))
    if '"' in text:
        return _with_quotes(text, separator, path)
    lines = text.removesuffix("\n").split("\n")
    # Tuples of text cost the garbage collector far less than lists.
    rows = [tuple(line.split(separator)) for line in lines]
    return Sheet(path, separator, rows, range(1, len(rows) + 1))


def _with_quotes(text: str, separator: str, path: str) -> Sheet:
    """A quoted cell may span lines, so rows are numbered by the line on which they begin."""
    lines = io.StringIO(text).readlines()
    rows: list[Cells] = []
    numbers: list[int] = []
    left_open: list[int] = []

    def feed() -> Iterator[str]:
        for n, line in enumerate(lines):
            if len(numbers) == len(rows):
                numbers.append(n + 1)
            yield line
            # A quotation mark that was left open must not swallow the rows below it.
            if len(numbers) > len(rows) and _are_like_rows(lines[n : n + 2], separator):
                left_open.append(numbers[-1])
                yield '"'

    try:
        for row in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
            rows.append(tuple(row))
    except csv.Error:
        raise InputError(
            f"{path}, row {(left_open or numbers[-1:])[0]}: a cell does not end; "
            "is a quotation mark left open?"
        ) from None
    return Sheet(path, separator, rows, numbers)


def _are_like_rows(lines: list[str], separator: str) -> bool:
    cells = [[cell.strip(' "\n') for cell in line.split(separator)] for line in lines]
    return len({*map(len, cells)}) == 1 and all(any(map(kind_of, row)) for row in cells)


def _fit(lines: list[str], separator: str) -> tuple[int, int, int]:
    """How well a separator cuts lines into times and numbers."""
    short = (line[:2000] for line in lines[:: len(lines) // 25 + 1])
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in short]
    rows = [tidy(row) for row in rows if len(row) > 1]
    return (
        sum(any(map(kind_of, row)) for row in rows),
        sum(is_number(row[0]) for row in rows),
        len(rows),
    )
