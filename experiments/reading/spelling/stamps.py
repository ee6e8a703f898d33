"""Dates, clock times and ranges of them, as cells spell them."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ....physics.arrays import Floats, Ints
from .cells import Cells, by_shape, pick, shape_of
from .zones import DAY, HOUR, OFFSET_HOURS

_MONTH_NAMES = (
    "january januar januari janvier janv enero ene jan",
    "february februar februari février févr febrero feb",
    "march märz mär mrz maart mrt mars marzo mar",
    "april avril avr abril abr apr",
    "may mai mei mayo",
    "june juni juin junio jun",
    "july juli juillet juil julio jul",
    "august augustus août agosto ago aug",
    "september septembre septiembre sept sep",
    "october oktober octobre octubre okt oct",
    "november novembre noviembre nov",
    "december dezember décembre diciembre déc dez dic dec",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATES = [
    re.compile(_WEEKDAY + pattern)
    for pattern in (
        r"(?P<year>0000)([-/.])(?P<month>00?)\2(?P<day>00?)(?!0)",
        r"(?P<day>00?)(?P<loose>[-/])(?P<month>00?)(?P=loose)(?P<year>0000|00)(?!0)",
        r"(?P<day>00?)\. ?(?P<month>00?)\. ?(?P<year>0000|00)(?!0)",
        rf"(?P<day>00?)\.?[-/ ]?{_NAME}[-/, ]{{0,2}}(?P<year>0000|00)(?!0)",
        rf"{_NAME}[- ](?P<day>00?)(?:st|nd|rd|th)?[-, ]{{1,2}}(?P<year>0000)(?!0)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?:(?:(?P<sample>:)|-)(?=0{4}$)|(?=[t _:]0))",
    )
]
_HALF = r" ?(?P<half>[ap])\.? ?m\.?"
_CLOCKS = [
    re.compile(r"(?:t|,? +|_|(?<=0):|)" + pattern)
    for pattern in (
        rf"(?P<hour>00?)[:.h](?P<minute>00)(?:[:.](?P<second>00)(?:[.,](?P<part>0{{1,9}}))?)?"
        rf"(?:{_HALF}| uhr| ?h)?",
        r"(?P<hour>00)(?P<minute>00)(?P<second>00)?",
        rf"(?P<hour>00?)(?:{_HALF}|h)?",
    )
]
_LABEL = rf"(?P<label>{'|'.join(OFFSET_HOURS).lower()})(?![a-z])"
_OFFSET = r"(?P<sign>[+-])(?P<hours>00?)(?::?(?P<minutes>00))?(?![0.])"
_ZONE = re.compile(rf" ?\(?(?=[a-z+-])(?:{_LABEL})?(?:{_OFFSET})?(?<=[a-z0])\)?(?:\[[\w/]+\])?")
_RANGE = re.compile(r" ?(?:-|/|to|bis) ?")

Spans = dict[str, slice]


@dataclass(frozen=True)
class Stamps:
    """The parts of a time for each cell, NaN where it has none. Clock and offset are in seconds."""

    year: Floats
    month: Floats
    day: Floats
    clock: Floats
    offset: Floats
    # Cells like 01/02/2024, whose `day` and `month` may have to be swapped.
    loose: NDArray[np.bool_]
    # Clock times that were written with a fraction of a second.
    rounded: NDArray[np.bool_]
    labels: set[str] = field(default_factory=set)

    @classmethod
    def blank(cls, size: int) -> "Stamps":
        year, month, day, clock, offset = np.full((5, size), np.nan)
        loose, rounded = np.zeros((2, size), dtype=np.bool_)
        return cls(year, month, day, clock, offset, loose, rounded)

    def orders(self) -> list[str]:
        """The date orders that the cells allow; just one if it makes no difference."""
        day, month = self.day[self.loose], self.month[self.loose]
        if (day == month).all():
            return ["day-first"]
        for_day, for_month = (day > 12).sum(), (month > 12).sum()
        if for_day == for_month:
            return ["day-first", "month-first"]
        return ["day-first" if for_day > for_month else "month-first"]

    def midnights(self, order: str) -> Floats:
        """The start of each date on the wall clock, NaN for a date that does not exist."""
        swap = self.loose & (order == "month-first")
        day, month = np.where(swap, self.month, self.day), np.where(swap, self.day, self.month)
        valid = (self.year >= 1900) & (self.year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
        months = np.where(valid, (self.year - 1970) * 12 + month - 1, 0).astype(np.int64)
        days = _first_days(months) + day - 1
        return np.where(valid & (days < _first_days(months + 1)), days * DAY, np.nan)


def kind_of(cell: str) -> str | None:
    """Whether a cell holds a `date`, a `datetime` or a `clock` time, alone or starting a range."""
    parts = _layout(shape_of(cell)) if len(cell) < 100 else ()
    if not parts:
        return None
    if "year" not in parts[0]:
        return "clock"
    return "datetime" if "hour" in parts[0] else "date"


def parse_stamps(cells: Cells) -> tuple[Stamps, Stamps]:
    """The time in each cell and, where the cell is a range, its end."""
    both = Stamps.blank(len(cells)), Stamps.blank(len(cells))
    for shape, rows in by_shape(cells).items():
        if len(shape) < 100 and (parts := _layout(shape)):
            text = "".join(pick(cells, rows)).encode("ascii", errors="replace")
            digits = np.frombuffer(text, np.uint8).reshape(len(rows), -1)
            for stamps, spans in zip(both, parts, strict=False):
                _read(stamps, rows, digits, shape.lower(), spans)
    for stamps in both:
        _take_out_drift(stamps)
    _take_offsets_as_ends(*both)
    return both


@lru_cache(maxsize=1024)
def _layout(shape: str) -> tuple[Spans, ...]:
    """Where the parts of one time, or of a range's two, stand in a shape."""
    text = shape.lower()
    if len(text) != len(shape):
        return ()
    for zoned in (True, False):
        start, position = _time_at(text, 0, zoned)
        if position == len(text):
            # On their own, 12 and 12.30 are numbers.
            return (start,) if "year" in start or ":" in text or "half" in start else ()
        if start and (dash := _RANGE.match(text, position)):
            end, position = _time_at(text, dash.end(), zoned)
            if end and position == len(text):
                return start, end
    return ()


