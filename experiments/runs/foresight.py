"""What the agents of a scenario know in advance."""

from dataclasses import replace
from typing import Literal

from ...market import Calendar, Gate
from ...market.forecasts import Series
from ..scenario.scenario import Scenario, gates_of
from ..scenario.schema import ConstantSeries


def known_in_advance(scenario: Scenario, how: Literal["exact", "blurred"]) -> dict[str, list[str]]:
    """By agent, the series of which it sees any part as it will be: exactly, or with an error.

    It takes no foresight to know a constant, or what is published when the gate closes.

    A series is seen exactly with no forecast, beyond a `within` that no other key covers, where a
    stand-in copies it (in a list of scenarios, all of them), where it `sharpens` up to a gate with
    no lead, and where the room on offer shows the site's load. It is seen with an error under
    `noise` and `sharpens`, as one of several scenarios, or as a near copy.
    """
    known = {}
    for name, agent in scenario.agents.items():
        shown = {}
        for role, source in agent.sources(scenario.series).items():
            if isinstance(scenario.sources.get(source), ConstantSeries):
                continue
            forecast, actual = agent.enrolment.forecasts.get(role), scenario.series[source]
            gates = gates_of(agent, scenario.gates).values()
            ways = {
                forecast.foresight(actual, scenario.series, gate) if forecast else "exact"
                for gate in gates
                if not _is_always_published(actual, gate, scenario.calendar)
            }
            shown[role] = next((way for way in ("exact", "blurred") if way in ways), None)
        if agent.bidder.has_model and _room_shows_site_load(scenario):
            sources = agent.sources(scenario.series)
            roles = [role for role, source in sources.items() if source == "site_load"]
            load, gates = scenario.series["site_load"], gates_of(agent, scenario.gates).values()
            if not all(_is_always_published(load, gate, scenario.calendar) for gate in gates):
                shown |= dict.fromkeys(roles or ["site_load"], "exact")
        if roles := [role for role, way in shown.items() if way == how]:
            known[name] = roles
    return known


def _is_always_published(series: Series, gate: Gate, calendar: Calendar) -> bool:
    closures = gate.closures(calendar)
    return all(series.is_published(each.moment, each.window.stop) for each in closures)


def _room_shows_site_load(scenario: Scenario) -> bool:
    """The book must be feasible, so the room on offer follows the actual load at the connection."""
    unit = scenario.storage
    lowest, highest = replace(scenario.site, availability=1.0).net_limits_mw
    binds = (lowest > -unit.discharge_mw).any() or (highest < unit.charge_mw).any()
    is_constant = isinstance(scenario.sources.get("site_load"), ConstantSeries)
    return bool(binds) and "site_load" in scenario.series and not is_constant
