"""Times of day that are no plain clock times: period numbers, product names and marked hours."""

import re

from .cells import Cells

_MARK = re.compile(r"(?<=\d) ?\(?([abx*]|dst)\)?(?=$|(?<=[ab]):| ?-)", re.IGNORECASE)
_BLOCK = re.compile(
    r"(?:.*\D)?(?<!\d[-/.:,])(?<![-+]\d)(?<!^-)([0-9]{1,2})(?::?([0-5][05]))?h?"
    r" ?(?:[-_]|to|bis) ?[hH]?"
    r"([0-9]{1,2})(?::?([0-5][05]))?\D*"
)
_NUMBERED = re.compile(r"[^\W\d_].*[-_ ]([0-9]{1,3})\D*")
_QUARTER = re.compile(r"H(?:our)? ?([1-9]|[0-2][0-9])([ab]?)[ _]?Q([1-4])", re.IGNORECASE)
# Products that last longer than a day, such as Cal-25 or Feb-24.
CONTRACT = re.compile(
    r"(?<![a-z])(?:cal|year|week|month|sum|win|q[1-4]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov"
    r"|dec)[-+ ]?\d|^[dwmqy]\+\d",
    re.IGNORECASE,
)


def whole_number(cell: str) -> int:
    """A period number such as 7, 7.0, H07, HE 7 or H2Q3; -1 for anything else."""
    cell = quarter_in(cell) or cell
    match = re.fullmatch(r"(?:(?:HE|QH|H|Q) ?)?([0-9]{1,4})(?:[.,]0{1,2})?", cell, re.IGNORECASE)
    return int(match[1]) if match else -1


def quarter_in(label: str) -> str:
    """The quarter of the day in H2Q3 or `Hour 3B Q1`, with any mark; empty if there is none."""
    match = _QUARTER.fullmatch(label)
    return f"{int(match[1]) * 4 - 4 + int(match[3])}{match[2]}" if match else ""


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


def closed_up(ranges: Cells) -> Cells:
    """Blocks such as 1-4, 5-8 or 0-3, 4-7 name their first and their last hour."""
    found = (
        (text, re.fullmatch(r"(\d\d?)(?::00)? ?- ?(\d\d?)(?::00)?", text)) for text in set(ranges)
    )
    hours = {text: (int(match[1]), int(match[2])) for text, match in found if match}
    named = sorted(hour for a, b in set(hours.values()) for hour in range(a, b + 1))
    if len(hours) < 2 or named not in (list(range(24)), list(range(1, 25))):
        return ranges
    closed = {text: f"{a - named[0]}:00 - {b + 1 - named[0]}:00" for text, (a, b) in hours.items()}
    return [closed.get(text, text) for text in ranges]


def number_in(product: str) -> str:
    """The period in a name such as NEG_007; empty if there is none."""
    match = _NUMBERED.fullmatch(product) if len(product) < 60 else None
    return match[1] if match and not CONTRACT.search(product) else ""
