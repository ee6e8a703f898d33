"""Which columns of a table tell the time."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..errors import InputError
from .cells import Cells, listed, sample
from .columns import find_column, plain
from .stamps import kind_of
from .tables import Table, is_counted_time
from .zones import DAY, OFFSET_HOURS, zone_named_in

_START = {"start", "from", "begin", "beginning", "von", "anfang", "beginn", "van", "début", "desde"}
_END = {"end", "ending", "to", "until", "till", "bis", "ende", "tot", "eind", "fin", "hasta"}
_BOOKKEEPING = re.compile(
    r"updat|publi|creat|issue|modif|retriev|export|download|generated|stand\b", re.IGNORECASE
)
_TIME_NAME = re.compile(r"time|dat[eu]|stamp|epoch|unix|zeit|fecha|tijd|utc|^(?:day|ts|t|)$")
_PERIOD_NAME = re.compile(
    r"(?:settlement|delivery|trading)?(?:hours?|hr|he|h|period[eo]?|pte|ptu|isp|mtu|interval"
    r"|quarter|qh|hora|heure|uur|stunde|time)(?:ending|number|no|nr|id|ofday|cet|utc)?"
)
_DATE_PARTS = (
    {"year", "jahr", "jaar", "ano", "annee", "yyyy"},
    {"month", "monat", "maand", "mes", "mois", "mm"},
    {"day", "tag", "dag", "dia", "jour", "dd"},
)
_MINUTE = {"minute", "minutes", "minuto", "minuut"}
RESOLUTION = re.compile(r"PT([1-9]\d{0,3})([HMS])")


@dataclass
class Layout:
    """Column positions. `dates` is `date` as text, also where the file has it as numbers."""

    date: int
    dates: Cells
    used: set[int] = field(default_factory=set)
    clock: int | None = None
    minute: int | None = None
    period: int | None = None
    end: int | None = None
    zone: int | None = None
    resolution: int | None = None


def find_layout(table: Table, time_column: str | int | None) -> Layout:
    samples = [sample(cells) for cells in table.columns]
    kinds = [_kind(cells) for cells in samples]
    dated = [n for n, kind in enumerate(kinds) if kind in ("date", "datetime")]
    clocks = [n for n, kind in enumerate(kinds) if kind == "clock"]
    if time_column is not None:
        date = find_column(table, time_column, "time_column")
        layout = Layout(date, table.columns[date]) if date in dated else _counted(table, date)
    elif delivery := [n for n in dated if not _BOOKKEEPING.search(table.name(n))]:
        date = _main_column(table, delivery, kinds)
        layout = Layout(date, table.columns[date])
    else:
        layout = _numeric_dates(table, samples, dated)
    layout.used |= {layout.date, *dated, *clocks}

    if all(map(_is_whole_day, set(layout.dates[:200]))):
        _find_time_of_day(table, layout, clocks, samples)
    if layout.end is None and layout.clock is None and layout.period is None:
        ends = (n for n in dated if n != layout.date and marks_end(table.name(n)))
        layout.end = next((n for n in ends if _same_zone(table, n, layout.date)), None)
    for n, cells in enumerate(samples):
        if layout.zone is None and _mostly([cell.upper() in OFFSET_HOURS for cell in cells]):
            layout.zone = n
        if _mostly([bool(RESOLUTION.fullmatch(cell)) for cell in cells]):
            layout.resolution = n
    found = (layout.minute, layout.period, layout.clock, layout.zone, layout.resolution)
    layout.used |= {n for n in found if n is not None}
    return layout


def zone_texts(table: Table, layout: Layout, with_titles: bool) -> list[str]:
    """The texts that may name the zone, the most telling first."""
    texts = [table.name(n) for n in (layout.clock, layout.period, layout.date) if n is not None]
    for n, cells in enumerate(table.columns):
        if plain(table.name(n)) in ("timezone", "tz", "zeitzone") and n != layout.zone:
            texts += sample(cells, 1)
    # `Exported at 12:00 UTC` says nothing about the table.
    about_table = (
        title
        for title in table.titles
        if not _BOOKKEEPING.search(title) and not re.search(r"(?<![-+\d])\d\d?:\d\d", title)
    )
    return [*texts, *about_table] if with_titles else texts


def marks_end(name: str) -> bool:
    words = _words(name)
    return bool(words & _END) and not words & _START


def _is_whole_day(cell: str) -> bool:
    # Workbooks and databases keep a plain date as its midnight.
    return kind_of(re.sub(r"[T ]0?0:00(?::00(?:\.0+)?)?$", "", cell)) != "datetime"


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def _mostly(truths: list[bool]) -> bool:
    return sum(truths) * 2 > len(truths)


def _kind(cells: Cells) -> str | None:
    kinds = Counter(map(kind_of, cells))
    if kinds[None] * 2 > len(cells):
        return None
    return next((kind for kind in ("datetime", "date", "clock") if kinds[kind]), None)


def _same_zone(table: Table, one: int, other: int) -> bool:
    return zone_named_in(table.name(one)) in (None, zone_named_in(table.name(other)))


def _main_column(table: Table, dated: list[int], kinds: list[str | None]) -> int:
    """The column of start times; of several, the one that leaves the least to assume."""

    def merit(n: int) -> tuple[bool, ...]:
        name, cell = table.name(n), sample(table.columns[n])[0]
        has_offset = re.search(r":\d\d ?(?:Z|[+-]\d\d:?\d\d)$", cell) is not None
        return (
            not marks_end(name),
            kinds[n] == "datetime" and len(set(table.columns[n][:200])) > 1,
            has_offset or str(zone_named_in(name)) == "UTC",
            has_offset,
            bool(_words(name) & _START),
        )

    if len(dated) == 1:
        return dated[0]
    merits = {n: merit(n) for n in dated}
    best = [n for n in dated if merits[n] == max(merits.values())]
    zones = {zone_named_in(table.name(n)) for n in best}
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
        years = (n for n, cells in enumerate(samples[:-2]) if _mostly([*map(_is_year, cells)]))
        parts = [] if (year := next(years, None)) is None else [year, year + 1, year + 2]
    if len(parts) == 3:
        cells = zip(*(table.columns[n] for n in parts), strict=True)
        dates = [f"{year}-{month}-{day}" if month else year for year, month, day in cells]
        return Layout(parts[0], dates, set(parts))
    for n, cells in enumerate(samples):
        if _TIME_NAME.search(names[n]) and _mostly([*map(is_counted_time, cells)]):
            return _counted(table, n)
    hint = f", except perhaps {listed(map(table.label, dated))}" if dated else ""
    raise InputError(
        f"{table.place}: no column holds delivery times such as 2024-01-31 00:15{hint}; "
        "if one does, name it in `time_column`"
    )


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(?:19|20)\d\d", cell) is not None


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
    table: Table, layout: Layout, clocks: list[int], samples: list[list[str]]
) -> None:
    if clocks:
        starts = [n for n in clocks if not marks_end(table.name(n))]
        layout.clock = (starts or clocks)[0]
        ends = [n for n in clocks if n != layout.clock and marks_end(table.name(n))]
        layout.end = next(iter(ends), None)
        return
    whole = [
        n
        for n, cells in enumerate(samples)
        if n not in layout.used and _mostly([whole_number(cell) >= 0 for cell in cells])
    ]
    names = {n: plain(table.name(n)) for n in whole}
    named = [n for n in whole if _PERIOD_NAME.fullmatch(names[n])]
    repeats = len(set(layout.dates)) < len(layout.dates)
    counting = [n for n in whole if repeats and n > layout.date and _counts(table.columns[n])]
    layout.period = next(iter(named + counting), None)
    if layout.period is not None:
        layout.minute = next((n for n in whole if names[n] in _MINUTE), None)


def whole_number(cell: str) -> int:
    """A period number such as 7, 7.0 or H07; -1 for anything else."""
    match = re.fullmatch(r"[HhQq]?([0-9]{1,4})(?:[.,]0{1,2})?", cell)
    return int(match[1]) if match else -1


def _counts(cells: Cells) -> bool:
    numbers = sorted({*map(whole_number, cells[:3000])} - {-1})
    consecutive = _mostly([after - before == 1 for before, after in pairwise(numbers)])
    return consecutive and numbers[0] <= 1 and numbers[-1] <= 300
