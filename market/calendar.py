"""Time in a run.

A moment is a whole number of elapsed minutes since the run's first local midnight, so it is
negative before that. Only days and timestamps need the time zone.
"""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Annotated, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from ..physics.arrays import Ints
from ..physics.settings import refuse

MINUTES_PER_DAY = 1440
MAX_DAYS = 36_600
_UNIT_MINUTES = {"h": 60, "hr": 60, "hour": 60, "m": 1, "min": 1, "minute": 1}
_UNIT_DAYS = {"d": 1, "day": 1, "w": 7, "week": 7}


def _to_plain_integers(frozen: object, *names: str) -> None:
    """NumPy's integers overflow when days become minutes, and `timedelta` refuses them."""
    for name in names:
        if isinstance(number := getattr(frozen, name), np.integer):
            object.__setattr__(frozen, name, int(number))


@dataclass(frozen=True)
class Span:
    """A duration: local calendar days of 23 to 25 hours, or elapsed minutes."""

    days: int = 0
    minutes: int = 0

    def __post_init__(self) -> None:
        _to_plain_integers(self, "days", "minutes")

    @classmethod
    def parse(cls, text: object) -> Self:
        """Read `7d`, `14h`, `15min` or `0`, in any case and spacing."""
        if isinstance(text, cls):
            return text
        if str(text).strip() == "0":
            return cls()
        match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?)\s*([a-z]+?)s?", str(text).strip().lower())
        if not match or match[2] not in _UNIT_MINUTES | _UNIT_DAYS or str(text).endswith("ms"):
            refuse(f"{text!r} is not a duration such as 15min, 1h or 7d")
        days = float(match[1]) * _UNIT_DAYS.get(match[2], 0)
        minutes = round(float(match[1]) * _UNIT_MINUTES.get(match[2], 0), 6)
        if days % 1 or minutes % 1:
            refuse(f"{text!r} must come to whole days, or be given in whole minutes")
        if days + minutes / MINUTES_PER_DAY > MAX_DAYS:
            refuse(f"{text!r} is longer than the limit of {MAX_DAYS:,} days")
        return cls(int(days), int(minutes))

    @property
    def usual_minutes(self) -> int:
        """Its length away from a clock change."""
        return self.days * MINUTES_PER_DAY + self.minutes

    def __str__(self) -> str:
        if self.days:
            return f"{self.days}d"
        return f"{self.minutes}min" if self.minutes % 60 else f"{self.minutes // 60}h"


Duration = Annotated[Span, PlainValidator(Span.parse), PlainSerializer(str, return_type=str)]


@dataclass(frozen=True)
class Calendar:
    """The delivery days, cut into the book's intervals of `resolution` minutes."""

    start: date
    days: int
    timezone: str
    resolution: int = 15

    def __post_init__(self) -> None:
        _to_plain_integers(self, "days", "resolution")

    @cached_property
    def origin(self) -> datetime:
        """Moment 0, in UTC, where adding minutes is not upset by a clock change."""
        return datetime.combine(self.start, time(), ZoneInfo(self.timezone)).astimezone(UTC)

    @cached_property
    def end(self) -> int:
        """The moment that the last day ends."""
        return self.midnight(self.days)

    @cached_property
    def midnights(self) -> Ints:
        """The moments that the run's days begin, and the one that it ends."""
        return np.array([self.midnight(day) for day in range(self.days + 1)])

    @cached_property
    def day_of(self) -> Ints:
        """The day of each interval."""
        return np.repeat(np.arange(self.days), np.diff(self.midnights) // self.resolution)

    @property
    def intervals(self) -> int:
        return self.end // self.resolution

    @property
    def hours(self) -> float:
        """The length of one interval."""
        return self.resolution / 60

    def local(self, moment: int) -> datetime:
        """A moment on the wall clock of the run's time zone."""
        return (self.origin + timedelta(minutes=int(moment))).astimezone(ZoneInfo(self.timezone))

    def moment(self, when: datetime) -> int:
        """The inverse of `local`, for a time that has a zone. Seconds are dropped."""
        return (when - self.origin) // timedelta(minutes=1)

    def midnight(self, day: int) -> int:
        """The moment that a day begins, counting days from 0."""
        moment = self._midnight_of.get(day)
        if moment is None:
            local = datetime.combine(
                self.start + timedelta(int(day)), time(), ZoneInfo(self.timezone)
            )
            moment = self._midnight_of[day] = self.moment(local)
        return moment

    @cached_property
    def _midnight_of(self) -> dict[int, int]:
        return {}

    def day(self, moment: int) -> int:
        """The local day that holds a moment: 0 for the first, and negative before the run."""
        return (self.local(moment).date() - self.start).days

    def whole_days(self, span: slice) -> slice:
        """The intervals of every day that a span of intervals touches."""
        first, last = self.day_of[[span.start, span.stop - 1]]
        return slice(*(self.midnights[[first, last + 1]] // self.resolution).tolist())

    def shift(self, moment: int, span: Span, times: int = 1) -> int:
        """The moment `times` spans later. Days keep the local clock time."""
        if not span.days:
            return moment + times * span.minutes
        day = self.day(moment)
        if moment == self.midnight(day):  # where clocks change at midnight, a day starts at 01:00
            return self.midnight(day + times * span.days)
        return self.moment(self.local(moment) + timedelta(days=int(times * span.days)))

    def shift_each(self, moments: Ints, span: Span, times: Ints) -> Ints:
        """`shift` for many moments of the run. Only a day with a clock change needs the zone."""
        if not span.days:
            return moments + times * span.minutes
        days = self.midnights.searchsorted(moments, side="right") - 1
        targets = days + times * span.days
        first = int(targets.min())
        starts = np.array([self.midnight(day) for day in range(first, targets.max() + 2)])
        begun, begins = self.midnights[days], starts[targets - first]
        # shifted = the target day's midnight + the minutes since the moment's own midnight
        shifted = moments - begun + begins
        lengths = np.array([self.midnights[days + 1] - begun, starts[targets - first + 1] - begins])
        for i in np.flatnonzero((lengths != MINUTES_PER_DAY).any(axis=0)):
            shifted[i] = self.shift(int(moments[i]), span, int(times[i]))
        return shifted

    def label(self, moment: int) -> str:
        """A moment for messages, such as 2024-03-31T03:00+02:00."""
        return self.local(moment).isoformat(timespec="minutes")
