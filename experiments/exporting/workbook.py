"""A workbook with the summary, the report's tables, and every table of the folder."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..report.page import Facts, Page, Table
from ..results.contents import AnyResults, tables_of

ROWS, COLUMNS = 1_048_575, 16_384
"""What a sheet holds below its heads. A larger table goes on in further sheets."""

_NAME_LETTERS = 31
_WHOLE_NUMBERS = 10**15  # beyond which a spreadsheet changes the last digits, of a seed too
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_OF_DAYS = re.compile(r"(.*\.)?(periods?|start|confirm_from)(\.\d+)?")
_BOLD = Font(bold=True)


def write_workbook(results: AnyResults, page: Page, path: Path) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "stackbid"
    facts = [(key, _as_day(key, value)) for key, value in _flat(results.summary)]
    _add_sheet(book, "summary", ["key", "value"], facts)
    shown = [*page.tables, *page.appendix]
    _add_sheet(book, "notes", ["on", "note"], list(_notes(page, shown)))
    for name, table in tables_of(results).items():
        if len(table):
            _add_table(book, name, table)
    for part in shown:
        if isinstance(part, Facts):
            _add_sheet(book, part.title, ["metric", "value"], list(part.amounts.items()))
        else:
            _add_table(book, part.title, part.frame)
    book.save(path)


def _flat(value: object, key: str = "") -> Iterator[tuple[str, object]]:
    """A row for each value, under a key such as `agents.trader.payoff` or `warnings.1`."""
    if not isinstance(value, Mapping | list | tuple):
        yield key, value
        return
    for name, inner in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
        yield from _flat(inner, f"{key}.{name}" if key else str(name))


def _notes(page: Page, tables: Iterable[Table | Facts]) -> Iterator[tuple[str, str]]:
    yield page.title, page.subtitle
    yield from page.story.items()
    yield from (("Warning", warning) for warning in page.warnings)
    yield from (("Limit", limit) for limit in page.limits)
    yield from ((table.title, table.note) for table in tables if table.note)
    yield from page.assumptions.items()


def _add_table(book: Workbook, name: str, table: pd.DataFrame) -> None:
    columns = [one for head, column in table.items() for one in _columns(str(head), column)]
    for left in range(0, len(columns), COLUMNS):
        heads, cells = zip(*columns[left : left + COLUMNS], strict=True)
        rows = list(zip(*cells, strict=True))
        for top in range(0, max(len(rows), 1), ROWS):
            _add_sheet(book, name, heads, rows[top : top + ROWS])


def _columns(head: str, column: pd.Series) -> Iterator[tuple[str, list[Any]]]:
    """A spreadsheet's times have no zone, so the offset tells apart the hour that clocks repeat."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        local = column.dt.tz_localize(None)
        offset = (local - column.dt.tz_convert(None)) / pd.Timedelta(hours=1)
        yield head, local.tolist()
        yield f"{head}_utc_offset_h", offset.tolist()
    elif _OF_DAYS.fullmatch(head):
        yield head, [_as_day(head, value) for value in column.tolist()]
    else:
        yield head, column.tolist()


def _as_day(key: str, value: object) -> object:
    """Only under our own keys, since a user's name that looks like a date is still a name."""
    if isinstance(value, str) and _OF_DAYS.fullmatch(key):
        with suppress(ValueError):
            return datetime.strptime(value, "%Y-%m-%d").date()
    return value


def _add_sheet(
    book: Workbook, name: str, heads: Sequence[str], rows: Sequence[Sequence[object]]
) -> None:
    sheet: Any = book.create_sheet(_free_name(name, book.sheetnames))
    sheet.freeze_panes = "A2"
    for place, head in enumerate(heads):
        texts = (row[place] for row in rows[:200] if isinstance(row[place], str | date))
        letters = max(len(str(text)) for text in (head, *texts))
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(max(letters + 3, 12), 70)
    titles = [_text(sheet, head) for head in heads]
    for title in titles:
        title.font = _BOLD
    sheet.append(titles)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _free_name(wanted: str, taken: Sequence[str]) -> str:
    base = " ".join(re.sub(r"[][\\/?*:']", " ", _NOT_IN_XML.sub(" ", wanted)).split())
    used = {"", "history", *(name.casefold() for name in taken)}  # Excel keeps History for itself
    name, number = base[:_NAME_LETTERS], 1
    while name.casefold() in used:
        number += 1
        name = f"{base[: _NAME_LETTERS - 6]} ({number})"
    return name


def _cell(sheet: Any, value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA or value != value or value == "":
        return None
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, date) or (isinstance(value, int) and abs(value) < _WHOLE_NUMBERS):
        return value
    return _text(sheet, str(value))


def _text(sheet: Any, text: str) -> Any:
    """Never a formula or an error value, not even once the cell is edited."""
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@", "#")):
        cell.quotePrefix = True
    return cell
