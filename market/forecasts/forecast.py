"""The keys of a forecast, and what they need and give away."""

from collections.abc import Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, field_validator, model_validator

from ...physics.arrays import Ints
from ...physics.settings import Name, Settings, is_name, refuse
from ..calendar import Calendar, Duration
from ..gates import Closure, Gate
from .days import Days
from .fitting import first_interval_read
from .forecaster import Forecaster
from .likeness import is_near_copy, shows_part
from .series import Series

_UNREAD = Series(np.empty(0))
"""Stands for data whose periods are the book's intervals."""


class Forecast(Settings):
    """How what an agent sees differs from the actual series.

    The keys combine in this order. Only with `fit`, `latest` comes after that and not before.
    """

    series: Name | None = Field(
        default=None, description="The agent sees this other series instead."
    )
    lag: Duration | None = Field(
        default=None,
        description="With `1d`, the forecast for 18:00 is yesterday's value at 18:00, or the day "
        "before's if the gate closes before that is known.",
    )
    latest: Name | None = Field(
        default=None, description="The agent takes the last known value of this series to last."
    )
    within: Duration | None = Field(
        default=None,
        description="With `15min`, `latest` lasts only to the end of the running quarter. "
        "Beyond that the other keys apply, or else the agent sees the actual series.",
    )
    noise: float = Field(
        default=0.0, ge=0, description="Standard deviation of an error drawn once per interval."
    )
    autocorrelation: float = Field(
        default=0.8,
        ge=0,
        lt=1,
        description="The correlation of that error from one hour to the next.",
    )
    fit: Duration | None = Field(
        default=None,
        description="With `56d`, the agent forecasts from what it knows at the gate, with a model "
        "fitted on the latest 56 days. What `series`, `lag` and `noise` give is one more input.",
    )
    forecaster: InstanceOf[Forecaster] | None = Field(
        default=None,
        exclude=True,  # the scenario saves it, with the name of its class
        description="Your own model for `fit`: `my_module:MyForecaster`, or a mapping with that "
        "as its `type` and the class's settings.",
    )
    scenarios: int | tuple[str, ...] | None = Field(
        default=None,
        description="A list of series, each an equally likely course. Or, with `fit`, a number: "
        "the fitted forecast plus the errors of so many past windows.",
    )
    sharpens: Duration | None = Field(
        default=None, description="The error shrinks to zero over this time before delivery."
    )

    @field_validator("scenarios", mode="before")
    @classmethod
    def _is_a_number_or_names(cls, given: object) -> object:
        if isinstance(given, list | tuple) and given and all(map(is_name, given)):
            return tuple(given)
        if given is None or (type(given) is int and given >= 1):
            return given
        refuse(f"must be a list of series, such as [low, high], or a number from 1, not {given!r}")

    @model_validator(mode="after")
    def _keys_combine(self) -> Self:
        for key in ("lag", "within", "sharpens"):
            if (span := getattr(self, key)) and not span.usual_minutes:
                refuse(f"{key} must be longer than zero")
        if self.within and not self.latest:
            refuse("within needs latest")
        if self.latest and not self.within and (self.series or self.lag):
            refuse("latest replaces the whole window, so series or lag beside it needs within")
        if self.sharpens and self.is_perfect and "noise" not in self.model_fields_set:
            refuse("sharpens needs an error to shrink: add lag, series, latest, noise or fit")
        return self

    @model_validator(mode="after")
    def _fit_and_scenarios_combine(self) -> Self:
        for key in ("series", "lag", "noise", "fit") if self.listed else ():
            if getattr(self, key):
                refuse(f"a list of scenarios is the whole forecast, so it cannot have {key} too")
        if self.latest and not self.within and (self.fit or self.listed):
            other = "fit" if self.fit else "scenarios"
            refuse(f"latest replaces the whole window, so {other} beside it needs within")
        if self.fit is None:
            if self.forecaster:
                refuse("forecaster needs fit, which says how many days it is shown")
            if isinstance(self.scenarios, int):
                refuse("a number of scenarios needs fit; without it, give a list of series")
            return self
        if not self.fit.days:
            refuse(f"fit must be a number of days, such as 56d, not {self.fit}")
        if self.lag and self.lag.usual_minutes > self.fit.usual_minutes:
            refuse(f"lag ({self.lag}) must not reach further back than fit ({self.fit})")
        if self.forecaster and self.scenarios:
            refuse("scenarios come from the built-in model's errors, so not with a forecaster")
        return self

    @property
    def listed(self) -> tuple[str, ...]:
        """The series that are its scenarios, if it has a list of them."""
        return self.scenarios if isinstance(self.scenarios, tuple) else ()

    @property
    def scenario_count(self) -> int:
        """How many scenarios it has, listed or fitted; 0 if none."""
        return self.scenarios if isinstance(self.scenarios, int) else len(self.listed)

    @property
    def stand_ins(self) -> tuple[str, ...]:
        """The other series whose values in the window itself it shows, or passes to a fit."""
        replaced = self.lag or (self.latest and not self.within)
        return (self.series,) if self.series and not replaced else self.listed

    @property
    def is_perfect(self) -> bool:
        """Whether it has no key that changes what the agent sees."""
        return self.shows_the_future and not self.latest

    @property
    def shows_the_future(self) -> bool:
        """Whether its keys leave any of the window as it will be. `foresight` asks the data too."""
        replaced = self.series or self.lag or self.fit or self.scenarios
        return not (replaced or self.noise or (self.latest and not self.within))

    def foresight(
        self, actual: Series, series: Mapping[str, Series], gate: Gate
    ) -> Literal["exact", "blurred"] | None:
        """How it shows any part of the window as it will be, if it does."""
        shown = [series[name] for name in self.stand_ins]
        hidden = self.lag or (self.latest and not self.within) or (self.fit and not self.noise)
        if not (shown or hidden):
            shown = [actual]
        if self.sharpens and not gate.lead.usual_minutes:
            return "exact"
        exact = [shows_part(one.in_run, actual.in_run) for one in shown]
        if any(exact):  # among other scenarios, the agent cannot tell which is the true one
            return "exact" if all(exact) and not self.noise else "blurred"
        if any(is_near_copy(one.in_run, actual.in_run) for one in shown):
            return "blurred"
        sharper = self.sharpens and gate.lead.usual_minutes < self.sharpens.usual_minutes
        return "blurred" if sharper else None

    def history(
        self,
        actual: str,
        gate: Gate,
        calendar: Calendar,
        series: Mapping[str, Series] | None = None,
    ) -> dict[str, int]:
        """The intervals before the run that this forecast reads, by series.

        That depends on the data's own periods, so ask again once so much of `series` is loaded.
        """
        series = series or {}
        needs = dict.fromkeys([self.series] if self.series else self.listed, 0)
        first = next(gate.closures(calendar)).moment
        if self.fit:
            for name in (actual, *needs):
                # A guide is read on the days of the actual series, unless it is lagged.
                timed = series.get(name if self.lag else actual, _UNREAD)
                needs[name] = max(-first_interval_read(Days(calendar), timed, first, self.fit), 0)
        elif self.lag:
            source, earliest = series.get(name := self.series or actual, _UNREAD), 0
            for closure in gate.closures(calendar):
                known = source.first_unknown(closure.moment, calendar.resolution)
                if known * calendar.resolution > self.lag.usual_minutes + 120:  # and a clock change
                    break
                earliest = min(earliest, int(self.lagged(closure, calendar, source).min()))
            needs[name] = -earliest
        if self.latest:
            last = series.get(self.latest, _UNREAD).first_unknown(first, calendar.resolution) - 1
            needs[self.latest] = max(needs.get(self.latest, 0), 0 if self.within else -last)
        return needs

    def lagged(self, closure: Closure, calendar: Calendar, source: Series = _UNREAD) -> Ints:
        """For each interval of the window, the one whose value stands in for it."""
        size, intervals = calendar.resolution, np.arange(closure.window.start, closure.window.stop)
        if not self.lag:
            return intervals
        known_until, starts = source.first_unknown(closure.moment, size) * size, intervals * size
        times = np.maximum((starts - 60 - known_until) // self.lag.usual_minutes, 1)
        while True:
            earlier = calendar.shift_each(starts, self.lag, -times)
            if not (unknown := earlier + size > known_until).any():
                return earlier // size
            times += unknown
