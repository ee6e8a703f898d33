"""Whether `where` picks one whole series, and which `where` would."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ....physics.arrays import Ints
from ....physics.wording import number_of
from ...errors import InputError
from ..columns import find_column
from ..containers.tables import Table
from ..source import FileSeries
from ..spelling.cells import listed, pick, quoted
from ..spelling.numerals import is_number
from ..spelling.zones import DAY, HOUR, find_zone, offsets_at
from ..times.row_times import Timeline
from ..times.steps import fills_a_day
from .observations import Observations
from .parsed_files import Record, timelines_without_where


def advise_where(part: Observations, one: int, other: int, spec: FileSeries) -> str | None:
    """The settings that part two conflicting rows and still leave a row for every time."""
    table, timeline, where = part.table, part.timeline, spec.where or {}
    for n in range(len(table.columns)):
        cells = pick(table.columns[n], timeline.rows)
        is_time = n in timeline.layout.used and n != timeline.layout.product
        if is_time or n == part.column or cells[one] == cells[other]:
            continue
        choices = _whole_series(cells, timeline.starts, timeline.ends)
        choices = {text: rows for text, rows in choices.items() if not (rows[one] and rows[other])}
        # Numbers that leave one choice are versions, of which the first is the stale one.
        if len(choices) > (1 if is_number(cells[one]) else 0):
            name = table.name(n) or str(n + 1)
            kept = {k: v for k, v in where.items() if find_column(table, k, "where") != n}
            settings = (f"`where: {kept | {name: text}}`" for text in choices)
            is_daily = timeline.ends[one] - timeline.starts[one] >= DAY - HOUR
            numbers = {tuple(re.findall(r"\d+", cell)) for cell in set(cells)}
            if is_daily and re.search(r"\d", cells[one]) and fills_a_day(len(numbers)):
                return (
                    f"if {table.label(n)} numbers the parts of a day, name it `period`, or "
                    "`product` for names such as POS_007. If it names series, pick one with `where`"
                )
            other_case = ". If that column numbers the parts of an hour or a day, name it `period`"
            counts = is_number(cells[one]) and len(choices) > 3
            return f"pick one series, as in {listed(settings, 4)}{other_case if counts else ''}"
    return None


def check_selection(record: Record, spec: FileSeries, zone: str, lacking: bool) -> str:
    """Refuse a `where` that keeps a part of each day. Returns advice, if it may cause the gaps."""
    stretched = any(part.timeline.stretched for part in record.parts)
    if not spec.where or not (lacking or stretched):
        return ""
    wholes = timelines_without_where(spec, zone)
    if not wholes:
        return ""
    table = wholes[0][0]
    columns = [find_column(table, name, "where") for name in spec.where]
    held = "; ".join(
        f"{table.label(n)} holds {listed(map(quoted, dict.fromkeys(table.columns[n])), 12)}"
        for n in columns
    )
    advice = f"give `where` a list or a pattern such as 'POS_*' that covers the day ({held})"
    starts = np.concatenate([timeline.starts for _, timeline in wholes])
    ends = np.concatenate([timeline.ends for _, timeline in wholes])
    # A label that has rows at the kept times too is a finer series of its own.
    rows = (row for one, timeline in wholes for row in _labels(one, timeline, spec))
    labels = np.array([hash(row) for row in rows])
    between = starts[~np.isin(labels, labels[np.isin(starts, record.starts)])]
    inside = np.unique(between[(between >= record.starts.min()) & (between < record.ends.max())])
    if stretched and len(inside) > len(np.unique(record.starts)) / 2:
        raise InputError(
            f"{table.place}: other rows begin between those that `where` keeps; {advice}, "
            "or set `step` to how long each kept row lasts"
        )
    local, all_local = (t + offsets_at(t, find_zone(zone)) for t in (record.starts, starts))
    on_days = np.isin(all_local // DAY, local // DAY)
    if not (lacking and on_days.any()):
        return ""
    there = _covered(starts[on_days], ends[on_days]).sum()
    kept = _covered(record.starts, record.ends).sum()
    if there - kept < max(3 * HOUR, there / 10):
        return ""
    # Rows that come and go at all hours, as activations do, are no part of the day.
    kept = _covered(local % DAY, local % DAY + record.ends - record.starts).sum()
    if kept < DAY - 3 * HOUR:
        raise InputError(
            f"{table.place}: the rows that `where` keeps cover at most "
            f"{number_of(kept / HOUR, 'hour')} of a day, and the other hours are missing; {advice}"
        )
    return f"{advice}. If no row is left out, "


def _labels(table: Table, timeline: Timeline, spec: FileSeries) -> Iterator[tuple[str, ...]]:
    columns = (table.columns[find_column(table, name, "where")] for name in spec.where or ())
    return zip(*(pick(cells, timeline.rows) for cells in columns), strict=True)


def _whole_series(cells: list[str], starts: Ints, ends: Ints) -> dict[str, np.ndarray]:
    """The cells, else the patterns of their first or last word, whose rows cover nearly all."""
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    coded = np.array([codes[cell] for cell in cells])
    by_first, by_last = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
    for cell, code in codes.items():
        if words := re.fullmatch(r"([^\W_]+[\W_]).*?([\W_][^\W_]+)?", cell[:200]):
            by_first[f"{words[1]}*"].append(code)
            by_last[f"*{cell[len(words[1]) - 1 :]}"].append(code)
    whole = _covered(starts, ends).sum()
    for groups in ({cell: [code] for cell, code in codes.items() if cell}, by_first, by_last):
        choices = {text: np.isin(coded, groups[text]) for text in list(groups)[:20]}
        covered = {t: _covered(starts[r], ends[r]).sum() for t, r in choices.items()}
        if found := {text: choices[text] for text in choices if covered[text] >= 0.9 * whole}:
            return found
    return {}


def _covered(starts: Ints, ends: Ints) -> Ints:
    """The seconds that each row adds to those that begin before it, in the order of time."""
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    return reach - np.maximum(starts, np.append(starts[0], reach[:-1]))
