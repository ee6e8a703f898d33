"""A file as rows of text cells, whether it is delimited text or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

from ..errors import InputError
from . import limits
from .cells import Cells, listed, quoted, tidy
from .files import decode, read_bytes
from .numerals import is_number
from .stamps import kind_of

_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Sheet:
    """`numbers` are the rows' numbers as an editor shows them. A workbook has no separator."""

    place: str
    separator: str
    rows: Sequence[Cells]
    numbers: Sequence[int]


def read_sheets(
    path: Path, limit: int, encoding: str | None = None, sheet: str | None = None
) -> list[Sheet]:
    data = read_bytes(path, limit)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path, sheet)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so leave out `sheet`")
    return [_delimited(decode(data, path, encoding), path)]


def sheet_of_text(text: str) -> Sheet:
    """Its rows under the header count from 0, as pandas counts them."""
    sheet = _delimited(text, Path("the data"))
    return replace(sheet, numbers=[number - 2 for number in sheet.numbers])


def check_extent(place: object, rows: int, columns: int, cells: int) -> None:
    for count, limit, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (cells, limits.CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{place}: has more than the limit of {limit:,} {what}")


def _delimited(text: str, path: Path) -> Sheet:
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
    return Sheet(str(path), separator, rows, range(1, len(rows) + 1))


def _with_quotes(text: str, separator: str, path: Path) -> Sheet:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Cells] = []
    # A quoted cell may span lines, so rows are numbered by the line on which they begin.
    numbers = [1]
    try:
        for row in reader:
            rows.append(tuple(row))
            numbers.append(reader.line_num + 1)
    except csv.Error:
        raise InputError(
            f"{path}, row {numbers[-1]}: a cell does not end; is a quotation mark left open?"
        ) from None
    return Sheet(str(path), separator, rows, numbers[:-1])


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


def _workbook(data: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    import openpyxl  # Slow to import, and most runs never need it.

    try:
        _check_archive(data, path)
        with warnings.catch_warnings():
            # They concern styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [page.title for page in book.worksheets]
            chosen = [n for n in names if wanted is None or n.casefold() == wanted.casefold()]
            if not chosen:
                raise InputError(
                    f"{path}: has no `sheet` {wanted!r}, only {listed(map(quoted, names), 20)}"
                )
            sheets = []
            for name in chosen:
                page = book[name]
                # Some programs declare a smaller table than they write.
                page.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]
                sheets.append(_sheet(f"{path}, sheet {name!r}", page.iter_rows(values_only=True)))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise.
        raise InputError(f"{path}: the workbook is damaged ({quoted(str(error))})") from None


def _check_archive(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError(f"{path}: is an archive but no xlsx workbook; unpack it or save as xlsx")
    if sum(part.file_size for part in parts) > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of "
            f"{limits.UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE} MB; save it as CSV"
        )


def _sheet(place: str, values: Iterable[Sequence[object]]) -> Sheet:
    rows: list[list[str]] = []
    cells = 0
    for row in islice(values, limits.ROWS + 1):
        rows.append([_as_text(value) for value in row])
        cells += len(row)
        check_extent(place, len(rows), 0, cells)
    return Sheet(place, "", rows, range(1, len(rows) + 1))


def _as_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value).replace("\0", "")
