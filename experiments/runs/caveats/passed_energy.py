"""Energy that one member of a coalition puts into the unit and another takes out."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from ....agents import Bidder, abilities
from ....market import Gate
from ....physics.wording import amount
from ...scenario.scenario import Scenario
from ..market_model import MarketModel

_PASSED = 1e-3  # of the capacity; less is the solver's rounding


def passed_in_coalitions(simulation: MarketModel) -> Iterator[str]:
    """Where members price energy differently, passing it on is a gain that storing did not make.

    Each award counts alone, since what one passes this way the next may pass back at a gain too.
    """
    scenario, noise = simulation.setup, _PASSED * simulation.setup.storage.energy_mwh
    passed: dict[str, float] = defaultdict(float)
    givers, takers = defaultdict(set), defaultdict(set)
    for coalition, gate, stored_mwh in simulation.log.shared_awards:
        gives = {member: mwh for member, mwh in stored_mwh.items() if mwh > noise}
        takes = {member: -mwh for member, mwh in stored_mwh.items() if mwh < -noise}
        if gives and takes and not _at_one_price(scenario, [*gives, *takes], gate):
            passed[coalition] += min(sum(gives.values()), sum(takes.values()))
            givers[coalition] |= gives.keys()
            takers[coalition] |= takes.keys()
    for name, mwh in sorted(passed.items()):
        yield (
            f"{name}: {amount(mwh)} MWh pass through the unit "
            f"from {', '.join(sorted(givers[name]))} to {', '.join(sorted(takers[name]))}; "
            "each values that energy at its own price, so the "
            "coalition's value includes any gap between their prices, which is not storage's"
        )


def _at_one_price(scenario: Scenario, members: Collection[str], gate: Gate) -> bool:
    """Whether all their energy at this gate is priced by series of the same values."""
    prices = []
    for agent in (scenario.agents[member] for member in members):
        sources = agent.sources(scenario.series)
        if not (roles := [r for r in _energy_prices(agent.bidder, gate) if r in sources]):
            return False
        prices += [scenario.series[sources[role]].in_run for role in roles]
    return all(np.array_equal(prices[0], one) for one in prices)


def _energy_prices(bidder: Bidder, gate: Gate) -> tuple[str, ...]:
    """The one that it trades its whole position at, or else any that it reads."""
    price = abilities.trades_at.ask(bidder, gate)
    if price and not abilities.traded_part.declared_by(bidder):
        return (price,)
    return abilities.prices.ask(bidder, gate)
