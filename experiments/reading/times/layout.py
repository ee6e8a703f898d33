"""Which columns of a table tell the time."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..columns import find_column, plain
from ..containers.tables import Table, is_counted_time
from ..source import FileSeries
from ..spelling.cells import Cells, listed, sample
from ..spelling.stamps import kind_of, parse_stamps
from ..spelling.times_of_day import block_in, closed_up, number_in, whole_number
from ..spelling.zones import DAY, OFFSET_HOURS, spaced_out, zone_named_in
from .headers import BOOKKEEPING, marks_end, marks_start, other_words, zone_label, zone_text

TIME_NAME = re.compile(r"time|dat[eu]|stamp|epoch|unix|zeit|fecha|tijd|utc|^(?:day|ts|t|)$")
_HOUR = r"hours?|hr|he|h|hora|heure|uur|stunde|ora|godz(?:ina)?|時"
_PART = r"period[eo]?|pte|ptu|isp|mtu|interval|quarter(?:hour)?|qh|cuarto|kwartier|viertelstunde"
PERIOD_NAME = re.compile(
    rf"(?:settlement|delivery|trading|opr)?(?:(?P<hour>{_HOUR})|{_PART}|time)"
    r"(?:ending|number|no|nr|id|ofday|ofhour|inhour|cet|utc)?"
)
PRODUCT_NAME = re.compile(r"produ[ck]|produit|block|bloque|slot|slice|contract|zeitscheibe|^efa")
_FLAG_NAME = re.compile(
    r"\bDST|DST\b|REPEAT(?:ED)? ?(?:H|FLAG|$)|DUPLICATE|DAYLIGHT|SUMMER ?TIME|SOMMERZEIT"
)
_FLAGS = {"", "y", "n", "yes", "no", "true", "false", "t", "f", "0", "1", "x", "*"}
_DATE_PARTS = (
    {"year", "jahr", "jaar", "ano", "annee", "yyyy"},
    {"month", "monat", "maand", "mes", "mois", "mm"},
    {"day", "tag", "dag", "dia", "jour", "dd"},
)
_YEAR = re.compile(r"(?:19|20)\d\d$")
_MINUTE = {"minute", "minutes", "minuto", "minuut"}
ZONED_DAY = re.compile(r"[T ]00:00(?::00(?:\.0+)?)? ?(?:Z|[+-]\d\d:?\d\d)$")
RESOLUTION = re.compile(r"PT([1-9]\d{0,3})([HMS])")


@dataclass
class Layout:
    """Column positions. `dates` and `times` are as text, however the file has them."""

    date: int
    dates: Cells
    used: set[int] = field(default_factory=set)
    times: Cells = ()
    clock: int | None = None
    period: int | None = None
    product: int | None = None
    # The minute, or the number of a quarter within its hour.
    part: int | None = None
    flag: int | None = None
    # An end in another zone, which may be the very same time as `date`.
    foreign_end: int | None = None
    end: int | None = None
    zone: int | None = None
    resolution: int | None = None
    own: range = range(0)  # all columns of the table, if others stand beside it


def find_layout(table: Table, spec: FileSeries) -> Layout:
    samples = [sample(cells) for cells in table.columns]
    kinds = [_kind(cells) for cells in samples]
    dated = [n for n, kind in enumerate(kinds) if kind in ("date", "datetime")]
    clocks = [n for n, kind in enumerate(kinds) if kind == "clock"]
    if spec.time_column is not None:
        date = find_column(table, spec.time_column, "time_column")
        layout = Layout(date, table.columns[date]) if date in dated else _counted(table, date)
    elif delivery := [n for n in dated if not BOOKKEEPING.search(table.name(n))]:
        date = _main_column(table, delivery, kinds)
        layout = Layout(date, table.columns[date])
    else:
        layout = _numeric_dates(table, samples, dated)
    layout.used |= {layout.date, *dated, *clocks}
    layout.own = _own_table(table, layout.date, [] if spec.format_version else dated)
    dated, clocks = ([n for n in found if n in layout.own] for found in (dated, clocks))

    if all(map(is_whole_day, set(layout.dates[:200]))) or _are_zoned_days(layout.dates):
        _find_time_of_day(table, layout, clocks, samples, not spec.format_version)
        if layout.clock is not None and ":" not in samples[layout.clock][0]:
            layout.times = closed_up(layout.times)
    else:
        named = (n for n in range(len(samples)) if PERIOD_NAME.fullmatch(plain(table.name(n))))
        few = (n for n in named if n not in layout.used and len(set(table.columns[n][:3000])) < 14)
        counted = (n for n in few if _mostly([whole_number(cell) >= 0 for cell in samples[n]]))
        layout.part = next((n for n in counted if _splits(table, layout, layout.date, n)), None)
    if (
        layout.period is not None
        and not spec.format_version
        and "EFA" in spaced_out(f"{table.name(layout.period)} {samples[layout.period][0]}").split()
    ):
        raise InputError(
            f"{table.place}, {table.label(layout.period)}: EFA blocks begin on the evening before "
            "their date; add columns with each row's start and end time"
        )
    start = layout.date if layout.clock is None else layout.clock
    if layout.period is None and layout.product is None:
        others = dated if layout.clock is None else clocks
        ends = (n for n in others if n != start and marks_end(table.name(n)))
        for n in sorted(ends, key=lambda n: (n > start, -n)):  # The first after the start wins.
            if not _same_zone(table, n, start):
                layout.foreign_end = n
            elif not marks_end(table.name(start)):
                layout.end = n
    for n, cells in zip(layout.own, samples[layout.own.start :], strict=False):
        if layout.zone is None and _mostly([cell.upper() in OFFSET_HOURS for cell in cells]):
            # WEST is a price area too.
            is_a_word = {*map(str.upper, cells)} in ({"WEST"}, {"WET"}, {"Z"})
            is_named = re.search("time|tz|zeit|hor|fus", plain(table.name(n)))
            if is_named or not is_a_word or spec.format_version:
                layout.zone = n
        if _mostly([bool(RESOLUTION.fullmatch(cell)) for cell in cells]):
            layout.resolution = n
        if _FLAG_NAME.search(spaced_out(table.name(n))) and {*map(str.casefold, cells)} <= _FLAGS:
            layout.flag = n
    found = (layout.part, layout.period, layout.clock, layout.zone, layout.resolution, layout.flag)
    layout.used |= {n for n in found if n is not None}
    return layout


def _own_table(table: Table, date: int, dated: list[int]) -> range:
    """The next table begins at other times, which fill other rows or have the same name."""
    edges = [0, len(table.columns)]
    delivery = [n for n in dated if not BOOKKEEPING.search(table.name(n))]
    for a, b in pairwise([n for n in delivery if not marks_end(table.name(n))] or delivery):
        few, many = sorted(max(sum(map(bool, c)) for c in table.columns[n : n + 2]) for n in (a, b))
        is_twin = table.name(a) == table.name(b) and table.columns[a] != table.columns[b]
        if a + 1 < b < edges[1] - 1 and (few < 0.9 * many or (is_twin and table.name(a))):
            edges.append(b)
    return range(max(n for n in edges if n <= date), min(n for n in edges if n > date))


def is_whole_day(cell: str) -> bool:
    # Workbooks and databases keep a plain date as its midnight.
    return kind_of(re.sub(r"[T ]0?0:00(?::00(?:\.0+)?)?$", "", cell)) != "datetime"


def _are_zoned_days(cells: Cells) -> bool:
    """Whether each of the dates stands on several rows, as a midnight with an offset."""
    if not any(map(ZONED_DAY.search, cells[:3])):
        return False
    dates = set(cells)
    others = sum(not ZONED_DAY.search(date) for date in dates)
    return len(dates) * 2 <= len(cells) and others * 10 < len(dates)


def _mostly(truths: list[object]) -> bool:
    return sum(map(bool, truths)) * 2 > len(truths)


def _kind(cells: Cells) -> str | None:
    kinds = Counter(map(kind_of, cells))
    if kinds[None] * 2 > len(cells):
        return None
    return next((kind for kind in ("datetime", "date", "clock") if kinds[kind]), None)


def _same_zone(table: Table, end: int, start: int) -> bool:
    zones = zone_label(table, end), zone_label(table, start)
    firsts, lasts = ([*dict.fromkeys(table.columns[n][:2000])] for n in (start, end))
    chained = _follows(firsts, lasts) or _follows(lasts, firsts)
    if zones[0] == zones[1] or zones == ("LOCAL", None) or (zones[0] is None and chained):
        return True
    starts, ends = (parse_stamps(table.columns[n][:2000])[0] for n in (start, end))
    if np.isfinite(starts.offset + ends.offset).any():
        return True
    # An end that names no zone is in that of its start, unless all rows would then overlap.
    timed = np.isfinite(starts.clock) & np.isfinite(ends.clock)
    if zones[0] is not None or not timed.any():
        return zones[0] is None
    clocks = np.unique(starts.clock[timed])
    shortest = ((ends.clock[timed] - starts.clock[timed] - 1) % DAY).min()
    return bool(shortest < np.median(np.diff(clocks, append=clocks[0] + DAY)))


def _main_column(table: Table, dated: list[int], kinds: list[str | None]) -> int:
    """The column of start times; of several, the one that leaves the least to assume."""

    def merit(n: int) -> tuple[bool, ...]:
        name, cell = table.name(n), sample(table.columns[n])[0]
        has_offset = re.search(r":\d\d ?(?:Z|[+-]\d\d:?\d\d)$", cell) is not None
        return (
            not marks_end(name),
            kinds[n] == "datetime" and len(set(table.columns[n][:200])) > 1,
            has_offset or zone_label(table, n) == "UTC",
            has_offset,
            marks_start(name),
        )

    if len(dated) == 1:
        return dated[0]
    merits = {n: merit(n) for n in dated}
    best = [n for n in dated if merits[n] == max(merits.values())]
    zones = {zone_named_in(zone_text(table, n)) for n in best}
    one_time_in_several_zones = len(zones) == len(best) and None not in zones
    if one_time_in_several_zones or all(table.columns[n] == table.columns[best[0]] for n in best):
        return best[0]
    if not any(map(table.name, best)) and _follows(table.columns[best[0]], table.columns[best[1]]):
        return best[0]
    raise InputError(
        f"{table.place}: {listed(map(table.label, best))} all hold times; "
        "set `time_column` to the one at which delivery starts"
    )


def _follows(starts: Cells, ends: Cells) -> bool:
    return _mostly([end == start for end, start in zip(ends[:50], starts[1:51], strict=False)])


def _numeric_dates(table: Table, samples: list[list[str]], dated: list[int]) -> Layout:
    """Dates given as a year, a month and a day, or as one number."""
    names = [plain(table.name(n)) for n in range(len(samples))]
    parts = [n for words in _DATE_PARTS for n, name in enumerate(names) if name in words]
    if not any(names):
        years = (n for n, cells in enumerate(samples[:-2]) if _mostly([*map(_YEAR.match, cells)]))
        parts = [] if (year := next(years, None)) is None else [year, year + 1, year + 2]
    if len(parts) == 3:
        cells = zip(*(table.columns[n] for n in parts), strict=True)
        dates = [f"{year}-{month}-{day}" if month else year for year, month, day in cells]
        return Layout(parts[0], dates, set(parts))
    for n, cells in enumerate(samples):
        if TIME_NAME.search(names[n]) and _mostly([*map(is_counted_time, cells)]):
            return _counted(table, n)
    for n, cells in enumerate(samples):
        if _mostly([bool(re.fullmatch(r"20\d\d[01]\d[0-3]\d", cell)) for cell in cells]):
            return _counted(table, n)
    hint = f", except perhaps {listed(map(table.label, dated))}" if dated else ""
    raise InputError(
        f"{table.place}: no column holds delivery times such as 2024-01-31 00:15{hint}; "
        "if one does, name it in `time_column`"
    )


def _counted(table: Table, column: int) -> Layout:
    return Layout(column, [_spell_count(cell) for cell in table.columns[column]])


def _spell_count(cell: str) -> str:
    if not (cell.isascii() and is_counted_time(cell)):
        return cell
    whole = re.split(r"[.,]", cell)[0]
    if len(whole) == 5:
        seconds = (float(cell.replace(",", ".")) - 25569) * DAY  # Day 25569 is 1 January 1970.
        # Day numbers are often cut to a few decimals.
        near = abs(seconds - round(seconds / 60) * 60) < 5
        return str(np.datetime64(round(seconds / 60) * 60 if near else round(seconds), "s"))
    if len(whole) in (10, 13) and whole[0] == "1":
        return f"{np.datetime64(int(whole[:10]), 's')}Z"
    return f"{cell[:4]}-{cell[4:6]}-{cell[6:8]} {cell[8:]}".strip()


def _find_time_of_day(
    table: Table, layout: Layout, clocks: list[int], samples: list[list[str]], products: bool
) -> None:
    free = [n for n in range(len(samples)) if n not in layout.used and n in layout.own]
    names = {n: plain(table.name(n)) for n in free}
    whole = [n for n in free if _mostly([whole_number(cell) >= 0 for cell in samples[n]])]
    named = {n: match for n in whole if (match := PERIOD_NAME.fullmatch(names[n]))}
    # `from` and `hour_to` may be hours, but `from_bus` is not.
    timely = (n for n in whole if all(map(PERIOD_NAME.fullmatch, other_words(table.name(n)))))
    hours = [n for n in timely if max(map(whole_number, samples[n])) <= 24]
    starts, ends = ([n for n in hours if says(table.name(n))] for says in (marks_start, marks_end))
    if starts and ends and not clocks and {*named} <= {*starts, *ends}:
        pairs = zip(table.columns[starts[0]], table.columns[ends[0]], strict=True)
        layout.clock, layout.times = starts[0], [f"{a}:00 - {b}:00" for a, b in pairs]
        layout.used.add(ends[0])
        return
    if clocks:
        layout.clock = next((n for n in clocks if not marks_end(table.name(n))), clocks[0])
    elif products and not named and _find_product(table, layout, names, samples):
        return
    hour = layout.clock if clocks else next((n for n in named if named[n]["hour"]), None)
    parts = (n for n in named if hour not in (None, n) and not named[n]["hour"])
    part = next((n for n in parts if hour is not None and _splits(table, layout, hour, n)), None)
    if part is not None and len(set(table.columns[part][:3000])) > 13:
        layout.used |= {n for n in named if named[n]["hour"]}
        layout.clock, layout.period = None, part  # It is counted through the day.
    elif part is not None:
        layout.period, layout.part = None if clocks else hour, part
    elif not clocks:
        numbers = whole if len(set(layout.dates)) < len(layout.dates) else []  # The dates repeat.
        counting = (n for n in numbers if (n > layout.date or table.added) and _counts(table, n))
        layout.period = next(iter(named), None) if named else next(counting, None)
        if layout.period is not None:
            layout.part = next((n for n in whole if names[n] in _MINUTE), None)
    if (column := layout.clock if layout.clock is not None else layout.period) is not None:
        layout.times = table.columns[column]


def _find_product(
    table: Table, layout: Layout, names: dict[int, str], samples: list[list[str]]
) -> bool:
    for n, name in names.items():
        is_product = PRODUCT_NAME.search(name)
        for read in (block_in, number_in) if is_product else (block_in,):
            if not _mostly([bool(read(cell)) for cell in samples[n]]):
                continue
            times = {cell: read(cell) for cell in set(table.columns[n])}
            # Elsewhere LINE_1_2 is a name, unless such blocks begin and end a day.
            ends = {int(end[:-3]) % 24 for t in times.values() for end in t.split(" - ") if end[3:]}
            if is_product or 0 in ends:
                layout.product, layout.times = n, [times[cell] for cell in table.columns[n]]
                layout.clock, layout.period = (n, None) if read is block_in else (None, n)
                return True
    return False


def _splits(table: Table, layout: Layout, hour: int, part: int) -> bool:
    """Whether the rows of one hour differ in that other column."""
    rows = {*zip(layout.dates, table.columns[hour], table.columns[part], strict=True)}
    return len(rows) > 1.5 * len({row[:2] for row in rows})


def _counts(table: Table, column: int) -> bool:
    numbers = sorted({*map(whole_number, table.columns[column][:3000])} - {-1})
    consecutive = _mostly([after - before == 1 for before, after in pairwise(numbers)])
    return consecutive and numbers[0] <= 1 and numbers[-1] <= 300
