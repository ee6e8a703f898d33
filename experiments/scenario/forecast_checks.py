"""Whether an agent's forecasts fit each other, its gates and the times of publication."""

from collections.abc import Mapping

import numpy as np

from ...market import Calendar, Forecast, Gate
from ...market.forecasts import Publication, Series
from ...market.forecasts.days import Days
from ...market.forecasts.fitting import days_ahead
from ...physics.wording import number_of
from .mistakes import Mistakes
from .parsing import Draft
from .scenario import Agent, gates_of


def check_forecasts(
    key: str, agent: Agent, draft: Draft, gates: Mapping[str, Gate], mistakes: Mistakes
) -> None:
    """Note the mistakes under `key`, which is that of the agent's `forecasts`."""
    sources = agent.sources(draft.sources)
    forecasts = {role: one for role, one in agent.enrolment.forecasts.items() if role in sources}
    counts = {role: one.scenario_count for role, one in forecasts.items() if one.scenarios}
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{role}.scenarios has {count}" for role, count in counts.items())
        mistakes.add(
            key, f"scenario k of each series belongs together, so all need as many; {listed}"
        )
    if draft.period is None:
        return
    calendar, entered = draft.period.calendar, gates_of(agent, gates)
    for role, forecast in forecasts.items():
        for name in forecast.stand_ins:
            other = _timing(name, draft, calendar)
            if auction := _closes_before_publication(other, entered, calendar):
                mistakes.add(
                    f"{key}.{role}.{'scenarios' if forecast.listed else 'series'}",
                    f"by series.{name}.published, not all of the window is out when {auction} "
                    f"closes; publish it earlier, leave published out"
                    + ("" if forecast.listed else ", or add a lag"),
                )
    fitted = {role: one for role, one in forecasts.items() if one.fit and one.scenarios}
    timings = [_timing(sources[role], draft, calendar) for role in fitted]
    ahead = _most_days_ahead(timings, entered, calendar)
    for role, forecast in fitted.items():
        if why := _too_many_scenarios(forecast, ahead):
            mistakes.add(f"{key}.{role}.scenarios", why)


def _timing(name: str, draft: Draft, calendar: Calendar) -> Series:
    """A series without its values, which still says when they become known."""
    source = draft.sources.get(name)
    lead = source.published if source else None
    return Series(np.empty(0), publication=Publication(calendar, lead) if lead else None)


def _closes_before_publication(
    series: Series, gates: Mapping[str, Gate], calendar: Calendar
) -> str | None:
    """The first auction that offers a window before a published series covers it."""
    for auction, gate in gates.items() if series.publication else ():
        for closure in gate.closures(calendar):
            if not series.is_published(closure.moment, closure.window.stop):
                return auction
    return None


def _most_days_ahead(series: list[Series], gates: Mapping[str, Gate], calendar: Calendar) -> int:
    """The most days that any gate looks beyond the whole days that are known of these series."""
    days, most = Days(calendar), 1
    for one in series:
        for gate in gates.values():
            most = max(most, *(days_ahead(days, one, each) for each in gate.closures(calendar)))
    return most


def _too_many_scenarios(forecast: Forecast, ahead: int) -> str | None:
    """One past window starts on each fitted day, but the last few have not ended at the gate."""
    assert forecast.fit is not None
    windows = max(forecast.fit.days - ahead + 1, 0)
    if forecast.scenario_count <= windows:
        return None
    return (
        f"{forecast.scenario_count} is more than the {number_of(windows, 'whole past window')} in "
        f"fit: {forecast.fit}; ask for fewer, or set fit to {forecast.scenario_count + ahead - 1}d"
    )
