"""Files that are not text: zip archives, workbooks and Parquet."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path, PurePosixPath

import pandas as pd
import python_calamine

from ...errors import InputError
from ..spelling.cells import Cells, listed, quoted
from ..spelling.zones import zone_named_in
from . import limits
from .limits import Allowance, check_extent

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
XLS = b"\xd0\xcf\x11\xe0"
PARQUET = b"PAR1"
_FIRST_DAYS = ("1899-12-31T00:00:00", "1900-01-01T00:00:00", "1904-01-02T00:00:00")


def unpack(data: bytes, place: str, allowance: Allowance) -> Iterator[tuple[bytes, str]]:
    """The files in a zip archive as the pattern * finds them, in any folder; or the file itself."""
    if not data.startswith(ZIP) or _is_workbook(parts := _parts(data, place)):
        allowance.take(place, files=1)
        yield data, place
        return
    parts = [
        part
        for part in sorted(parts, key=lambda part: part.filename)
        if not part.filename.endswith("/") and not _is_hidden(part.filename)
    ]
    if not parts:
        raise InputError(f"{place}: the archive holds no files")
    allowance.take(place, files=len(parts))
    Allowance().take(place, size=sum(part.file_size for part in parts))
    with _damage(place, "archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in parts:
            if part.flag_bits & 1:
                raise InputError(f"{place}: the archive has a password; unpack it first")
            with archive.open(part) as file:
                yield file.read(part.file_size + 1), f"{place}/{part.filename}"


def workbook_rows(
    data: bytes, place: str, wanted: str | None, allowance: Allowance
) -> dict[str, list[Cells]]:
    """The rows of an xlsx, xlsb, xls or ods file, by sheet."""
    size = len(data)
    if data.startswith(ZIP):
        if not _is_workbook(parts := _parts(data, place)):
            raise InputError(f"{place}: is an archive but no workbook; unpack it first")
        size = sum(part.file_size for part in parts)
        if size > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{place}: unpacks to more than the limit of "
                f"{limits.UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE} MB; save it as CSV"
            )
    allowance.take(place, size=size)
    script = Path(__file__).with_name("workbook_process.py")
    library = Path(python_calamine.__file__).parents[1]
    arguments = [str(library), str(limits.CELLS), *([wanted.replace("\0", "")] if wanted else [])]
    child = subprocess.run(
        [sys.executable, "-I", "-S", script, *arguments], input=data, capture_output=True
    )
    if child.returncode and re.search(rb"(?i)memory|limit exceeded", child.stderr):
        raise InputError(
            f"{place}: is damaged, or reaches past the limit of {limits.CELLS:,} cells; "
            "delete any stray cell far from the table, or save it as CSV"
        )
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"{place}: the workbook is damaged or has a password "
            f"({quoted(cause.split(': ', 1)[-1])}); save it as plain xlsx or CSV"
        )
    sheets = pickle.loads(child.stdout)
    if wanted is not None and all(rows is None for *_, rows in sheets):
        names = listed((quoted(name) for name, *_ in sheets), 20)
        raise InputError(f"{place}: has no `sheet` {wanted!r}, only {names}")
    cells = 0
    for name, height, width, _ in sheets:
        check_extent(f"{place}, sheet {name!r}", height, width, cells := cells + height * width)
    return {
        name: [tuple(map(_as_text, row)) for row in rows]
        for name, *_, rows in sheets
        if rows is not None
    }


def parquet_rows(data: bytes, place: str, allowance: Allowance) -> list[Cells]:
    """The names of the columns, and then the rows."""
    try:
        import pyarrow.parquet as parquet  # pyright: ignore[reportMissingImports]
    except ImportError:
        raise InputError(
            f"{place}: Parquet needs pyarrow; `pip install pyarrow`, or save it as CSV"
        ) from None
    with _damage(place, "Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        check_extent(place, about.num_rows, about.num_columns, about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        allowance.take(place, size=sum(group.total_byte_size for group in groups))
        # As dictionaries, texts that repeat are not unpacked once for each row.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names)
        stored = file.read(use_threads=False)
        check_extent(place, stored.num_rows, 0, 0)
        frame = stored.to_pandas(use_threads=False)
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True)
        columns = [cells for name, one in frame.items() for cells in _columns(name, one)]
    Allowance().take(place, size=sum(sum(map(len, cells)) for cells in columns))
    return list(zip(*columns, strict=True))


def _columns(label: object, column: pd.Series) -> Iterator[list[str]]:
    name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    if isinstance(column.dtype, pd.PeriodDtype):
        yield from _columns("start", column.dt.start_time)
        yield from _columns("end", (column + 1).dt.start_time)
        return
    if isinstance(column.dtype, pd.DatetimeTZDtype) and "/" in (zone := str(column.dtype.tz)):
        # Days and blocks stretch at the clock changes of the zone that the header names.
        name += f" ({zone})" if zone_named_in(zone) else ""
    if column.dtype == "float32":
        column = column.astype(str).astype(float)
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    yield [_as_text(name), *("" if gap else _as_text(value) for value, gap in cells)]


def _as_text(value: object) -> str:
    if isinstance(value, float | Decimal):
        text = repr(float(value)).removesuffix(".0")
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        text = value.isoformat() + ("" if isinstance(value, datetime | time) else "T00:00:00")
        # A spreadsheet keeps 24:00 as the start of its first day.
        return "24:00:00" if text in _FIRST_DAYS else text
    return str(value).replace("\0", "")


def _parts(data: bytes, place: str) -> list[zipfile.ZipInfo]:
    with _damage(place, "archive or workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.infolist()


def _is_workbook(parts: list[zipfile.ZipInfo]) -> bool:
    names = {part.filename.replace("\\", "/").casefold() for part in parts}
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"})


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    by_windows = name.casefold().endswith(("thumbs.db", "desktop.ini"))
    return by_windows or any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


@contextmanager
def _damage(place: str, what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # These libraries let through whatever a damaged part raises.
        raise InputError(f"{place}: the {what} is damaged ({quoted(str(error))})") from None
