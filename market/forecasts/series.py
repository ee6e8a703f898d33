"""A series on the book's intervals, and when each of its values becomes known."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from ...physics.arrays import Floats, Ints
from ..calendar import MINUTES_PER_DAY, Calendar, Duration, Span

Published = Annotated[
    Duration | None,
    Field(
        description="Each local day's values are known this long before that day begins: `11h` "
        "for prices that come out at 13:00. If left out, a value is known as its period ends."
    ),
]
"""The key `published`, which every kind of series has."""


@dataclass(frozen=True, eq=False)
class Periods:
    """When data was measured. An hourly price is known as its hour ends, on any book."""

    ends: Ints  # per interval, the moment by which all data up to and in it has ended
    first_start: int  # the moment that the data in the first interval began
    averaged: bool = False  # whether the data changes within an interval


@dataclass(frozen=True)
class Publication:
    """Each local day's values come out together, `lead` before that day begins."""

    calendar: Calendar
    lead: Span

    def first_unknown(self, moment: int) -> int:
        """The first interval that is not yet out at `moment`, or else the end of the run."""
        calendar = self.calendar
        # Start from a day that is surely out, whatever the clocks have done.
        day = (moment + self.lead.usual_minutes) // MINUTES_PER_DAY - 1
        while day < calendar.days and self._comes_out(day) <= moment:
            day += 1
        return calendar.midnight(min(day, calendar.days)) // calendar.resolution

    def _comes_out(self, day: int) -> int:
        return self.calendar.shift(self.calendar.midnight(day), self.lead, -1)


@dataclass(frozen=True, eq=False)
class Series:
    """A value per book interval, the first `history` of them from before the run."""

    values: Floats
    history: int = 0
    periods: Periods | None = None  # of the data behind it, unless those are the book's intervals
    publication: Publication | None = None  # if its values are known before delivery

    @property
    def in_run(self) -> Floats:
        """The values from the run's start on."""
        return self.values[self.history :]

    def at(self, intervals: Ints) -> Floats:
        """A copy of the values in these intervals, which are negative before the run."""
        if intervals.min() < -self.history:
            raise IndexError("the series lacks the history that a forecast needs")
        return self.values[intervals + self.history]

    def first_unknown(self, moment: int, resolution: int) -> int:
        """The first interval whose data is not published, or has not all ended, by `moment`."""
        if self.publication:
            return self.publication.first_unknown(moment)
        if self.periods is None:
            return moment // resolution
        ended = int(self.periods.ends.searchsorted(moment, side="right"))
        if ended:
            return ended - self.history
        return min(moment, self.periods.first_start) // resolution

    def is_published(self, moment: int, stop: int) -> bool:
        """Whether all intervals before `stop` have come out by `moment`, ahead of delivery."""
        return self.publication is not None and self.publication.first_unknown(moment) >= stop
