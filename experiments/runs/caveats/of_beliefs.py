"""Where what an agent believed at its gates makes its figures mislead."""

from collections import Counter
from collections.abc import Iterator

from ....agents import abilities
from ....agents.participants.participant import Participant
from ....physics.wording import amount, number_of
from ...scenario.scenario import Scenario
from ..market_model import MarketModel

_LEAST_REALISED = 0.7  # of the expected value
_MANY_AWARDS = 20  # fewer may fall short by bad luck alone


def belief_caveats(simulation: MarketModel) -> Iterator[str]:
    """Those of each agent, led by its name."""
    scenario, bids = simulation.setup, simulation.log.counted("bids")
    outcomes = zip(bids["agent"], bids["outcome"], strict=True)
    awards = Counter(name for name, outcome in outcomes if outcome == "won")
    for name, coalition in scenario.coalitions.items():
        awards.update(dict.fromkeys(coalition.members, awards[name]))
    for agent in simulation.participants:
        own = (*_disappointed(scenario, agent, awards[agent.name]), *_riskless(scenario, agent))
        yield from (f"{agent.name}: {text}" for text in own)


def _disappointed(scenario: Scenario, agent: Participant, awards: int) -> Iterator[str]:
    """A bidder that takes its forecast's errors for opportunities is no credible rival."""
    forecasts = {r: f for r, f in agent.memory.outlook.forecasts.items() if not f.is_perfect}
    settlement, first_day = agent.settlement, scenario.period.warm_up_days
    expected = settlement.expected_value(first_day)
    realised = settlement.accounts.totals(first_day)["realised_value"]
    if not forecasts or awards < _MANY_AWARDS or expected <= 0:
        return
    if realised >= _LEAST_REALISED * expected:
        return
    if unfitted := [role for role, forecast in forecasts.items() if not forecast.fit]:
        key = f"forecasts.{unfitted[0]}"
        remedy = (
            f"try fit with a number of scenarios in place of the list in {key}"
            if forecasts[unfitted[0]].listed
            else f"calibrate its forecast with fit, such as {key}.fit: 56d"
        )
    else:
        remedy = (
            "even with fit it bids as if its forecast were sure; try a longer fit, or scenarios"
        )
    yield (
        f"over {number_of(awards, 'award')} it realised {amount(realised)} of the "
        f"{amount(expected)} that it expected ({realised / expected:.0%}), so it overbids; {remedy}"
    )


def _riskless(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """A price that is published was set in a market that has already closed."""
    setup = scenario.agents[agent.name]
    sources = setup.sources(scenario.series)
    for auction, gate in agent.gates.items():
        price = sources.get(abilities.trades_at.ask(agent.bidder, gate) or "")
        if price is None or auction not in setup.enrolment.bids_in:
            continue
        series, closures = scenario.series[price], gate.closures(scenario.calendar)
        if any(series.is_published(each.moment, each.window.start + 1) for each in closures):
            yield (
                f"it trades at {price} in {auction}, whose gate closes after that price is "
                "published, so it runs no risk there; if the market has closed by then, give it "
                f"another price or a longer auctions.{auction}.lead"
            )
