"""What could make a finished run's figures mislead, in words for its summary."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from ....agents import abilities
from ....agents.participants.participant import Participant
from ....market.calendar import Span
from ....physics.wording import amount, number_of
from ...scenario.scenario import Scenario
from ..aged import ageing_caveats
from ..market_model import MarketModel
from .filled_prices import traded_at_filled_prices
from .of_beliefs import belief_caveats
from .of_market import market_caveats
from .of_settings import setting_caveats
from .of_site import site_caveats
from .of_warm_up import carried_over, windows_cut

_MOST_OF_A_YEAR = 330  # days
_AGREE = 0.01  # two values within this share of each other


def caveats(simulation: MarketModel) -> Iterator[str]:
    scenario = simulation.setup
    for agent in simulation.participants:
        own = (*_coarse_steps(scenario, agent), *_unlike_its_bids(scenario, agent))
        own += (*_counted_each_period(scenario, agent), *_no_answer(agent))
        own += (*_moved_by_later_awards(scenario, agent),)
        yield from (f"{agent.name}: {text}" for text in own)
    yield from belief_caveats(simulation)
    yield from carried_over(simulation)
    yield from market_caveats(simulation)
    yield from setting_caveats(simulation)
    yield from site_caveats(simulation)
    yield from traded_at_filled_prices(simulation)
    yield from ageing_caveats(scenario)
    lifelong = {"ageing": scenario.storage.ageing, "investment": scenario.investment}
    days = scenario.period.counted_days
    if (named := " and ".join(filter(lifelong.get, lifelong))) and days < _MOST_OF_A_YEAR:
        yield (
            f"the {named} metrics repeat {number_of(days, 'day')} over the unit's whole "
            "life, whatever the season; set days to a year before quoting them"
        )


def _coarse_steps(scenario: Scenario, agent: Participant) -> Iterator[str]:
    calendar, setup = scenario.calendar, scenario.agents[agent.name]
    entered = [name for name in agent.gates if name in setup.enrolment.bids_in]
    won = [name for name in entered if name in agent.settlement.gates] or entered[:1]
    sources, finest = setup.sources(scenario.series), {}
    for auction in sorted(won, key=lambda name: agent.gates[name].step.minutes):
        for role in abilities.prices.ask(agent.bidder, agent.gates[auction]):
            if role in sources:
                finest.setdefault(sources[role], auction)
    coarse = defaultdict(list)
    for name, auction in sorted(finest.items()):
        series, gate = scenario.series[name], agent.gates[auction]
        if series.periods and series.periods.averaged:
            coarse[auction, "resolution and "].append(name)
        elif gate.step.minutes > calendar.resolution and any(
            closure.window.even_step([series.in_run[closure.window.span]]) < closure.window.step
            for closure in gate.closures(calendar)
        ):
            coarse[auction, ""].append(name)
    for (auction, remedy), names in coarse.items():
        yield (
            f"{', '.join(names)} change{'s' * (len(names) == 1)} within the steps of "
            f"{Span(minutes=agent.gates[auction].step.minutes)} in which it bids, so it earns only "
            f"on the means; set a finer {remedy}step (auctions.{auction}.step)"
        )


def _unlike_its_bids(scenario: Scenario, agent: Participant) -> Iterator[str]:
    forecasts = scenario.agents[agent.name].enrolment.forecasts.values()
    one_gate = len(agent.memory.position.gates) == 1 and not agent.bidder.takes_calls
    if not (one_gate and all(forecast.is_perfect for forecast in forecasts)):
        return
    # Where an award reaches across the end of the warm-up, only the whole run compares.
    first_day = 0 if windows_cut(scenario) else scenario.period.warm_up_days
    money = agent.settlement.accounts.totals(first_day)
    value = agent.settlement.expected_value(first_day)
    realised = money["realised_value"]
    if _differ(value, realised, scenario):
        yield (
            f"its bids were worth {amount(value)} but its realised value is {amount(realised)}, "
            "though it knows its series perfectly; its bids leave out something that settlement "
            "counts, or count it over other periods, so check both before quoting either"
        )


def _differ(one: float, other: float, scenario: Scenario) -> bool:
    return abs(one - other) > _AGREE * max(abs(one), abs(other)) + 1e-4 * scenario.storage.rating_mw


def _counted_each_period(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """A user's peak charge may be saved anew in every period, by bids and settlement alike."""
    gains = None
    if abilities.additive.declared_by(agent.bidder) or not agent.bidder.has_model:
        return
    if agent.memory.position.gates:
        with suppress(Exception):  # its model need not take a window that no gate offers
            gains = agent.settlement.apart_and_at_once(scenario.storage)
    if gains and _differ(*gains, scenario):
        yield (
            f"two of its periods gain {amount(gains[0])} when settled one by one, but "
            f"{amount(gains[1])} as one window; if a peak or the like should count only once, "
            "carry it over with recall"
        )


def _moved_by_later_awards(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """One that feels the others is settled on the book as it stood before its first win."""
    days, settlement = slice(scenario.period.warm_up_days, None), agent.settlement
    realised = float(settlement.accounts.realised_value[days].sum())
    as_run = realised + float(settlement.moved_money[days].sum())
    if _differ(realised, as_run, scenario):
        yield (
            f"it feels_others, and they moved after its first win; its realised value of "
            f"{amount(realised)} rests on the book before that, and would be {amount(as_run)} on "
            "the final one; set firm, or let it bid only after them"
        )


def _no_answer(agent: Participant) -> Iterator[str]:
    if agent.gave_no_answer:
        yield "its wants(view) gave None, so it stayed out of a gate; is a `return` missing?"
