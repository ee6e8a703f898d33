"""Blocks of the day on the wall clock, which grow or shrink by an hour when the clocks change."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator

from ..physics.arrays import Ints
from ..physics.settings import refuse
from .calendar import MINUTES_PER_DAY, Calendar, Duration, Span
from .gates import Gate


def _part_of_a_day(span: Span) -> Span:
    if not span.usual_minutes or MINUTES_PER_DAY % span.usual_minutes:
        refuse(f"{span} does not divide the day")
    return span


DayPart = Annotated[Duration, AfterValidator(_part_of_a_day)]


def block_starts(calendar: Calendar, length: Span, moments: Ints) -> NDArray[np.bool_]:
    """Whether each of these moments lies in another block than the minute before it."""
    if 60 % length.usual_minutes == 0:  # the hour that autumn repeats has blocks of its own
        return moments % length.minutes == 0
    return _blocks(calendar, length, moments) != _blocks(calendar, length, moments - 1)


def cut_block(calendar: Calendar, length: Span, gate: Gate) -> str | None:
    """How a gate first cuts a block, or fails to let a band change between two."""
    size = calendar.resolution
    if length.usual_minutes % size:
        return f"has steps of {gate.step}, so blocks of {length} need a finer resolution and step"
    starts = block_starts(calendar, length, np.arange(calendar.intervals + 1) * size)
    for window in (closure.window for closure in gate.closures(calendar)):
        for edge in (window.start, window.stop):
            if not starts[edge]:
                time = calendar.label(edge * size)
                return f"has a window that cuts a block of {length} at {time}"
        for i in np.flatnonzero(starts[window.span]).tolist():
            if i % window.step:
                return (
                    f"has a step of {gate.step} across the start of a block at "
                    f"{calendar.label((window.start + i) * size)}; shorten its step"
                )
    return None


def _blocks(calendar: Calendar, length: Span, moments: Ints) -> Ints:
    """Numbered by the wall clock, which only a day of unusual length has to be asked for."""
    days = np.searchsorted(calendar.midnights, moments, side="right") - 1
    minutes = moments - calendar.midnights[days]
    unusual = np.append(np.diff(calendar.midnights) != MINUTES_PER_DAY, False)[days]
    for i in np.flatnonzero(unusual):
        local = calendar.local(int(moments[i]))
        minutes[i] = 60 * local.hour + local.minute
    return np.where(days < 0, -1, days * MINUTES_PER_DAY + minutes // length.usual_minutes)