def _time_at(text: str, position: int, zoned: bool) -> tuple[Spans, int]:
    spans: Spans = {}
    for patterns in (_DATES, _CLOCKS, [_ZONE]):
        match = next(filter(None, (pattern.match(text, position) for pattern in patterns)), None)
        if match and match.re is _ZONE:
            # Without a date, 00:00-01:00 is a range.
            is_range = match["sign"] == "-" and "year" not in spans
            match = match if zoned and "hour" in spans and not is_range else None
        if match:
            spans |= {key: slice(*match.span(key)) for key, v in match.groupdict().items() if v}
            position = match.end()
    return spans, position


def _read(stamps: Stamps, rows: Ints, digits: NDArray[np.uint8], shape: str, spans: Spans) -> None:
    def text(key: str) -> str:
        return shape[spans[key]] if key in spans else ""

    def number(key: str) -> Floats:
        total = np.zeros(len(rows))
        for digit in digits[:, spans.get(key, slice(0))].T:
            total = total * 10 + (digit - ord("0"))
        return total

    if "year" in spans:
        year = number("year")
        century = np.where(year < 70, 2000, 1900) if len(text("year")) == 2 else 0
        stamps.year[rows] = year + century
        stamps.month[rows] = _MONTHS[text("name")] if "name" in spans else number("month")
        stamps.day[rows] = number("day")
        stamps.loose[rows] = "loose" in spans
    if "hour" in spans:
        hour, minute = number("hour"), number("minute")
        if "sample" in spans and np.ptp(minute) < 5:
            minute[:] = 0  # PVGIS dates an hour by its satellite's image, as in 20220613:0010.
        second = number("second") + number("part") / 10 ** len(text("part"))
        stamps.rounded[rows] = number("part") > 0
        valid = (minute < 60) & (second < 60.5) & (hour <= (12 if "half" in spans else 24))
        if "half" in spans:
            hour = hour % 12 + (12 if text("half") == "p" else 0)
        # Infinity keeps an impossible time apart from an absent one.
        stamps.clock[rows] = np.where(valid, hour * HOUR + minute * 60 + second, np.inf)
    if "sign" in spans:
        sign = -1 if text("sign") == "-" else 1
        stamps.offset[rows] = sign * (number("hours") * HOUR + number("minutes") * 60)
    elif label := text("label").upper():
        stamps.offset[rows] = OFFSET_HOURS[label] * HOUR
        stamps.labels.add(label)


def _take_out_drift(stamps: Stamps) -> None:
    """A spreadsheet that adds a step to each row's time strays from the grid by milliseconds."""
    timed = np.isfinite(stamps.clock)
    if stamps.rounded.any() and timed.any():
        clocks = stamps.clock[timed]
        for grid, slack in ((300, 30), (60, 2), (1, 1)):
            nearest = np.round(clocks / grid) * grid
            if grid == 1 or (np.abs(clocks - nearest).max() < slack and np.ptp(nearest) > 0):
                stamps.rounded[timed] |= nearest != clocks
                stamps.clock[timed] = nearest
                return


def _take_offsets_as_ends(start: Stamps, end: Stamps) -> None:
    """In `2024-01-01 05:00-06:00`, a last part that moves with the clock is no offset."""
    rows = np.flatnonzero((start.offset <= 0) & np.isfinite(start.clock))
    if len(np.unique(start.offset[rows])) > 2:
        ahead = (-start.offset[rows] - start.clock[rows]) % DAY
        if (ahead == np.median(ahead)).mean() > 0.5:
            end.clock[rows] = -start.offset[rows]
            start.offset[rows] = np.nan


def _first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
