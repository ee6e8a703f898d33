"""Gates: when an auction closes, and the window that it then offers.

The `day` preset shows the terms. Its delivery period is a day, and its gate closes 14 hours before,
at 10:00. The window is that day, in steps of an hour. The `hour` preset closes every hour, and each
of its windows runs to midnight, so they overlap.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np

from ..physics.arrays import Floats, Ints
from .calendar import MINUTES_PER_DAY, Calendar, Span


@dataclass(frozen=True)
class Window:
    """The book's intervals from `start` up to `stop`, in steps of `step` intervals.

    The book counts in intervals, and a bid in steps. On a book of 15 minutes, `Window(96, 192, 4)`
    is the second day in hours. `means` and `least` go from intervals to steps, and `spread` back.
    """

    start: int
    stop: int
    step: int

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)

    @cached_property
    def from_zero(self) -> "Window":
        """The same steps, for what does not depend on when they are."""
        return Window(0, len(self), self.step)

    @cached_property
    def firsts(self) -> Ints:
        """Each step's first interval, counted from the window's start."""
        return np.arange(0, len(self), self.step)

    @cached_property
    def lengths(self) -> Ints:
        """The intervals in each step. The last step may be cut short."""
        return np.minimum(self.step, len(self) - self.firsts)

    def in_steps(self, step: int) -> "Window":
        return self if step == self.step else Window(self.start, self.stop, step)

    def even_step(self, per_interval: Iterable[Floats]) -> int:
        """The longest step that divides its own, and within which none of these changes."""
        step = self.step
        if step > 1:
            for values in per_interval:
                changes = np.flatnonzero(values[1:] != values[:-1]) + 1
                step = int(np.gcd.reduce(changes, initial=step))
        return step

    def means(self, per_interval: Floats) -> Floats:
        """Each step's mean, as its first value plus the mean difference from that.

        So a step of equal values gets exactly that value, and a finer book rounds no other way.
        """
        if self.step == 1:  # spares 3 to 5% of a run whose steps are the book's intervals
            return per_interval.copy()
        first = per_interval.take(self.firsts, axis=-1)
        apart = per_interval - self.spread(first)
        return first + np.add.reduceat(apart, self.firsts, axis=-1) / self.lengths

    def least(self, per_interval: Floats) -> Floats:
        """Each step's smallest value, such as the room that lasts throughout it."""
        return np.minimum.reduceat(per_interval, self.firsts, axis=-1)

    def spread(self, per_step: Floats) -> Floats:
        """Each step's value, repeated for each of its intervals."""
        return np.asarray(per_step).repeat(self.lengths, axis=-1)


@dataclass(frozen=True)
class Closure:
    """One closing of a gate, at `moment`, for the delivery period that ends at `period_end`."""

    moment: int
    period_end: int
    window: Window


@dataclass(frozen=True)
class Gate:
    """A period starts `every` so often and its gate closes `lead` before.

    Profiles are constant over each `step` and must be neutral `clears` after the period's start,
    or at the next local midnight where that is None.
    """

    every: Span
    lead: Span
    step: Span
    clears: Span | None
    sells_rights: bool = False
    auction: str = field(default="", compare=False)

    @property
    def is_daily_or_slower(self) -> bool:
        return self.every.usual_minutes >= MINUTES_PER_DAY

    @property
    def is_real_time(self) -> bool:
        """It closes as delivery starts, one step at a time."""
        return not (self.lead.usual_minutes or self.sells_rights) and self.every == self.step

    @property
    def clears_at_midnight(self) -> bool:
        """At the first midnight after the period's start."""
        return self.clears is None or bool(self.clears.days == 1 and self.every.days)

    def closures(self, calendar: Calendar) -> Iterator[Closure]:
        """Every closing of the run, in order. The run's end cuts the last windows short."""
        for period in count():
            start = calendar.shift(0, self.every, period)
            if start >= calendar.end:
                return
            if self.clears is None:
                stop = calendar.midnight(calendar.day(start) + 1)
            else:
                stop = min(calendar.shift(start, self.clears), calendar.end)
            edges = (moment // calendar.resolution for moment in (start, stop, self.step.minutes))
            yield Closure(
                calendar.shift(start, self.lead, -1),
                min(calendar.shift(0, self.every, period + 1), calendar.end),
                Window(*edges),
            )


def _preset(every: str, lead: str, step: str, clears: str | None = None) -> Gate:
    parse = Span.parse
    return Gate(parse(every), parse(lead), parse(step), parse(clears) if clears else None)


PRESETS = {
    "week": _preset("7d", "60h", "1h", "7d"),
    "day": _preset("1d", "14h", "1h"),
    "intraday": _preset("1d", "9h", "1h"),
    "hour": _preset("1h", "1h", "15min"),
    "real-time": _preset("15min", "0", "15min"),
}
