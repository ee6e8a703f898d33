"""Whether a series is a price or a power: by its bidder, else by its unit, else by its name."""

from collections.abc import Mapping

from ...agents import abilities
from ...market import Gate
from .scenario import Agent, Scenario, gates_of


def declared_kind(agent: Agent, gates: Mapping[str, Gate], role: str) -> str | None:
    """`price`, `power` or `other`; None where only the unit or the name can tell."""
    bidder, entered = agent.bidder, gates_of(agent, gates).values()
    prices = {abilities.trades_at.ask(bidder, gate) for gate in entered}
    if abilities.prices.declared_by(bidder):
        prices.update(*(abilities.prices.ask(bidder, gate) for gate in entered))
    return "price" if role in prices else abilities.series_kinds.ask(bidder).get(role)


def kind_by_name(role: str) -> str:
    if "price" in role:
        return "price"
    return "other" if role.endswith("_mwh") else "power"


def kind_by_unit(unit_kind: str, role: str) -> str:
    """`unit_kind` is empty if the series names no unit."""
    if unit_kind in ("price", "unclear"):
        return "price"
    # An energy in a name such as `target_mwh` is a level, and not one per row.
    if unit_kind and not role.endswith("_mwh"):
        return "power"
    return kind_by_name(role)


def prices_read(scenario: Scenario, agent: str) -> dict[str, str]:
    """The series that are prices to an agent, by the names under which its bidder reads them."""
    setup, prices = scenario.agents[agent], {}
    for role, name in setup.sources(scenario.series).items():
        unit_kind = scenario.readings[name].unit_kind if name in scenario.readings else ""
        declared = declared_kind(setup, scenario.gates, role)
        if (declared or kind_by_unit(unit_kind, role)) == "price":
            prices[role] = name
    return prices
