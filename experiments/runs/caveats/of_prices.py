"""The caveats of prices that positions move: who moves them, and who does not count whom."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from ....agents import abilities
from ....agents.participants.participant import Participant
from ....physics.schedule import TOLERANCE
from ....physics.wording import amount
from ..market_model import INFLOW, MarketModel

_MUCH = 0.1  # of the winning bids' value

Traders = dict[str, list[Participant]]
"""For each market with an impact, the agents that hold a position there after the warm-up."""


def price_caveats(simulation: MarketModel) -> Iterator[str]:
    yield from _impacts_apart(simulation)
    if traders := _traders(simulation):
        yield from _outside_the_market(simulation, traders.keys())
        yield from _spoilt_by_rivals(simulation, traders)
        yield from _owner_against_itself(simulation, traders)


def _traders(simulation: MarketModel) -> Traders:
    scenario = simulation.setup
    noise = TOLERANCE * scenario.storage.rating_mw
    traders: Traders = {name: [] for name, market in scenario.markets.items() if market.impact}
    for agent in simulation.participants if traders else ():
        positions = agent.settlement.traded_mw(scenario.storage, scenario.period.counted)
        for market, mw in positions.items():
            if market in traders and np.abs(mw).max() > noise:
                traders[market].append(agent)
    return traders


def _impacts_apart(simulation: MarketModel) -> Iterator[str]:
    scenario, movers = simulation.setup, defaultdict(dict)
    whole, noise = scenario.period.counted, TOLERANCE * scenario.storage.rating_mw
    for agent in simulation.participants:
        sources = scenario.agents[agent.name].sources(scenario.series)
        if not abilities.moves_prices.ask(agent.bidder):
            continue
        roles = (abilities.trades_at.ask(agent.bidder, gate) for gate in agent.gates.values())
        for name in (sources[role] for role in roles if role):
            values = scenario.series[name].in_run
            same = next(n for n, s in scenario.series.items() if np.array_equal(s.in_run, values))
            movers[same][agent.name] = np.abs(agent.memory.position.per_interval(whole).mw) > noise
    for price, trading in movers.items():
        shared = np.sum(list(trading.values()), axis=0) > 1
        if names := [name for name, steps in trading.items() if (steps & shared).any()]:
            yield (
                f"{', '.join(names)} trade at the same times, and each moves {price} as if it were "
                "alone; their joint impact is not counted, so their values do not add up; "
                f"set markets.{price}.impact in place of their resilience"
            )


def _outside_the_market(simulation: MarketModel, markets: Collection[str]) -> Iterator[str]:
    """A bidder may price its energy by a market's series without declaring that it trades there.

    Nor is it known what the values of replayed bids rest on.
    """
    scenario = simulation.setup
    for agent in simulation.participants:
        sources = scenario.agents[agent.name].sources(scenario.series)
        outside = [
            gate
            for gate, mw in agent.memory.position.per_interval(scenario.period.counted).by_gate
            if mw.any() and not abilities.trades_at.ask(agent.bidder, gate)
            if gate.auction not in agent.trading.markets
        ]
        roles = (role for gate in outside for role in abilities.prices.ask(agent.bidder, gate))
        read = {sources.get(role, "") for role in roles}
        for market in sorted(markets) if outside else ():
            if market in read:
                yield (
                    f"{agent.name}: it values energy at {market} but does not trade there, so it "
                    f"neither moves that price nor pays markets.{market}.impact, which flatters it"
                )
            elif not agent.bidder.has_model:
                yield (
                    f"{agent.name}: its given bids trade in no market, so they neither move "
                    f"{market} nor pay markets.{market}.impact"
                )


def _spoilt_by_rivals(simulation: MarketModel, traders: Traders) -> Iterator[str]:
    """A bid is valued at the price so far, and settled at the final one.

    Without a rival the two differ only by its own errors, in what part of its position it trades.
    """
    days = slice(simulation.setup.period.warm_up_days, None)
    rivalled = {
        agent.name
        for agents in traders.values()
        for agent in agents
        if any(other.name not in agent.trading.allies for other in agents)
    }
    books = {agent.name: agent.settlement for agent in simulation.participants}
    value = sum(float(own.accounts.value[days].sum()) for own in books.values())
    spoilt = (books[name] for name in sorted(rivalled))
    lost = sum(float((own.impact_cost - own.impact_expected)[days].sum()) for own in spoilt)
    if lost > _MUCH * value > 0:
        yield (
            f"in markets, later trades took {amount(lost)} from the {amount(value)} that the "
            "winning bids were worth; no bidder foresees that, so quote the realised value, and "
            "note that one who bids its value overpays"
        )


def _owner_against_itself(simulation: MarketModel, traders: Traders) -> Iterator[str]:
    """Only a coalition counts its impact on others, and no one that on the inflow's action."""
    scenario = simulation.setup
    for market, agents in traders.items():
        own = {tuple(agent.trading.allies) for agent in agents if agent.name in scenario.operated}
        parties = sorted(" with ".join(allies) for allies in own)
        if market == "spot_price" and scenario.site.offsetting_mw.any():
            parties.append(INFLOW)
        if len(parties) > 1:
            yield (
                f"markets.{market}: {' and '.join(parties)} are the owner's, but trade as rivals "
                "that do not count what they do to each other's price, so an owner that planned "
                f"them as one could earn more{'; put its agents in a coalition' * (len(own) > 1)}"
            )
