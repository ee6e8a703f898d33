"""From a path or a pattern to bytes, and from bytes to text."""

import codecs
import glob
import os
import re
import stat
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from . import limits

# UTF-32 comes first because its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    **dict.fromkeys(
        (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08"),
        "in an early Excel format; save it as xlsx",
    ),
    b"\xd0\xcf\x11\xe0": "a workbook, not text",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"PK\x03\x04": "a zip archive or a workbook, not text",
    b"%PDF": "a PDF document, not text",
    b"PAR1": "a Parquet file, not text",
}
_ROW = re.compile(r"\d[-/.:;]\d\d?[-/.:;,]|\d{8}|^[\W\d]*$")


class Version(NamedTuple):
    """A file as it stands on disk, so that a cache notices when it changes."""

    path: Path
    size: int
    modified: int


def find_files(pattern: str) -> tuple[Version, ...]:
    """The file of that name or, if there is none, the files that match it as a pattern."""
    # Unlike Path.exists, this one never raises on an overlong or forbidden path.
    paths = [Path(pattern)] if os.path.exists(pattern) else _matches(Path(pattern))  # noqa: PTH110
    versions = tuple(version_of(path) for path in paths)
    _check_size(pattern, sum(version.size for version in versions), limits.SERIES_BYTES)
    return versions


def read_bytes(path: Path, limit: int) -> bytes:
    _check_size(path, version_of(path).size, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def decode(data: bytes, path: Path | str, encoding: str | None = None, table: bool = False) -> str:
    """The text, without a byte-order mark and with plain line ends.

    Bad bytes in a few rows of a `table` only make their cells unreadable.
    """
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {what}")
    known = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    fault = "holds zero bytes, so it is damaged or not a text file"
    try:
        text = data.decode(known or "utf-8")
    except ValueError:
        if known:
            fault = f"is damaged, or its encoding is not {known}"
            text = _with_zeros(data, known)
        else:
            text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if "\0" in text:
        lines = text.split("\n")
        damaged = [line for line in lines if "\0" in line]
        # In a header they might hide a unit or a zone.
        in_rows = all(_ROW.search(line[:200]) for line in damaged)
        if not (table and in_rows and len(damaged) * 10 <= len(lines)):
            raise InputError(f"{path}: {fault}")
        return re.sub("\0+", "\ufffd", text)
    return text


def _with_zeros(data: bytes, encoding: str) -> str:
    """The text with a zero for each byte that the encoding cannot read."""
    try:
        return data.decode(encoding, errors="replace").replace("\ufffd", "\0")
    except ValueError:  # Not every codec can go on after an error.
        return "\0"


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        # Digits and separators are the same in every Windows code page, so a wrong guess can
        # garble a name but never a value.
        return line.decode("cp1252", errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) * 4 <= len(start):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _matches(pattern: Path) -> list[Path]:
    if "\0" in str(pattern) or not any(mark in str(pattern) for mark in "*?["):
        return [pattern]
    # Folders that exist are taken literally, whatever their names hold.
    root = next((folder for folder in pattern.parents if os.path.isdir(folder)), Path())  # noqa: PTH112
    rest = str(pattern.relative_to(root))
    # Downloads often have brackets in their names, so those are tried literally first.
    for attempt in dict.fromkeys([rest.replace("[", "[[]"), rest]):
        # Path.glob would also match hidden files.
        names = glob.iglob(attempt, root_dir=root)  # noqa: PTH207
        found = [root / name for name in islice(names, limits.FILES + 1)]
        if len(found) > limits.FILES:
            raise InputError(f"{pattern}: matches more than the limit of {limits.FILES:,} files")
        # Excel keeps a ~$ lock file beside each open workbook.
        if found := [path for path in found if path.is_file() and path.name[:2] != "~$"]:
            return sorted(found)
    raise InputError(f"{pattern}: no file has this name or matches it as a pattern")


def version_of(path: Path) -> Version:
    try:
        status = path.stat()
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{path}: is a folder, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: is not an ordinary file")
    return Version(path, status.st_size, status.st_mtime_ns)


def _check_size(name: object, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name}: {size / limits.MEGABYTE:,.1f} MB is over the limit of "
            f"{limit // limits.MEGABYTE} MB"
        )


def expanded(path: str | Path) -> Path:
    """With `~` as the home folder. A name such as `~old.csv`, which is no user's, stays."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
