"""A result folder may come from anyone, so nothing in it may lead out of it or be of any size."""

import csv
import json
import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from ..errors import InputError
from ..reading.containers import limits

TRUST = "STACKBID_NO_FOLDER_LIMITS"
"""The environment variable that lifts the limits of size, for a very large run of one's own."""

DOCUMENT_BYTES = 10 * limits.MEGABYTE
FILE_BYTES = limits.SERIES_BYTES
COLUMNS = 20_000  # a study has a dozen for each agent
_SQLITE_JOURNAL_MARK = bytes.fromhex("d9d505f920a163d7")


def has_limits() -> bool:
    return os.environ.get(TRUST) != "1"


def over_limit(fault: object) -> InputError:
    return InputError(f"{fault}; if you trust this folder, set {TRUST}=1")


def is_inside(path: Path, folder: Path) -> bool:
    """Whether a path stays in the folder, once all links on its way are followed."""
    return PurePath(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def check_inside(path: Path, folder: Path) -> None:
    if not is_inside(path, folder):
        raise InputError(
            f"{path}: is a link that leads out of the folder; if you trust it, put a copy of "
            "what it leads to in its place"
        )


def check_file(path: Path, folder: Path, most_bytes: int = FILE_BYTES) -> None:
    """Refuse to read a file that lies elsewhere, is too large, or might never end, as a pipe."""
    check_inside(path, folder)
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: is not an ordinary file")
    if status.st_size > most_bytes and has_limits():
        raise over_limit(f"{path}: is over the limit of {most_bytes // limits.MEGABYTE} MB")


def read_json(path: Path, most_bytes: int = DOCUMENT_BYTES) -> Any:
    check_file(path, path.parent, most_bytes)
    try:
        return json.loads(path.read_bytes())
    except RecursionError:
        raise ValueError("it is nested too deep") from None


def check_table(path: Path) -> None:
    """Count a CSV file's cells before any is kept. Short rows count in full, as they are padded."""
    if not has_limits():
        return
    with path.open("rb") as file:  # the next step holds a whole row, which may be all of the file
        blocks = iter(partial(file.read, limits.MEGABYTE), b"")
        _check_count(path, sum(block.count(b",") for block in blocks), limits.CELLS, "cells")
    columns = 0
    for rows, width in enumerate(_widths(path)):
        columns = max(columns, width)
        if columns > COLUMNS or rows > limits.ROWS or rows * columns > limits.CELLS:
            _check_count(path, columns, COLUMNS, "columns")
            _check_count(path, rows, limits.ROWS, "rows")
            _check_count(path, rows * columns, limits.CELLS, "cells")


def _widths(path: Path) -> Iterator[int]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        try:
            yield from map(len, csv.reader(file))
        except csv.Error as error:
            raise over_limit(f"{path}: {error}") from None


def _check_count(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise over_limit(f"{path}: has more than the limit of {limit:,} {what}")


def check_own_work(path: Path) -> None:
    """Our hidden files and folders are written into and moved, and we put no link among them."""
    waiting = [path]
    while waiting:
        with suppress(FileNotFoundError):  # another command may be tidying up
            mode = (path := waiting.pop()).lstat().st_mode
            if stat.S_ISDIR(mode):
                waiting += path.iterdir()
            elif not stat.S_ISREG(mode):
                what = "a link" if stat.S_ISLNK(mode) else "no ordinary file"
                raise InputError(f"{path}: is {what}, where stackbid keeps its own work; delete it")
            elif path.name.endswith("-journal") and _names_another_file(path):
                raise InputError(f"{path}: refers to a file elsewhere, as ours never do; delete it")


def _names_another_file(journal: Path) -> bool:
    """Then SQLite's rollback journal ends with its mark, and SQLite may delete that file."""
    with journal.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - len(_SQLITE_JOURNAL_MARK), 0))
        return file.read() == _SQLITE_JOURNAL_MARK
