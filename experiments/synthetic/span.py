"""Even steps of absolute time, and what the local clock shows at each."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from ...physics.arrays import Floats, Ints

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MINUTE = timedelta(minutes=1)
DAY_MINUTES = 24 * 60
# The zone of a span that counts wall-clock time, in which every day has 24 hours.
STEADY = ZoneInfo("UTC")
_EPOCH_WEEKDAY = EPOCH.weekday()
_YEAR_MINUTES = 365.2425 * DAY_MINUTES


@dataclass(frozen=True)
class Span:
    """`count` steps of `minutes` each, from `start` minutes after the epoch."""

    start: int
    count: int
    minutes: int
    zone: ZoneInfo

    @property
    def first(self) -> int:
        """The number of the first step, counted from the epoch."""
        return self.start // self.minutes

    def covering(self, minutes: int) -> "Span":
        """The whole steps of another length that overlap this span."""
        first = self.start // minutes
        end = -(-(self.start + self.count * self.minutes) // minutes)
        return Span(first * minutes, end - first, minutes, self.zone)

    def with_previous(self, steps: int) -> "Span":
        return replace(self, start=self.start - steps * self.minutes, count=self.count + steps)

    def resample(self, values: Floats, source: "Span") -> Floats:
        """Values on a span that covers this one: averaged where finer, held where coarser."""
        skipped = self.start - source.start
        grain = math.gcd(self.minutes, source.minutes, skipped)
        grains = np.repeat(values, source.minutes // grain)[skipped // grain :]
        per_step = self.minutes // grain
        return grains[: self.count * per_step].reshape(self.count, per_step).mean(axis=1)

    @cached_property
    def local_minutes(self) -> Ints:
        """Each step's start on the local clock, in minutes since that clock showed 1970."""
        utc = self.start + self.minutes * np.arange(self.count, dtype=np.int64)
        days = range(int(utc[0]) // DAY_MINUTES, int(utc[-1]) // DAY_MINUTES + 1)
        offsets = np.concatenate([self._offsets_by_quarter(day) for day in days])
        return utc + offsets[(utc - days[0] * DAY_MINUTES) // 15]

    @property
    def weekend(self) -> Ints:
        """1 on local Saturdays and Sundays, else 0."""
        return (self.local_minutes // DAY_MINUTES + _EPOCH_WEEKDAY) % 7 // 5

    @property
    def slots(self) -> Ints:
        """The local hour: 0 to 23 on weekdays, 24 to 47 at weekends."""
        return self.slots_of(60)

    def slots_of(self, minutes: int) -> Ints:
        """The local day's part of that length, with the weekend's numbered after the weekday's."""
        return (DAY_MINUTES * self.weekend + self.local_minutes % DAY_MINUTES) // minutes

    @property
    def season(self) -> Floats:
        """Two rows: the cosine and the sine of the time of year."""
        angle = 2 * np.pi * self.local_minutes / _YEAR_MINUTES
        return np.array([np.cos(angle), np.sin(angle)])

    def _offsets_by_quarter(self, day: int) -> Ints:
        quarters = range(day * DAY_MINUTES, (day + 1) * DAY_MINUTES, 15)
        offset = self._offset(quarters[0])
        # Asking the zone is slow, and only the day of a clock change needs it for every quarter.
        if offset == self._offset(quarters[-1]):
            return np.full(len(quarters), offset)
        return np.array([self._offset(minute) for minute in quarters])

    def _offset(self, minute: int) -> int:
        local = (EPOCH + minute * MINUTE).astimezone(self.zone)
        return (local.replace(tzinfo=UTC) - EPOCH) // MINUTE - minute
