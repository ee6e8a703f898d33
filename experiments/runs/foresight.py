"""What the agents of a scenario know in advance."""

from typing import Literal

from ..scenario.scenario import Scenario, gates_of


def known_in_advance(scenario: Scenario, how: Literal["exact", "blurred"]) -> dict[str, list[str]]:
    """By agent, the series of which it sees any part as it will be: exactly, or with an error."""
    known = {}
    for name, agent in scenario.agents.items():
        shown = {}
        for role, source in agent.sources(scenario.series).items():
            forecast, gates = agent.enrolment.forecasts.get(role), gates_of(agent, scenario.gates)
            ways = {
                forecast.foresight(scenario.series[source], scenario.series, gate)
                if forecast
                else "exact"
                for gate in gates.values()
            }
            shown[role] = next((way for way in ("exact", "blurred") if way in ways), None)
        if agent.bidder.has_model and _room_shows_site_load(scenario):
            sources = agent.sources(scenario.series)
            roles = [role for role, source in sources.items() if source == "site_load"]
            shown |= dict.fromkeys(roles or ["site_load"], "exact")
        if roles := [role for role, way in shown.items() if way == how]:
            known[name] = roles
    return known


def _room_shows_site_load(scenario: Scenario) -> bool:
    """The book must be feasible, so the room on offer follows the actual load at the connection."""
    unit = scenario.storage
    lowest, highest = unit.net_limits_mw(scenario.site_load_mw)
    binds = (lowest > -unit.discharge_mw).any() or (highest < unit.charge_mw).any()
    return bool(binds) and "site_load" in scenario.series
