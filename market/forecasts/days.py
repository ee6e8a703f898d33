"""Local days as the rows of a table, so that 18:00 is one column across a clock change."""

from functools import lru_cache

import numpy as np

from ...physics.arrays import Ints
from ..calendar import MINUTES_PER_DAY, Calendar


class Days:
    """Translates between intervals and (day, slot). A slot is an interval's place on the clock.

    Days count from the run's first, so they are negative before it.
    """

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.slots = MINUTES_PER_DAY // calendar.resolution

    def start(self, day: int) -> int:
        """The first interval of a day."""
        return self.calendar.midnight(day) // self.calendar.resolution

    def of(self, interval: int) -> int:
        """The day that an interval lies in."""
        day = interval // self.slots - 1
        while self.start(day + 1) <= interval:
            day += 1
        return day

    def table(self, first: int, stop: int) -> Ints:
        """The interval in each slot, with a row for each of these days.

        An hour that the clocks repeat counts once. One that they skip takes the value after it.
        """
        starts = np.array([self.start(day) for day in range(first, stop + 1)])
        table = starts[:-1, None] + np.arange(self.slots)
        for row in np.flatnonzero(np.diff(starts) != self.slots):
            reached = np.maximum.accumulate(self._slots_of(first + int(row)))
            places = reached.searchsorted(np.arange(self.slots))
            table[row] = starts[row] + np.minimum(places, len(reached) - 1)
        return table

    def places(self, first: int, stop: int) -> Ints:
        """For each interval of these days, its place in their flattened `table`."""
        rows = enumerate(range(first, stop))
        return np.concatenate([row * self.slots + self._slots_of(day) for row, day in rows])

    def _slots_of(self, day: int) -> Ints:
        start, stop = self.start(day), self.start(day + 1)
        if stop - start == self.slots:
            return np.arange(self.slots)
        return _slots_on_the_clock(self.calendar, start, stop)


@lru_cache(maxsize=16)
def _slots_on_the_clock(calendar: Calendar, start: int, stop: int) -> Ints:
    size = calendar.resolution
    times = (calendar.local(interval * size) for interval in range(start, stop))
    return np.array([(time.hour * 60 + time.minute) // size for time in times])
