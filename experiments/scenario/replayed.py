"""Placing the bids of a file at their gates."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ...market import Calendar, Gate, Window
from ...market.bids import Share
from ...physics import Profile
from ..errors import InputError
from ..reading import BidRow, read_bids
from ..reading.containers.files import version_of
from ..reading.values.parsed_files import held


def with_bids(bidder: Any, file: str, gate: Gate, calendar: Calendar) -> tuple[Any, list[str]]:
    """The bidder with its file's bids, and the labels of those that start outside the run."""
    bids: dict[str, list[BidRow]] = defaultdict(list)
    for row in _rows_of(Path(file), calendar.timezone):
        bids[row.bid].append(row)
    windows = [closure.window for closure in gate.closures(calendar)]
    starts = [window.start * calendar.resolution for window in windows]
    quotes, outside, mistakes = defaultdict(list), [], []
    for label, rows in bids.items():
        first = calendar.moment(min(row.time for row in rows))
        if not 0 <= first < calendar.end:
            outside.append(label)
            continue
        window = windows[bisect_right(starts, first) - 1]
        steps, found = _steps(rows, window, calendar)
        mistakes += [f"{file}, row {row.row}: bid {label} {text}" for row, text in found]
        profile = Profile.from_rows(window.spread(steps), getattr(bidder, "reserve_hours", 0.0))
        quotes[window.start].append(Share(profile, rows[0].value))
    if mistakes:
        raise InputError(*mistakes)
    return bidder.quoting(dict(quotes)), outside


def _rows_of(path: Path, timezone: str) -> list[BidRow]:
    """A study parses the file once for all its periods."""
    key, kept = (version_of(path), timezone), held.get({})
    kept[key] = kept.get(key) or read_bids(path, timezone)
    return kept[key]


def _steps(
    rows: Sequence[BidRow], window: Window, calendar: Calendar
) -> tuple[np.ndarray, list[tuple[BidRow, str]]]:
    """Action and bands per step, and the rows that do not fit."""
    steps, seen, found = np.zeros((3, len(window.firsts))), set(), []
    start, stop, length = (
        i * calendar.resolution for i in (window.start, window.stop, window.step)
    )
    for row in rows:
        step, rest = divmod(
            row.time - calendar.origin - timedelta(minutes=start), timedelta(minutes=length)
        )
        if calendar.moment(row.time) >= stop:
            found.append((row, f"reaches past its window, which ends at {calendar.label(stop)}"))
        elif rest:
            found.append((row, f"has a time that is not the start of a {length}-minute step"))
        elif step in seen:
            found.append((row, "lists the same time twice"))
        elif row.value != rows[0].value:
            found.append((row, f"has a value other than the {rows[0].value:g} of its first row"))
        else:
            seen.add(step)
            steps[:, step] = row.action_mw, row.reserve_up_mw, row.reserve_down_mw
    return steps, found
