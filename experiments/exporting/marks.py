"""How an export is known again: by a checksum, so that one with a user's edits is kept."""

import hashlib
import zipfile
from pathlib import Path


def mark(path: Path) -> None:
    """In the first line of a `.tex`. A workbook is a zip too, and there it is the comment."""
    if path.suffix == ".tex":
        body = path.read_bytes()
        path.write_bytes(b"% " + _mark_of(body) + b"\n" + body)
        return
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = _mark_of(_listing(archive))


def is_export(path: Path) -> bool:
    try:
        if path.suffix.lower() == ".tex":
            first, _, body = path.read_bytes().replace(b"\r\n", b"\n").partition(b"\n")
            return first == b"% " + _mark_of(body)
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _mark_of(_listing(archive))
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def _listing(archive: zipfile.ZipFile) -> bytes:
    return repr([(member.filename, member.CRC) for member in archive.infolist()]).encode()


def _mark_of(contents: bytes) -> bytes:
    return f"stackbid export {hashlib.sha256(contents).hexdigest()[:16]}".encode()
