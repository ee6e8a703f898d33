"""Users' names as the names of files."""

import hashlib
import os
import re
import sys

LONGEST = 255
"""The bytes in a file's name, on the usual file systems."""

_LONGEST_STEM = LONGEST - len(".csv")
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[1-9¹²³]", re.IGNORECASE)


def unfit(name: str) -> str | None:
    """Why this system cannot have a file of that name, before its suffix."""
    try:
        size = len(os.fsencode(name))
    except UnicodeEncodeError as error:
        return f"it cannot be written in the encoding {error.encoding}; set PYTHONUTF8=1"
    if size > _LONGEST_STEM:
        return f"it takes {size} bytes, and the limit is {_LONGEST_STEM}"
    if sys.platform == "win32" and _DEVICE.fullmatch(name):
        return "Windows keeps it for a device"
    return None


def fitted(name: str) -> str:
    """The name if a file can have it, or else its plain start and a digest of the whole."""
    if re.fullmatch(r"\w[\w.-]*", name) and not unfit(name):
        return name
    start = re.sub(r"\W+", "-", name, flags=re.ASCII)[:60].strip("-")
    return f"{start}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def last_bytes(name: str, most: int) -> str:
    return name.encode()[-most:].decode(errors="ignore")
