"""Tables with a column for each time of day, or with dates above their rows, made ordinary.

Rows that tell only the time of day take their date from the last row above them that holds only a
date, else from the setting `date`, else from the title.
"""

import re
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

import numpy as np

from ...errors import InputError
from ..columns import plain
from ..containers import limits
from ..containers.limits import check_extent
from ..containers.sheets import Sheet
from ..containers.tables import Table, find_table, is_time, table_below
from ..spelling.cells import Cells, tidy
from ..spelling.numerals import is_missing, is_number
from ..spelling.stamps import kind_of, parse_stamps
from ..spelling.times_of_day import block_in, quarter_in, split_mark
from ..spelling.zones import HOUR
from .headers import BOOKKEEPING, marks_end
from .layout import PERIOD_NAME, TIME_NAME, ZONED_DAY, is_whole_day
from .steps import fills_a_day

ROW = "row"
_LABEL = re.compile(r"(?P<word>[^\d]{0,20}?)[ _.-]*(?P<time>\d.{0,30})")
_DATE_LIKE = re.compile(r"\d\d?\.? \w+\.? \d{4}|[^\W\d]+ \d\d?, \d{4}|\d+[-./]\w+[-./]\d+")
_ONE_TWO = re.compile(r"[HEQ 0]*[01](?:[.,]0)?;[HEQ 0]*[12](?:[.,]0)?$")
_WORDS = ("", "q", "p", "sp", "t", "hh", "uhr")


def find_wide_table(sheet: Sheet, day: str | None) -> Table | None:
    top = [tidy(row) for row in sheet.rows[: limits.LEADING_ROWS]]
    for n, row in enumerate(top):
        if len(row) > 5 and _times_of_day(row):
            return _lengthened(sheet, top, n, day)
        if n and sum(map(is_number, row)) > 5 and sum(map(is_number, top[n - 1])) > 5:
            break
    return None


def _times_of_day(header: list[str]) -> dict[int, str]:
    """The columns that run through a day, with their period numbers or clock times."""
    labels = dict(enumerate(map(time_label, header)))
    runs = [list(run) for timed, run in groupby(labels, lambda n: bool(labels[n])) if timed]
    times = {n: labels[n] for n in max(runs, key=len, default=[])}
    bare = [split_mark(label)[0] for label in times.values()]
    if len(bare) > 22 and all(label.isdecimal() for label in bare):
        numbers = sorted({*map(int, bare)})
        is_day = numbers[0] <= 1 and numbers[-1] - numbers[0] <= len(numbers)
        return times if is_day and fills_a_day(numbers[-1]) else {}
    if len(bare) < 6 or any(kind_of(label) != "clock" for label in bare):
        return {}
    clocks = parse_stamps(bare)[0].clock
    if clocks[-1] == 0 and clocks[0] > 0:
        times[max(times)] = "24:00"
    rises = sum(a < b for a, b in pairwise(clocks))
    return times if rises * 4 > len(bare) * 3 and clocks.max() - clocks.min() >= HOUR else {}


def time_label(cell: str) -> str:
    """The period number or clock time that heads a column; empty if it names neither."""
    if quarter := quarter_in(cell):
        return quarter
    if not (match := _LABEL.fullmatch(re.sub(r" ?[(\[].*|[ _][kMG]Wh?$", "", cell[:80]))):
        return ""
    time = re.sub(r"^(\d+)(?:h|時|\.0)$", r"\1", match["time"])
    time = re.sub(r"^([0-2][0-9])([0-5][05])$", r"\1:\2", time)
    word = plain(match["word"])
    # In price_h1 the last word counts.
    is_period = any(PERIOD_NAME.fullmatch(plain(w)) for w in (word, match["word"].split("_")[-1]))
    bare = split_mark(time)[0]
    is_label = kind_of(bare) == "clock" or re.fullmatch(r"[0-9]{1,3}", bare)
    return time if is_label and (word in _WORDS or is_period) else block_in(cell)


