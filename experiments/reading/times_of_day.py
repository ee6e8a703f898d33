"""Times of day that are no plain clock times: period numbers, product names and marked hours."""

import re

_MARK = re.compile(r"(?<=\d) ?\(?([abx*]|dst)\)?(?=$|(?<=[ab]):| ?-)", re.IGNORECASE)
_BLOCK = re.compile(
    r"(?:.*\D)?(?<!\d[-/.:,])(?<![-+]\d)(?<!^-)([0-9]{1,2})(?::?([0-5][05]))?h? ?[-_] ?"
    r"([0-9]{1,2})(?::?([0-5][05]))?\D*"
)
_NUMBERED = re.compile(r"[^\W\d_].*[-_ ]([0-9]{1,3})\D*")


def whole_number(cell: str) -> int:
    """A period number such as 7, 7.0, H07 or HE 7; -1 for anything else."""
    match = re.fullmatch(r"(?:(?:HE|QH|H|Q) ?)?([0-9]{1,4})(?:[.,]0{1,2})?", cell, re.IGNORECASE)
    return int(match[1]) if match else -1


def split_mark(cell: str) -> tuple[str, str]:
    """A time without the mark of a repeated hour, as in 02X, 2B:00 or 02:00*, and that mark."""
    match = _MARK.search(cell)
    return (_MARK.sub("", cell), match[1].casefold()) if match else (cell, "")


def block_in(product: str) -> str:
    """The range in a name such as POS_00_04 or `Block 08-12`; empty if there is none."""
    match = _BLOCK.fullmatch(product) if len(product) < 60 else None
    if not match or int(match[1]) > 23 or int(match[3]) > 24:
        return ""
    return f"{match[1]}:{match[2] or '00'} - {match[3]}:{match[4] or '00'}"


def number_in(product: str) -> str:
    """The period in a name such as NEG_007; empty if there is none."""
    match = _NUMBERED.fullmatch(product) if len(product) < 60 else None
    return match[1] if match else ""
