"""What an agent may know of a series when a gate closes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..physics.arrays import Floats, Ints
from ..physics.settings import Name, Settings, refuse
from .calendar import Calendar, Duration
from .draws import stream
from .gates import Closure, Gate, Window


@dataclass(frozen=True, eq=False)
class Series:
    """A value per book interval, the first `history` of them from before the run."""

    values: Floats
    history: int = 0

    @property
    def in_run(self) -> Floats:
        return self.values[self.history :]

    def at(self, intervals: Ints) -> Floats:
        if intervals.min() < -self.history:
            raise IndexError("the series lacks the history that a forecast needs")
        return self.values[intervals + self.history]


class Forecast(Settings):
    """How what an agent sees differs from the actual series. The keys combine in this order."""

    series: Name | None = Field(default=None, description="See this other series instead.")
    lag: Duration | None = Field(
        default=None,
        description="See the value this long before, or the fewest multiples of it "
        "that had ended when the gate closed.",
    )
    latest: Name | None = Field(
        default=None, description="See this series' last value before the gate, held."
    )
    within: Duration | None = Field(
        default=None,
        description="Hold `latest` only to the end of its own period of this length, "
        "such as the running quarter. Beyond it the other keys apply, or else the actual series.",
    )
    noise: float = Field(
        default=0.0, ge=0, description="Standard deviation of an error drawn once per interval."
    )
    autocorrelation: float = Field(
        default=0.8, ge=0, lt=1, description="Of the noise, from one hour to the next."
    )
    sharpens: Duration | None = Field(
        default=None, description="The error shrinks to zero over this time before delivery."
    )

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
            refuse("sharpens needs an error to shrink: add lag, series, latest or noise")
        return self

    @property
    def is_perfect(self) -> bool:
        return not (self.series or self.lag or self.latest or self.noise)

    @property
    def shows_the_future(self) -> bool:
        """Whether any of the window is seen as it will be, as it is beyond a bare `within`."""
        return not (self.series or self.lag or self.noise or (self.latest and not self.within))

    def history(self, actual: str, gate: Gate, calendar: Calendar) -> dict[str, int]:
        """The intervals before the run that this forecast reads, by series."""
        first = next(gate.closures(calendar))
        needs = {self.series: 0} if self.series else {}
        if self.lag:
            earliest = 0
            for closure in gate.closures(calendar):
                if closure.moment > self.lag.usual_minutes + 120:  # well clear of a clock change
                    break
                earliest = min(earliest, int(self.lagged(closure, calendar).min()))
            needs[self.series or actual] = -earliest
        if self.latest:
            back = 0 if self.within else 1 - first.moment // calendar.resolution
            needs[self.latest] = max(needs.get(self.latest, 0), back)
        return needs

    def lagged(self, closure: Closure, calendar: Calendar) -> Ints:
        """For each interval of the window, the one whose value stands in for it."""
        size, intervals = calendar.resolution, np.arange(closure.window.start, closure.window.stop)
        if not self.lag:
            return intervals
        sources = []
        for start in (intervals * size).tolist():
            times = max(1, (start - 60 - closure.moment) // self.lag.usual_minutes)
            while (source := calendar.shift(start, self.lag, -times)) + size > closure.moment:
                times += 1
            sources.append(source // size)
        return np.array(sources)


class Outlook:
    """Holds the actual series of one agent, and hands out only what it could know."""

    def __init__(
        self,
        calendar: Calendar,
        series: Mapping[str, Series],
        sources: Mapping[str, str],
        forecasts: Mapping[str, Forecast],
        seed: int,
        agent: str,
    ) -> None:
        """`sources` names the series behind each one that the agent reads."""
        self._calendar, self._series, self._forecasts = calendar, series, forecasts
        self._actual = {role: series[name] for role, name in sources.items()}
        self._noise = {
            role: self._errors(forecast, stream(seed, "noise", agent, role))
            for role, forecast in forecasts.items()
            if forecast.noise
        }

    def expected(self, closure: Closure) -> dict[str, Floats]:
        """Each series per step of the window, as known when the gate closes."""
        return {role: closure.window.means(self._seen(role, closure)) for role in self._actual}

    def actual(self, window: Window) -> dict[str, Floats]:
        """Each series per step as it turned out, for settlement."""
        return {role: window.means(s.in_run[window.span]) for role, s in self._actual.items()}

    def known(self, moment: int, role: str, span: slice) -> Floats:
        """A series per interval: as it was where that has ended by `moment`, else as forecast."""
        if role not in self._actual:
            return np.full(span.stop - span.start, np.nan)
        ahead = min(max(moment // self._calendar.resolution, span.start), span.stop)
        parts = [self._actual[role].in_run[span.start : ahead]]
        if ahead < span.stop:
            parts.append(self._seen(role, Closure(moment, moment, Window(ahead, span.stop, 1))))
        return np.concatenate(parts)

    def _seen(self, role: str, closure: Closure) -> Floats:
        span, size = closure.window.span, self._calendar.resolution
        actual = self._actual[role].in_run[span]
        if (forecast := self._forecasts.get(role)) is None:
            return actual
        source = self._series[forecast.series] if forecast.series else self._actual[role]
        seen = source.at(forecast.lagged(closure, self._calendar))
        starts = np.arange(span.start, span.stop) * size
        if forecast.latest:
            last = closure.moment // size - 1
            period = forecast.within.usual_minutes if forecast.within else 0
            held = starts // period == last * size // period if period else slice(None)
            if len(seen[held]):
                seen[held] = self._series[forecast.latest].at(np.array([last]))
        if forecast.noise:
            seen = seen + self._noise[role][span]
        if forecast.sharpens:
            share = np.clip((starts - closure.moment) / forecast.sharpens.usual_minutes, 0, 1)
            seen = np.where(share < 1, actual + share * (seen - actual), seen)
        return seen

    def _errors(self, forecast: Forecast, rng: np.random.Generator) -> Floats:
        keep = forecast.autocorrelation**self._calendar.hours
        shocks = rng.standard_normal(self._calendar.intervals) * forecast.noise
        shocks[1:] *= np.sqrt(1 - keep**2)
        return np.fromiter(accumulate(shocks, lambda last, new: keep * last + new), float)
