"""The files of a scenario as they were read, for a result folder to hold."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from weakref import WeakValueDictionary

from ..reading.containers import limits
from ..reading.containers.files import Version, find_files, read_bytes
from .file_names import LONGEST, last_bytes


@dataclass(frozen=True, eq=False, repr=False)
class Copy:
    """One file, or all that match a pattern, by their names."""

    files: dict[str, bytes]

    @cached_property
    def digest(self) -> str:
        each = b"".join(hashlib.sha256(contents).digest() for contents in self.files.values())
        return hashlib.sha256(each).hexdigest()[:12]


_held = WeakValueDictionary[tuple[Version, ...], Copy]()  # a study's variants share them


def copy_of(pattern: str) -> Copy:
    versions = find_files(pattern)
    if (copy := _held.get(versions)) is None:
        names = [version.path.name for version in versions]
        # The pattern * must find them all again, in this order.
        if any(a >= b for a, b in pairwise(names)) or any(name[0] in ".~" for name in names):
            # A name that is too long by then loses its start, as its suffix tells its format.
            names = [f"{n:05}-{last_bytes(name, LONGEST - 6)}" for n, name in enumerate(names)]
        contents = (read_bytes(version.path, limits.SERIES_BYTES) for version in versions)
        copy = _held[versions] = Copy(dict(zip(names, contents, strict=True)))
    return copy


def copy_of_text(text: str) -> Copy:
    return Copy({"data.csv": text.encode()})
