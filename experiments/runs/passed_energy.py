"""Energy that one member of a coalition puts into the unit and another takes out."""

from collections.abc import Collection, Iterator

import numpy as np

from ...physics.wording import amount
from ..scenario.scenario import Scenario
from .simulation import MarketModel

_PASSED = 1e-3  # of the capacity; less is the solver's rounding


def passed_in_coalitions(simulation: MarketModel) -> Iterator[str]:
    """Where members price energy differently, passing it on is a gain that storing did not make."""
    scenario, whole = simulation.setup, simulation.setup.period.counted
    positions = {agent.name: agent.memory.position for agent in simulation.participants}
    for name, coalition in scenario.coalitions.items():
        members = np.array(coalition.members)
        mw = np.array([positions[member].per_interval(whole).mw for member in coalition.members])
        stored = scenario.storage.stored_mw(mw).sum(axis=1) * scenario.calendar.hours
        noise = _PASSED * scenario.storage.energy_mwh
        gives, takes = stored > noise, stored < -noise
        passed = min(stored[gives].sum(), -stored[takes].sum())
        if passed and not _at_one_price(scenario, members[gives | takes].tolist()):
            yield (
                f"{name}: {amount(passed)} MWh pass through the unit "
                f"from {', '.join(members[gives])} "
                f"to {', '.join(members[takes])}; each values that energy at its own price, so the "
                "coalition's value includes any gap between their prices, which is not storage's"
            )


def _at_one_price(scenario: Scenario, members: Collection[str]) -> bool:
    names = [scenario.agents[m].sources(scenario.series).get("spot_price") for m in members]
    prices = [scenario.series[name].in_run for name in names if name]
    return len(prices) == len(names) and all(np.array_equal(prices[0], one) for one in prices)
