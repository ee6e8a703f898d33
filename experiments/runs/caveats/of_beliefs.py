"""Where what an agent believed at its gates makes its figures mislead."""

from collections import Counter
from collections.abc import Iterator, Mapping

from ....agents import abilities
from ....agents.participants.participant import Participant
from ....market import Forecast
from ....physics.wording import amount, number_of
from ...reading import FileSeries
from ...scenario.scenario import Scenario
from ..market_model import MarketModel

_LEAST_REALISED = 0.7  # of the expected value
_MANY_AWARDS = 20  # fewer may fall short by bad luck alone
_OFTEN = 1 / 3  # of the steps


def belief_caveats(simulation: MarketModel) -> Iterator[str]:
    """Those of each agent, led by its name, and then those of the series."""
    scenario, bids = simulation.setup, simulation.log.counted("bids")
    outcomes = zip(bids["agent"], bids["outcome"], strict=True)
    awards = Counter(name for name, outcome in outcomes if outcome == "won")
    for name, coalition in scenario.coalitions.items():
        awards.update(dict.fromkeys(coalition.members, awards[name]))
    for agent in simulation.participants:
        own = (*_disappointed(scenario, agent, awards[agent.name]), *_riskless(scenario, agent))
        own += (*_hemmed_in(agent),)
        yield from (f"{agent.name}: {text}" for text in own)
    if any(agent.memory.outlook.forecasts for agent in simulation.participants):
        yield from _published_with_the_next_day(scenario)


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
    yield (
        f"over {number_of(awards, 'award')} it realised {amount(realised)} of the "
        f"{amount(expected)} that it expected ({realised / expected:.0%}), so it overbids; "
        + _remedy(forecasts)
    )


def _remedy(forecasts: Mapping[str, Forecast]) -> str:
    """What to try next. It must be something that the agent lacks, and that its keys allow."""
    for role, forecast in forecasts.items():
        key = f"forecasts.{role}"
        if forecast.listed:
            return f"try fit with a number of scenarios in place of the list in {key}"
        if forecast.latest and not forecast.within:
            return f"try fit in place of latest, such as {key}: {{fit: 56d}}"
        if not forecast.fit:
            return f"calibrate its forecast with fit, such as {key}.fit: 56d"
    if any(forecast.scenarios or forecast.forecaster for forecast in forecasts.values()):
        return "it does so even with fit; try a longer fit, or a better forecast as its series"
    return "even with fit it bids as if its forecast were sure; try a longer fit, or scenarios"


def _hemmed_in(agent: Participant) -> Iterator[str]:
    """Limits that follow a series must hold in every scenario, and so shrink with their number."""
    if (share := agent.narrowing.share) > _OFTEN:
        yield (
            f"its limits must hold in all its scenarios, which took over half of its room in "
            f"{share:.0%} of the steps, so its value falls with their number; give no scenarios "
            "to a series that sets its limits, or let it bid nearer to delivery"
        )


def _riskless(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """A price that is published was set in a market that has already closed."""
    setup = scenario.agents[agent.name]
    sources = setup.sources(scenario.series)
    for auction, gate in agent.gates.items():
        if auction not in setup.enrolment.bids_in:
            continue
        # A seller of reserve trades no energy, and a user's bidder may not say where it trades.
        traded = abilities.trades_at.ask(agent.bidder, gate)
        roles = [traded] if traded else abilities.prices.ask(agent.bidder, gate)
        for price in dict.fromkeys(sources[role] for role in roles if role in sources):
            series, closures = scenario.series[price], gate.closures(scenario.calendar)
            if any(series.is_published(each.moment, each.window.start + 1) for each in closures):
                yield (
                    f"it {'trades at' if traded else 'bids on'} {price} in {auction}, whose gate "
                    "closes after that price is published, so it runs no risk there; if the market "
                    "has closed by then, give it another price or a longer "
                    f"auctions.{auction}.lead"
                )


def _published_with_the_next_day(scenario: Scenario) -> Iterator[str]:
    """A line drawn across midnight ends on a value that comes out a day later than the line."""
    calendar = scenario.calendar
    for name, source in scenario.sources.items():
        if not (isinstance(source, FileSeries) and source.published):
            continue
        gaps = scenario.readings[name].filled_spans if source.fill == "interpolate" else ()
        for midnight in map(calendar.midnight, range(calendar.days) if gaps else ()):
            second = calendar.origin.timestamp() + 60 * midnight
            if any(start < second <= end for start, end in gaps):
                yield (
                    f"series.{name}: a gap before {calendar.label(midnight)} is interpolated "
                    "towards a value that is published a day later, so forecasts see part of that "
                    "value too early; set fill: hold"
                )
                break
