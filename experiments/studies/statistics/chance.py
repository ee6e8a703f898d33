"""What the seed can change in a run. Where that is nothing, one seed is enough to compare by.

Only what is known to be certain counts as such, so a new kind of bidder or strategy is chance.

A lone trader needs one auction of one round whose windows do not overlap. Its money is then
certain, but not its profile. So with `cycle_life` or ageing, the life is left to chance, and with
it the net present value and the return.
"""

import math
from collections import defaultdict
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

from ....agents import Chooser, Strategy, abilities
from ...scenario import Scenario
from ...scenario.scenario import NamedStrategy

# The last words of the figures that are the same for all of a lone trader's best profiles.
_OF_VALUE = (
    *("total_value", "total_realised_value", "owner_revenue", "value", "realised_value"),
    *("payment", "payoff", "revenue", "capital_cost", "yearly_value", "payback_years"),
    *("operating", "running_cost", "earnings", "earnings_per_mw_year"),
)
# And those that are the same unless the unit's life depends on its cycles.
_OF_LIFE = ("net_present_value", "return_on_investment")
_NEARLY_EQUAL = 1e-6  # wider than what the organizer takes for a tie


class Chance(NamedTuple):
    """The first `cause` found, in words, and the last words of the figures that it spares."""

    cause: str
    spared: tuple[str, ...] = ()

    def of(self, figure: str) -> str:
        """What may make the figure differ between seeds. It is empty if nothing can."""
        last_word = figure.removesuffix(".result").rpartition(".")[2]
        return "" if last_word in self.spared else self.cause


def chance_in(scenario: Scenario) -> Chance:
    agents = scenario.agents.values()
    if scenario.synthetic:
        return Chance("synthetic series")
    if any(forecast.noise for one in agents for forecast in one.enrolment.forecasts.values()):
        return Chance("forecast noise")
    if not _prices_are_fixed(scenario):
        return Chance("a strategy that may draw its prices")
    if any(_may_tie(scenario, auction) for auction in scenario.auctions):
        return Chance("ties between rivals' prices")
    if all(abilities.fixed_bids.declared_by(agent.bidder) for agent in agents):
        return Chance("")
    return Chance("the choice among equally good profiles", _same_for_all_profiles(scenario))


def _prices_are_fixed(scenario: Scenario) -> bool:
    playing = (
        _playing(scenario, auction, named)
        for auction in scenario.auctions
        for _, named in scenario.entries(auction).values()
    )
    return all(
        abilities.draws_nothing.declared_by(one) and not isinstance(one, Chooser) for one in playing
    )


def _playing(scenario: Scenario, auction: str, named: NamedStrategy) -> Strategy:
    """One that cannot play there is left as it is, since its runs fail and say why."""
    with suppress(ValueError):
        return abilities.in_auction.ask(named.strategy, auction, scenario.auctions[auction])
    return named.strategy


def _may_tie(scenario: Scenario, auction: str) -> bool:
    """Only replayed bids have prices that are known without a run."""
    entries = scenario.entries(auction)
    if len(entries) < 2:
        return False
    prices: dict[int, list[tuple[str, float]]] = defaultdict(list)
    for name, (members, named) in entries.items():
        bidder, strategy = scenario.agents[members[0]].bidder, _playing(scenario, auction, named)
        if (bids := abilities.fixed_bids.ask(bidder)) is None:
            return True
        for start, quotes in bids.items():
            answers = (strategy.price(quote.value) for quote in quotes)
            prices[start] += [(name, price) for price in answers if price is not None]
    return any(
        one != other and math.isclose(price, rival, rel_tol=_NEARLY_EQUAL)
        for at_gate in prices.values()
        for (one, price), (other, rival) in combinations(at_gate, 2)
    )


def _same_for_all_profiles(scenario: Scenario) -> tuple[str, ...]:
    """Equally good profiles are sure to be worth the same only to a lone trader."""
    if not _is_lone_trader(scenario):
        return ()
    wears_out = scenario.storage.ageing or (scenario.investment and scenario.investment.cycle_life)
    return _OF_VALUE if wears_out else (*_OF_VALUE, *_OF_LIFE)


def _is_lone_trader(scenario: Scenario) -> bool:
    """One that knows its prices and is offered each interval once, so no bid shapes a later one."""
    agent, *others = scenario.agents.values()
    auction, *later = agent.enrolment.bids_in
    if others or later or not abilities.settles_as_bid.declared_by(agent.bidder):
        return False
    windows = (closure.window for closure in scenario.gates[auction].closures(scenario.calendar))
    return (
        all(forecast.is_perfect for forecast in agent.enrolment.forecasts.values())
        and scenario.auctions[auction].rounds == 1
        and all(first.stop <= second.start for first, second in pairwise(windows))
    )
