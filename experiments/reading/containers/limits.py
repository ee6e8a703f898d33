"""How much is read before a file is refused. docs/data.md states the same figures."""

from ...errors import InputError

MEGABYTE = 1_000_000

SERIES_BYTES = 200 * MEGABYTE
FILES = 10_000
ROWS = 3_000_000
COLUMNS = 1_000
CELLS = 20_000_000
UNPACKED_WORKBOOK_BYTES = 200 * MEGABYTE
LEADING_ROWS = 200

BID_BYTES = 20 * MEGABYTE

YAML_BYTES = MEGABYTE
YAML_DEPTH = 32
YAML_VALUES = 100_000


class Allowance:
    """Counts the files of one series and their unpacked bytes."""

    def __init__(self) -> None:
        self._files = self._size = 0

    def take(self, place: str, files: int = 0, size: int = 0) -> None:
        self._files, self._size = self._files + files, self._size + size
        if self._files > FILES:
            raise InputError(f"{place}: makes more than the limit of {FILES:,} files")
        if self._size > SERIES_BYTES:
            raise InputError(
                f"{place}: unpacked, the series is over the limit of {SERIES_BYTES // MEGABYTE} MB"
            )


def check_extent(place: object, rows: int, columns: int, cells: int) -> None:
    for count, limit, what in (
        (rows, ROWS, "rows"),
        (columns, COLUMNS, "columns"),
        (cells, CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{place}: has more than the limit of {limit:,} {what}")
