"""Numbers as cells spell them, with either decimal mark.

The mark comes from the column's cells that allow only one reading, else from the other columns. A
stray `1,5` among many like `1.234` does not count. If all numbers look like `11,554` or `11.554`,
it is a point where times are written like `Jan 1, 2020` or `1:00 PM`, or where the numbers have
points and the file is separated by commas. Otherwise `decimal` must be set.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ....physics.arrays import Floats
from .cells import Cells, by_shape, pick, shape_of
from .units import ANY_CURRENCY, is_unit

_MISSING = re.compile(
    r"|-+|\.+|\?|n[./]?[aev]\.?|nan|null|none|nil|missing|<na>|#[a-z/0]+[!?]?", re.IGNORECASE
)
_PARTS = re.compile(
    rf"(?P<before>[-+(]?) ?(?:(?:{ANY_CURRENCY}) ?)?(?P<sign>[-+]?)"
    r"(?P<digits>[.,]?0(?:[0.,'’ ]*0)?[.,]?(?:e[-+]?0{1,3})?)(?P<after>[-)]?) ?(?P<unit>[^0]*)",
    re.IGNORECASE,
)
_STYLES = {
    "point": re.compile(r"(?:0*|0{1,3}([,'’ ])000(?:\1[0]{3})*)(?:\.0*)?(?:[eE].*)?"),
    "comma": re.compile(r"(?:0*|0{1,3}([.'’ ])000(?:\1[0]{3})*)(?:,0*)?(?:[eE].*)?"),
}
_TO_PYTHON = {"point": str.maketrans("", "", ",'’ "), "comma": str.maketrans(",", ".", ".'’ ")}
_LEADING_ZERO = re.compile(r"\0[-+]?0([.,])\d{3}(?![\d.,])")
# Far above any real value, and far enough below the largest float that sums stay finite.
_LARGEST = 1e30


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where a cell is empty or `unreadable`, and each cell's unit."""

    values: Floats
    unreadable: NDArray[np.bool_]
    units: list[str]


@dataclass(frozen=True)
class _Form:
    digits: slice
    negative: bool
    unit: str
    marks: tuple[str, ...]
    marked: bool


def is_number(cell: str) -> bool:
    return _form(shape_of(cell[:80])) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def marks_shown(cells: Cells) -> Counter[str]:
    """How many cells make sense with only the one decimal mark, or only the other."""
    joined = "\0" + "\0".join(cells)
    shown: Counter[str] = Counter()
    for shape, count in Counter(shape_of(joined).split("\0")).items():
        if (form := _form(shape[:80])) and len(form.marks) == 1:
            shown[form.marks[0]] += count
    # 0.125 is no thousand.
    shown.update("point" if mark == "." else "comma" for mark in _LEADING_ZERO.findall(joined))
    return shown


def first_ambiguous(cells: Cells) -> int | None:
    """The position of the first cell like 1,234, whose value depends on the decimal mark."""
    for shape, rows in by_shape(cells).items():
        if (form := _form(shape[:80])) and form.marked and len(form.marks) == 2:
            return int(rows[0])
    return None


def decimal_mark(cells: Cells, others: Iterable[Cells], separator: str) -> str | None:
    """The mark that a column shows, else the one its neighbours show; None if it stays open."""
    shown, ambiguous = marks_shown(cells), first_ambiguous(cells)
    if ambiguous is None:
        return "comma" if shown["comma"] > shown["point"] else "point"
    # A stray cell with the other mark is an unreadable cell, and no reason for doubt.
    if min(shown["point"], shown["comma"]) * 20 >= shown.total() > 0:
        return None
    if shown:
        mark, count = shown.most_common(1)[0]
        shapes = Counter(shape_of("\0".join(cells)).split("\0"))
        forms = [(shape, n, form) for shape, n in shapes.items() if (form := _form(shape[:80]))]
        open_ones = sum(n for _, n, form in forms if form.marked and len(form.marks) == 2)
        has_both = any(shape.count(".") + shape.count(",") > 1 for shape, *_ in forms)
        # Nor does one stray cell decide for all those like 1.234, least of all against their mark.
        agrees = {"point": ".", "comma": ","}[mark] in cells[ambiguous]
        if has_both or count * (50 if agrees else 8) >= open_ones:
            return mark
    around = {mark for other in others for mark in marks_shown(other)}
    if len(around) == 1:
        return around.pop()
    # Nobody groups thousands with points in a file that is separated by commas.
    return "point" if separator == "," and not around and "." in cells[ambiguous] else None


def parse_numbers(cells: Cells, mark: str, *, workbook: bool = False) -> Numbers:
    values = np.full(len(cells), np.nan)
    unreadable = np.zeros(len(cells), dtype=np.bool_)
    units = np.full(len(cells), "", dtype=object)
    for shape, rows in by_shape(cells).items():
        form = _form(shape) if len(shape) <= 80 else None
        # A workbook's true numbers arrive with a point, whatever its text cells use.
        style = "point" if workbook and form and form.marks == ("point",) else mark
        if form is None or style not in form.marks:
            unreadable[rows] = not is_missing(shape)
            continue
        digits = "\0".join([cell[form.digits] for cell in pick(cells, rows)])
        parsed = np.array(digits.translate(_TO_PYTHON[style]).split("\0"), dtype=np.float64)
        values[rows] = -parsed if form.negative else parsed
        units[rows] = form.unit
    unreadable |= np.abs(values) > _LARGEST
    values[unreadable] = np.nan
    return Numbers(values, unreadable, units.tolist())


@lru_cache(maxsize=1024)
def _form(shape: str) -> _Form | None:
    match = _PARTS.fullmatch(shape)
    if match is None:
        return None
    signs, digits, unit = match["before"] + match["sign"] + match["after"], *match.group(3, 5)
    marks = tuple(mark for mark, style in _STYLES.items() if style.fullmatch(digits))
    if not marks or (unit and not is_unit(unit)) or signs not in ("", "+", "-", "()"):
        return None
    marked = "." in digits or "," in digits
    return _Form(slice(*match.span("digits")), signs in ("-", "()"), unit, marks, marked)