def _lengthened(sheet: Sheet, top: list[list[str]], at: int, given: str | None) -> Table | None:
    header, below = top[at], [row for row in top[at + 1 :] if any(row)]
    times = _times_of_day(header)
    width = max(n for n, name in enumerate(header) if name) + 1
    seen = [[row[n] for row in below if n < len(row) and row[n]] for n in range(width)]
    # Sums and means to the right of the day are left out.
    kept = [n for n in range(width) if n < min(times) or not any(map(is_number, seen[n]))]
    kept = [n for n in kept if n not in times and seen[n]]
    for n in kept:
        is_hour = PERIOD_NAME.fullmatch(plain(header[n])) and all(map(is_number, seen[n]))
        timed = [cell for cell in seen[n] if not (is_whole_day(cell) or ZONED_DAY.search(cell))]
        if is_hour or kind_of(seen[n][0]) == "clock" or timed[:1] == seen[n][:1]:
            return None
        if timed and not BOOKKEEPING.search(header[n]):
            return None  # The rows tell the time of day, so the numbers name something else.
    final = max(times)
    to_the_last = (row for row in below if re.search("[1-9]", "".join(row[final : final + 1])))
    full = {row[0] for row in to_the_last if is_time(row, 0)}
    if times[final] in ("50", "100") and len(full) > 2:
        return None  # Only one day of a year has so many periods, so these are series.
    dated = any(is_time(row, n) for row in below for n in kept if n < len(row))
    day = [] if dated else [given or _day_above(sheet, top[: at + 1])]
    names = [header[n] or ("date" if kind_of(seen[n][0]) else ROW) for n in kept]
    is_clock = kind_of(next(iter(times.values()))) == "clock"
    clock = "time ending" if marks_end(header[min(times)]) else "time"
    names = [*["date"] * len(day), *names, clock if is_clock else "period", "value"]
    # Units and zones may stand in the corner, in the labels or in a row below them.
    worded = [header, *takewhile(lambda row: not any(map(is_number, row)), below)]
    words = (
        re.sub(r"^\D*[\d:]+", "", cell) if n in times else cell
        for row in worded
        for n, cell in enumerate(row[: max(times) + 1])
    )
    titles = [" ".join(row).strip() for row in top[:at] if any(row)]
    titles += filter(None, dict.fromkeys(words))

    count = (len(sheet.rows) - at - 1) * len(times)
    check_extent(sheet.place, count, 0, count * len(names))
    spare = _spare_columns(times, is_clock)
    rows: list[Cells] = []
    numbers: list[int] = []
    for cells, number in zip(sheet.rows[at + 1 :], sheet.numbers[at + 1 :], strict=True):
        row = [*tidy(cells), *[""] * (width - len(cells))]
        if row[:width] != header[:width] and any(is_number(row[n]) for n in times):
            lead, beyond = (*day, *(row[n] for n in kept)), [*filter(None, row[width:])][:1]
            last = max(n for n in times if n not in spare or not is_missing(row[n]))
            filled = [n for n in times if n <= last and not (spare.get(n) and is_missing(row[n]))]
            rows += [(*lead, times[n], row[n], *beyond) for n in filled]
            numbers += [number] * len(filled)
    if not rows:
        return None
    table = table_below(replace(sheet, rows=rows, numbers=numbers), 0, [names], len(names) - 2)
    return replace(table, titles=tuple(titles))


def _spare_columns(times: dict[int, str], is_clock: bool) -> dict[int, bool]:
    """Those that only some days fill: True for a repeated hour, False for numbers past 23 hours."""
    bare = {n: split_mark(label)[0] for n, label in times.items()}
    first = {label: n for n, label in reversed(bare.items())}
    spare = {n: True for n, label in bare.items() if first[label] != n}
    if not is_clock:
        numbers = np.array([int(label) for label in bare.values()])
        numbers += numbers.min() == 0
        late = numbers > 23 * round(numbers.max() / 24)
        for n, is_late, number in zip(bare, late, numbers, strict=True):
            if is_late:  # A 25th hour may also stand in the place of the repeated one.
                spare[n] = bool(number > 24 * round(numbers.max() / 24))
    return spare


def find_undated_table(sheet: Sheet, day: str | None) -> Table | None:
    """A row's date is that of the last heading above it, else `day`, else that of the title."""
    top = [tidy(row[:30]) for row in sheet.rows[: limits.LEADING_ROWS]]
    starts = ((n, c) for n in range(len(top)) for c in _beginning_a_day(top[n], top[n + 1 :]))
    first, column = next(starts, (0, 0))
    full = [n for n in range(first) if sum(map(bool, top[n])) > 1]
    valued = [row for row in top[first:] if any(map(is_number, row))]
    names = top[full[-1]] if full and (day or _days_in(top[:first])) else []
    if not (full and valued) or any(_has_date(names, row) for row in valued):
        return None
    rows, width = [tidy(row) for row in sheet.rows], len(sheet.rows[full[-1]])
    for n, row in enumerate(rows):
        if n in full[-2:] and len(row) == width and n >= full[-1] - 1:
            row.append("date")
        elif n > full[-1] and not any(map(is_number, row)) and len(_days_in([row])) == 1:
            day, rows[n] = _days_in([row]).pop(), []
        elif n >= first and re.match(r"[HEQ ]*\d", "".join(row[column : column + 1])):
            day = day or _day_above(sheet, top[:first])
            rows[n] = [*row[:width], *[""] * (width - len(row)), day, *row[width:]]
    table = find_table(replace(sheet, rows=rows))
    return table and replace(table, added=1)


def _beginning_a_day(row: list[str], below: list[list[str]]) -> list[int]:
    pairs = enumerate(zip(row, next(filter(any, below), []), strict=False))
    return [n for n, p in pairs if _ONE_TWO.match(";".join(p)) or {*map(kind_of, p)} == {"clock"}]


def _has_date(names: list[str], row: list[str]) -> bool:
    """Under a name that does not speak of time, 35000 is a value and no spreadsheet's day."""
    untimed = (n for n, name in enumerate(names[: len(row)]) if not TIME_NAME.search(plain(name)))
    values = {n for n in untimed if re.fullmatch(r"\d{5}(?:[.,]\d+)?", row[n])}
    return any(is_time(row, n) for n in range(len(row)) if n not in values)


def _day_above(sheet: Sheet, titles: list[list[str]]) -> str:
    if len(days := _days_in(titles)) != 1:
        raise InputError(
            f"{sheet.place}: has times of day, but neither a column of dates nor one date above "
            "the table; add a column of dates, or set `date`"
        )
    return days.pop()


def _days_in(titles: list[list[str]]) -> set[str]:
    return {
        phrase
        for row in titles
        for before, cell in pairwise(["", *row])
        if not BOOKKEEPING.search(cell) and (kind_of(before) or not BOOKKEEPING.search(before))
        for phrase in ([cell] if kind_of(cell) else _DATE_LIKE.findall(cell[:500]))
        if kind_of(phrase) in ("date", "datetime") and is_whole_day(phrase)
    }
