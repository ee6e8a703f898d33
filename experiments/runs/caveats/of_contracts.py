"""What could make the owner's earnings from contracts mislead."""

from collections.abc import Iterator

from ....market.money import beats
from ..market_model import MarketModel


def contracts_at_a_loss(simulation: MarketModel) -> Iterator[str]:
    """No one can refuse a contract in a run, so a higher fee always looks better to the owner."""
    scenario, first = simulation.setup, simulation.setup.period.warm_up_days
    accounts = {one.name: one.settlement.accounts.totals(first) for one in simulation.participants}
    for auction, rules in scenario.auctions.items():
        for name, lots in rules.assigned.items():
            if not (lots and rules.reserve_price) or name in scenario.operated:
                continue
            members, _ = scenario.entries(auction)[name]
            paid = sum(accounts[member]["payment"] for member in members)
            if beats(paid, sum(accounts[member]["realised_value"] for member in members)):
                yield (
                    f"{name}: it paid more than it realised, and could not refuse its contract in "
                    f"{auction}; a real tenant might not sign at this reserve_price"
                )
