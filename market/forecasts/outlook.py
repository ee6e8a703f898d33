"""One agent's view of its series, gate by gate."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from ...physics.arrays import Floats
from ..calendar import Calendar
from ..draws import stream
from ..gates import Closure, Window
from .days import Days
from .fitting import BuiltInFit, Guide, OwnFit, days_ahead
from .forecast import Forecast
from .series import Series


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
        self._calendar, self._days, self._series = calendar, Days(calendar), series
        self._actual = {role: series[name] for role, name in sources.items()}
        #: The forecasts of the series that it reads
        self.forecasts = {role: one for role, one in forecasts.items() if role in sources}
        #: How many scenarios each series with any has, or 0 if none has
        self.scenario_count = max((f.scenario_count for f in self.forecasts.values()), default=0)
        self._noise = {
            role: self._draw_noise(role, seed, agent)
            for role, forecast in self.forecasts.items()
            if forecast.noise
        }
        self._fits = {role: self._fit(role) for role, one in self.forecasts.items() if one.fit}

    def expected(self, closure: Closure) -> dict[str, Floats]:
        """Each series per step of the window, as known when the gate closes."""
        return {role: closure.window.means(self._seen(role, closure)) for role in self._actual}

    def scenarios(self, closure: Closure) -> list[dict[str, Floats]]:
        """Equally likely courses of all series, each like `expected`; none if it has no scenarios.

        A series without scenarios is the same in all, and so is a value that is published.
        """
        courses = {}
        for role in self._actual:
            if role in self.forecasts and self.forecasts[role].scenarios:
                courses[role] = closure.window.means(self._courses(role, closure))
            else:
                courses[role] = [closure.window.means(self._seen(role, closure))]
                courses[role] *= self.scenario_count
        return [
            {role: rows[k] for role, rows in courses.items()} for k in range(self.scenario_count)
        ]

    def actual(self, window: Window) -> dict[str, Floats]:
        """Each series per step as it turned out, for settlement."""
        return {role: window.means(s.in_run[window.span]) for role, s in self._actual.items()}

    def known(self, moment: int | None, role: str, span: slice) -> Floats:
        """A series per interval: as it was where that is known at `moment`, else as forecast.

        With no moment, all is known. It is NaN outside the run, and where the forecast rests on
        another series that is not yet published.
        """
        values = np.full(span.stop - span.start, np.nan)
        start, stop = max(span.start, 0), min(span.stop, self._calendar.intervals)
        if role not in self._actual or start >= stop:
            return values
        actual, inside = self._actual[role], values[start - span.start : stop - span.start]
        inside[:] = actual.in_run[start:stop]
        if moment is not None:
            ahead = max(actual.first_unknown(moment, self._calendar.resolution), start)
            inside[ahead - start :] = np.nan
            stop = min(stop, self._reach(role, moment))
            if ahead < stop:
                closure = Closure(moment, moment, Window(ahead, stop, 1))
                inside[ahead - start : stop - start] = self._seen(role, closure)
        return values

    def _reach(self, role: str, moment: int) -> int:
        """The first interval for which a series that stands in for this one is not yet out."""
        names = self.forecasts[role].stand_ins if role in self.forecasts else ()
        publications = filter(None, (self._series[name].publication for name in names))
        ends = (publication.first_unknown(moment) for publication in publications)
        return min(ends, default=self._calendar.intervals)

    def _seen(self, role: str, closure: Closure) -> Floats:
        """The forecast in each interval of the window."""
        window, actual = closure.window, self._actual[role]
        forecast = self.forecasts.get(role)
        if forecast is None or actual.is_published(closure.moment, window.stop):
            return actual.in_run[window.span]
        if forecast.listed:
            return self._courses(role, closure).mean(axis=0)
        if forecast.fit:
            seen = _ending(self._fitted(role, closure), len(window))
        else:
            source = self._source(role)
            seen = source.at(forecast.lagged(closure, self._calendar, source))
        return self._near_delivery(role, closure, seen)

    def _courses(self, role: str, closure: Closure) -> Floats:
        """The scenarios of a series that has them, with a column for each interval."""
        window, actual, forecast = closure.window, self._actual[role], self.forecasts[role]
        if actual.is_published(closure.moment, window.stop):
            return np.tile(actual.in_run[window.span], (self.scenario_count, 1))
        if forecast.listed:
            rows = np.array([self._series[name].in_run[window.span] for name in forecast.listed])
        else:
            rows = self._fitted_courses(role, closure)
            for upper in self._above(role, closure.moment):
                if self.forecasts[upper].scenarios:
                    rows = np.minimum(rows, self._fitted_courses(upper, closure))
        return self._near_delivery(role, closure, rows)

    def _fitted(self, role: str, closure: Closure) -> Floats:
        """The fitted forecast, from the first unknown interval to the window's end."""
        moment, stop = closure.moment, closure.window.stop
        values = self._fits[role].forecast(moment, stop)
        for upper in self._above(role, moment):
            ceiling = self._fits[upper].forecast(moment, stop)
            values = np.minimum(values, _ending(ceiling, len(values)))
        return values

    def _fitted_courses(self, role: str, closure: Closure) -> Floats:
        fit, window = self._fits[role], closure.window
        assert isinstance(fit, BuiltInFit)
        days_back = self._latest_whole_window(closure) + np.arange(self.scenario_count)
        rows = fit.scenarios(closure.moment, window.stop, self._fitted(role, closure), days_back)
        return _ending(rows, len(window))

    def _above(self, role: str, moment: int) -> list[str]:
        """The fitted series that this one has never exceeded, and so is not forecast to.

        That keeps a long price below the short one, and a least output below the most.
        """
        fit = self._fits[role]
        if not isinstance(fit, BuiltInFit):
            return []
        return [
            name
            for name, other in self._fits.items()
            if name != role and isinstance(other, BuiltInFit) and fit.stays_below(other, moment)
        ]

    def _latest_whole_window(self, closure: Closure) -> int:
        """How many days back the window must move for all series with fitted scenarios to know it.

        They share this, so that scenario k has the errors of the same days in each.
        """
        fitted = (role for role in self._fits if self.forecasts[role].scenarios)
        return max(days_ahead(self._days, self._actual[role], closure) for role in fitted)

    def _near_delivery(self, role: str, closure: Closure, seen: Floats) -> Floats:
        """Apply the keys that follow `lag` or `fit`, and put in what is published."""
        forecast, span, size = self.forecasts[role], closure.window.span, self._calendar.resolution
        actual = self._actual[role].in_run[span]
        intervals = np.arange(span.start, span.stop)
        starts = intervals * size
        if forecast.latest:
            last = self._series[forecast.latest].first_unknown(closure.moment, size) - 1
            period = forecast.within.usual_minutes if forecast.within else 0
            held = starts // period == last * size // period if period else slice(None)
            if len(starts[held]):
                seen[..., held] = self._series[forecast.latest].at(np.array([last]))
        if forecast.noise and not forecast.fit:
            seen = seen + self._noise[role].in_run[span]
        if forecast.sharpens:
            share = (starts - closure.moment) / forecast.sharpens.usual_minutes
            seen = np.where((share >= 0) & (share < 1), actual + share * (seen - actual), seen)
        if publication := self._actual[role].publication:
            seen = np.where(intervals < publication.first_unknown(closure.moment), actual, seen)
        return seen

    def _source(self, role: str) -> Series:
        other = self.forecasts[role].series
        return self._series[other] if other else self._actual[role]

    def _fit(self, role: str) -> BuiltInFit | OwnFit:
        forecast, guide = self.forecasts[role], None
        assert forecast.fit is not None
        if forecast.series or forecast.lag or forecast.noise:
            guide = Guide(self._source(role), forecast.lag, self._noise.get(role))
        data = self._days, self._actual[role], forecast.fit, guide
        return OwnFit(*data, forecast.forecaster) if forecast.forecaster else BuiltInFit(*data)

    def _draw_noise(self, role: str, seed: int, agent: str) -> Series:
        """The error of each interval. For a fit it also runs backwards from the run's start."""
        forecast = self.forecasts[role]
        keep = forecast.autocorrelation**self._calendar.hours
        history = self._actual[role].history if forecast.fit else 0

        def onwards(first: float, shocks: Floats) -> Floats:
            fresh = shocks * np.sqrt(1 - keep**2)
            errors = accumulate(fresh, lambda last, new: keep * last + new, initial=first)
            return np.fromiter(errors, float)

        shocks = stream(seed, "noise", agent, role).standard_normal(self._calendar.intervals)
        earlier = stream(seed, "past noise", agent, role).standard_normal(history)
        shocks, earlier = shocks * forecast.noise, earlier * forecast.noise
        errors = onwards(shocks[0], earlier)[:0:-1], onwards(shocks[0], shocks[1:])
        return Series(np.concatenate(errors), history)


def _ending(values: Floats, length: int) -> Floats:
    """The last so many columns. Any that are lacking are published, and are filled in later."""
    columns = np.arange(values.shape[-1] - length, values.shape[-1])
    return values[..., np.maximum(columns, 0)]
