"""Parsing the files of a series once, however many runs and columns ask for them.

Files with the same header are judged together, so one date above the 12th settles the order of day
and month for all of them.
"""

from collections.abc import MutableMapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ....physics.arrays import Ints
from ...errors import InputError
from ..columns import select_rows
from ..containers import limits
from ..containers.files import Version, find_files, read_bytes
from ..containers.packed import unpack
from ..containers.sheets import Sheet, read_sheets, sheet_of_text
from ..containers.tables import Table, find_table, join_alike
from ..source import FileSeries
from ..spelling.cells import listed
from ..spelling.zones import DAY
from ..times.row_times import Timeline, read_timeline
from ..times.wide import find_undated_table, find_wide_table
from .averaging import Pieces, merge
from .observations import Observations, observe

_LARGE = 10 * limits.MEGABYTE
_PACKED = (".zip", ".xlsx", ".xlsb", ".ods", ".parquet")
_OF_THE_TABLE = {"file", "encoding", "sheet", "date", "step", "format_version"}
_OF_THE_COLUMN = {"column", "unit", "decimal", "scale"}


@dataclass(frozen=True)
class Record:
    """All rows of a series, its `parts` one after another, and what they agree on."""

    parts: tuple[Observations, ...]
    starts: Ints
    ends: Ints
    pieces: Pieces
    conflicts: Ints

    def part_of(self, position: int) -> tuple[Observations, int]:
        for part in self.parts:
            if position < len(part.values):
                return part, position
            position -= len(part.values)
        raise IndexError(position)


class _Files:
    """The tables in some files, and what has been worked out from them so far."""

    def __init__(self, tables: list[Table]) -> None:
        self._tables = tables
        self.timelines = lru_cache(maxsize=4)(self._timelines)
        self.record = lru_cache(maxsize=16)(self._record)

    def _timelines(self, settings: str, zone: str) -> list[tuple[Table, Timeline]]:
        spec = FileSeries.model_validate_json(settings)
        tables = [select_rows(table, spec.where or {}) for table in self._tables]
        return [(table, read_timeline(table, spec, zone)) for table in tables]

    def _record(self, settings: str, zone: str, power: bool) -> Record:
        spec = FileSeries.model_validate_json(settings)
        timed = self.timelines(spec.model_dump_json(exclude=_OF_THE_COLUMN), zone)
        parts = tuple(observe(table, timeline, spec, power) for table, timeline in timed)
        starts = np.concatenate([part.timeline.starts for part in parts])
        ends = np.concatenate([part.timeline.ends for part in parts])
        unplaced = np.concatenate([p.timeline.skipped | p.timeline.doubtful for p in parts])
        values = np.where(unplaced, np.nan, np.concatenate([part.values for part in parts]))
        return Record(parts, starts, ends, *merge(starts, ends, values))


held = ContextVar[MutableMapping[object, Any]]("held")  # where a study keeps its parsed files


def load(spec: FileSeries, zone: str, power: bool) -> Record:
    return _files(spec).record(_settings(spec, {"scale"} if power else set()), zone, power)


def timelines_without_where(spec: FileSeries, zone: str) -> list[tuple[Table, Timeline]]:
    """Of all the rows in the files; none if they cannot be read together."""
    try:
        return _files(spec).timelines(_settings(spec, {"where", *_OF_THE_COLUMN}), zone)
    except InputError:
        return []


def _files(spec: FileSeries) -> _Files:
    own = spec.model_copy(update={"file": "-", "step": "1d" if spec.step_seconds == DAY else None})
    opening = own.model_dump_json(include=_OF_THE_TABLE)
    if spec.data is not None:
        source, size = spec.data, len(spec.data)
    else:
        source = find_files(spec.file or "")
        size = sum(one.size * (10 if one.path.suffix.lower() in _PACKED else 1) for one in source)
    # Text takes many times its size in memory, so few large files are kept.
    key, kept = (source, opening), held.get({})
    kept[key] = kept.get(key) or (_large if size > _LARGE else _small)(*key)
    return kept[key]


def _settings(spec: FileSeries, without: set[str]) -> str:
    # The files are known by now, and a path need not be valid in JSON.
    known = spec.model_copy(update={"file": "-", "data": None})
    return known.model_dump_json(exclude={"fill", *without})


def _open(source: str | tuple[Version, ...], settings: str) -> _Files:
    spec, allowance = FileSeries.model_validate_json(settings), limits.Allowance()
    if isinstance(source, str):
        return _Files([_only_table([sheet_of_text(source)], "the data", spec)])
    tables = (
        _only_table(read_sheets(data, place, allowance, spec.encoding, spec.sheet), place, spec)
        for path, *_ in source
        for data, place in unpack(read_bytes(path, limits.SERIES_BYTES), str(path), allowance)
    )
    return _Files(join_alike(tables))


_small, _large = lru_cache(maxsize=12)(_open), lru_cache(maxsize=3)(_open)


def _table_in(sheet: Sheet, spec: FileSeries) -> Table | None:
    limits.check_extent(sheet.place, len(sheet.rows), max(map(len, sheet.rows), default=0), 0)
    if spec.format_version:
        return find_table(sheet)
    wide = None if spec.step else find_wide_table(sheet, spec.date)
    return wide or find_undated_table(sheet, spec.date) or find_table(sheet)


def _only_table(sheets: list[Sheet], place: str, spec: FileSeries) -> Table:
    tables = list(filter(None, (_table_in(sheet, spec) for sheet in sheets)))
    # A cover sheet may hold a date or two.
    tables = [table for table in tables if len(table.numbers) > 4] or tables
    if not tables:
        raise InputError(
            f"{place}: none of the first {limits.LEADING_ROWS} rows has a time such as "
            "2024-01-31 00:15 and a value, parted by a comma, a semicolon, a tab or |"
        )
    if len(tables) > 1:
        names = listed((table.place.removeprefix(f"{place}, ") for table in tables), 20)
        raise InputError(f"{place}: has tables on {names}; set `sheet` to one of them")
    return tables[0]
