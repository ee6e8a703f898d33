"""What could make a finished run's figures mislead, in words for its summary."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal

import numpy as np

from ...agents.participants.participant import Participant
from ...market import Window
from ...market.calendar import Span
from ...physics.schedule import TOLERANCE
from ..scenario.scenario import Scenario, gates_of
from .simulation import Simulation

_MOST_OF_A_YEAR = 330  # days
_AGREE = 0.01  # two values within this share of each other


def caveats(simulation: Simulation) -> Iterator[str]:
    scenario = simulation.setup
    for agent in simulation.participants:
        own = (*_coarse_steps(scenario, agent), *_unlike_its_bids(scenario, agent))
        yield from (f"{agent.name}: {text}" for text in own)
    yield from _impacts_apart(simulation)
    yield from _second_price_alone(simulation)
    if scenario.investment and (days := scenario.calendar.days) < _MOST_OF_A_YEAR:
        yield (
            f"the investment figures repeat {days} day{'s' * (days != 1)} over the unit's whole "
            "life, whatever the season; set days to a year before quoting them"
        )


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


def _coarse_steps(scenario: Scenario, agent: Participant) -> Iterator[str]:
    calendar, setup = scenario.calendar, scenario.agents[agent.name]
    finest = min(setup.enrolment.bids_in, key=lambda name: agent.gates[name].step.minutes)
    gate, sources = agent.gates[finest], setup.sources(scenario.series)
    prices = {sources[role] for role in agent.bidder.trades_at if role in sources}
    steps = Window(0, calendar.intervals, gate.step.minutes // calendar.resolution)
    moving, averaged = [], []
    for name in sorted(prices):
        series = scenario.series[name]
        if series.periods and series.periods.averaged:
            averaged.append(name)
        elif steps.step > 1 and any(
            closure.window.even_step([series.in_run[closure.window.span]]) < steps.step
            for closure in gate.closures(calendar)
        ):
            moving.append(name)
    for names, remedy in ((moving, ""), (averaged, "resolution and ")):
        if names:
            yield (
                f"{', '.join(names)} change{'s' * (len(names) == 1)} within the steps of "
                f"{Span(minutes=gate.step.minutes)} in which it bids, so it earns only on the "
                f"means; set a finer {remedy}step (auctions.{finest}.step)"
            )


def _unlike_its_bids(scenario: Scenario, agent: Participant) -> Iterator[str]:
    forecasts = scenario.agents[agent.name].enrolment.forecasts.values()
    one_gate = len(agent.memory.position.gates) == 1 and not agent.bidder.takes_calls
    if not (one_gate and all(forecast.is_perfect for forecast in forecasts)):
        return
    accounts = agent.settlement.accounts
    value, realised = float(accounts.value.sum()), float(accounts.realised_value.sum())
    allowed = _AGREE * max(abs(value), abs(realised)) + 1e-4 * scenario.storage.rating_mw
    if abs(value - realised) > allowed:
        yield (
            f"its bids were worth {value:,.6g} but its realised value is {realised:,.6g}, though "
            "it knows its series perfectly; its bids leave out something that settlement counts, "
            "or count it over other periods, so check both before quoting either"
        )


def _impacts_apart(simulation: Simulation) -> Iterator[str]:
    scenario, movers = simulation.setup, defaultdict(dict)
    whole, noise = slice(0, scenario.calendar.intervals), TOLERANCE * scenario.storage.rating_mw
    for agent in simulation.participants:
        sources = scenario.agents[agent.name].sources(scenario.series)
        for name in (sources[role] for role in agent.bidder.moves):
            values = scenario.series[name].in_run
            same = next(n for n, s in scenario.series.items() if np.array_equal(s.in_run, values))
            movers[same][agent.name] = np.abs(agent.memory.position.per_interval(whole).mw) > noise
    for price, trading in movers.items():
        shared = np.sum(list(trading.values()), axis=0) > 1
        if names := [name for name, steps in trading.items() if (steps & shared).any()]:
            yield (
                f"{', '.join(names)} trade at the same times, and each moves {price} as if it were "
                "alone; their joint impact is not counted, so their values do not add up"
            )


def _second_price_alone(simulation: Simulation) -> Iterator[str]:
    bids = simulation.datacollector.tables["bids"]
    columns = (bids[name] for name in ("auction", "gate_time", "round", "agent", "outcome"))
    valid = {row[:4] for row in zip(*columns, strict=True) if row[2] and row[4] != "rejected"}
    most: dict[str, int] = defaultdict(int)
    for (auction, *_), bidders in Counter(row[:3] for row in valid).items():
        most[auction] = max(most[auction], bidders)
    for name, auction in simulation.setup.auctions.items():
        if auction.pricing == "second-price" and not auction.reserve_price and most[name] == 1:
            yield (
                f"{name}: second-price with one bidder and no reserve_price, so the owner is paid "
                "nothing that a rival would have set"
            )
