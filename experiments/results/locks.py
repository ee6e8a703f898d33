"""One command at a time on a folder, also on a file system that has no locks."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from filelock import FileLock, SoftFileLock, Timeout

from ..errors import InputError

_SECONDS = 0.3  # for the workers of a killed command to follow it
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524)
"""How file systems say so. The last is Linux's own ENOTSUPP, which has no name in Python."""


@contextmanager
def locked(path: Path, out: str | Path, all_markers: list[Path]) -> Iterator[None]:
    """The system frees the lock of a dead process, so the file that it leaves does no harm.

    With no locks the file itself is the marker, and only its own machine can tell if it is stale.
    """
    is_marker = not _has_locks(path.parent)
    lock = SoftFileLock(path) if is_marker else FileLock(path)
    try:
        lock.acquire(timeout=_SECONDS)
    except Timeout:
        if is_marker:
            markers = " and ".join(str(one) for one in all_markers if one.exists())
            raise InputError(
                f"{out}: another command is writing there now, or was killed on another machine. "
                "This file system has no locks that would tell which. If no such command is "
                f"running, delete {markers or path}; otherwise wait, or name another folder"
            ) from None
        raise InputError(
            f"{out}: another command is writing there now; wait for it, or name another folder"
        ) from None
    try:
        yield
    finally:
        if not is_marker:
            with suppress(OSError):  # while it is held, or it might be the next command's
                path.unlink()
        lock.release()


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with TemporaryFile(dir=folder, prefix=".stackbid.") as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True
