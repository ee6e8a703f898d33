"""Settings that did nothing in a run, or far more than they say. Each warning names its key."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....agents import abilities
from ....agents.modelling.positions import by_price
from ....agents.participants.participant import Participant
from ....market import Forecast
from ....market.money import reaches
from ....physics.arrays import Floats, Numbers
from ....physics.schedule import TOLERANCE
from ....physics.wording import amount, number_of
from ...scenario.scenario import Scenario, gates_of
from ..market_model import MarketModel

_MUCH = 0.1  # of an auction's value, or of the unit's swing over the run
_SELDOM = 0.1  # of an agent's gates
_TOKEN = 20  # the room that a firm action closes, over its own size


def setting_caveats(simulation: MarketModel) -> Iterator[str]:
    """Those of each agent, and then those of each auction."""
    scenario = simulation.setup
    for agent in simulation.participants:
        own = (*_at_default_bound(scenario, agent), *_firm_token(simulation, agent))
        own += (*_unbounded_in_an_auction(scenario, agent),)
        for role, forecast in scenario.agents[agent.name].enrolment.forecasts.items():
            own += (*_idle_forecast_keys(scenario, agent, role, forecast),)
        yield from (f"{agent.name}: {text}" for text in own)
    yield from _priced_below_reserve(simulation)
    yield from _shut_out(simulation)


def _at_default_bound(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """A position that several awards took to a swing would have gone on growing."""
    if not agent.bidder.has_model:
        return
    position, counted, unit = agent.memory.position, scenario.period.counted, scenario.storage
    held, awards = position.per_interval(counted), position.awards(counted)
    chosen_mw = scenario.agents[agent.name].enrolment.max_action_mw
    at_price = partial(by_price, agent.bidder, sources=agent.limits.sources)
    counts = at_price(awards)

    def hours_at(mw: Floats, count: Numbers, bound_mw: Numbers) -> float:
        at_bound = np.abs(np.abs(mw) - bound_mw) <= 10 * TOLERANCE * unit.rating_mw
        return np.count_nonzero(at_bound & (count > 1) & (mw != 0)) * scenario.calendar.hours

    reached = {"": hours_at(held.mw, awards.mw, unit.swing_mw)} if chosen_mw is None else {}
    if chosen_mw is None or chosen_mw < unit.swing_mw:
        for price, mw in at_price(held).items():
            reached[f" at {price}"] = hours_at(mw, counts.get(price, 0), unit.swing_mw)
    for where, hours in reached.items():
        if hours:
            yield (
                f"over several awards, its position{where} grew to the default bound of "
                f"{amount(unit.swing_mw)} MW in {number_of(hours, 'hour')}; the rest nets off in "
                "the unit, so that bound and not the unit limits its value; set its max_action_mw "
                "to what it could really trade"
            )
            return
    for price, mw in at_price(position.with_lots(counted)).items():
        if hours := hours_at(mw, counts.get(price, 0), agent.memory.lots_swing_mw[counted]):
            yield (
                f"over several uses, its position at {price} grew to the swing of its lots in "
                f"{number_of(hours, 'hour')}; the rest nets off in the unit, so that bound and not "
                "their energy limits its value"
            )
            return


def _unbounded_in_an_auction(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """Only the whole position is bounded for a user's bidder that declares no prices."""
    bidder, unit = agent.bidder, scenario.storage
    is_known = abilities.trades_at.declared_by(bidder) or abilities.additive.declared_by(bidder)
    if is_known or not bidder.has_model:
        return
    by_gate = agent.memory.position.per_interval(scenario.period.counted).by_gate
    sizes = [(float(np.abs(mw).max()), gate.auction) for gate, mw in by_gate]
    most_mw, auction = max(sizes, default=(0.0, ""))
    if most_mw > np.max(agent.limits.at_price_mw) + 10 * TOLERANCE * unit.rating_mw:
        yield (
            f"its awards in {auction} add up to {amount(most_mw)} MW, which those in other "
            "auctions net off; if their prices differ, its value grows with every gate; declare "
            "them with abilities.trades_at, so that max_action_mw or the swing bounds each"
        )


def _firm_token(simulation: MarketModel, agent: Participant) -> Iterator[str]:
    """However small a firm action is, no later award may go against it at all."""
    scenario, counted = simulation.setup, simulation.setup.period.counted
    if not (scenario.agents[agent.name].enrolment.firm and (rivals := _later(scenario, agent))):
        return
    closed_mw = simulation.organizer.book.holdings.closed_mw(agent.name, counted)
    own_mw = np.abs(agent.memory.position.per_interval(counted).mw)
    is_token = closed_mw > _TOKEN * own_mw
    closes_much = (closed_mw * is_token).mean() > _MUCH * scenario.storage.swing_mw
    if closes_much or (is_token.any() and rivals - _bidders(simulation)):
        closed, own = (mw[is_token].sum() * scenario.calendar.hours for mw in (closed_mw, own_mw))
        yield (
            f"with firm, {amount(own)} MWh of its actions closed {amount(closed)} MWh of room to "
            "later bidders, since none may net against a firm action, however small"
        )


def _later(scenario: Scenario, agent: Participant) -> set[str]:
    """The other agents and coalitions that may bid for an interval after this one has won it."""
    won = agent.memory.position.gates.values()
    earliest = max((gate.lead.usual_minutes for gate in won), default=-1)
    return {
        name
        for auction, gate in scenario.gates.items()
        for name, (members, _) in scenario.entries(auction).items()
        if gate.lead.usual_minutes <= earliest and agent.name not in members
    }


def _bidders(simulation: MarketModel) -> set[str]:
    """Those that made any bid."""
    tables = simulation.log.collector.tables
    return {*tables["bids"]["agent"], *tables["demand"]["agent"]}


def _idle_forecast_keys(
    scenario: Scenario, agent: Participant, role: str, forecast: Forecast
) -> Iterator[str]:
    """`within` and `sharpens` reach only so far from the gate, and a window may lie beyond."""
    if not (forecast.within or forecast.sharpens):
        return
    calendar, setup = scenario.calendar, scenario.agents[agent.name]
    gates = gates_of(setup, scenario.gates).values()
    if forecast.sharpens and all(
        gate.lead.usual_minutes >= forecast.sharpens.usual_minutes for gate in gates
    ):
        yield (
            f"forecasts.{role}.sharpens does nothing, since each of its gates closes "
            f"{forecast.sharpens} or more before delivery"
        )
    if forecast.latest and forecast.within:
        series, size = scenario.series[forecast.latest], calendar.resolution
        period = forecast.within.usual_minutes
        reached = [
            np.mean(
                [
                    (series.first_unknown(closure.moment, size) - 1) * size // period
                    == closure.window.start * size // period
                    for closure in gate.closures(calendar)
                ]
            )
            for gate in gates
        ]
        if series.publication and max(reached) < _SELDOM:
            yield (
                f"forecasts.{role}.latest misses the running period of `within`: "
                f"{forecast.latest} is published, so its last known value is the one at the end "
                "of a day; leave out latest and within, or that series' published"
            )
        elif max(reached) < _SELDOM:
            yield (
                f"forecasts.{role}.latest {'seldom' if max(reached) else 'never'} applies: the "
                f"last known value of {forecast.latest} lies before the running period of "
                f"`within` ({forecast.within}); set a longer within, or give finer data"
            )


def _priced_below_reserve(simulation: MarketModel) -> Iterator[str]:
    """Strategies take no notice of a reserve price, so a sale that would pay both sides is lost."""
    for name, auction in simulation.setup.auctions.items():
        if not (reserve := auction.reserve_price):
            continue
        table = simulation.log.counted("demand" if auction.sells_rights else "bids")
        rounds = table.get("round", [1] * len(table["agent"]))
        columns = (table[key] for key in ("auction", "gate_time", "outcome", "value", "price"))
        sold: dict[tuple[int, int], list[float]] = {}
        shaded: dict[tuple[int, int], list[float]] = {}
        for round_, at, moment, outcome, value, price in zip(rounds, *columns, strict=True):
            if at == name and round_ and outcome == "won":
                sold.setdefault((moment, round_), []).append(max(value, 0.0))
            elif at == name and outcome == "lost" and not reaches(price, reserve):
                shaded.setdefault((moment, round_), []).append(value)
        lost = 0.0
        for sale, values in shaded.items():
            won = sold.get(sale, [])
            best = sorted([*won, *(v for v in values if reaches(v, reserve))], reverse=True)
            lost += sum(best[: auction.lots]) - sum(won)
        if lost > _MUCH * (whole := lost + sum(map(sum, sold.values()))):
            yield (
                f"{name}: bids worth more than its reserve_price of {amount(reserve)} were priced "
                f"below it, so {amount(lost)} of value was lost ({lost / whole:.0%}); a "
                "rational bidder would offer at least the reserve price"
            )


def _shut_out(simulation: MarketModel) -> Iterator[str]:
    """Shares that suit one size of unit may leave nothing of another."""
    scenario = simulation.setup
    held_back = (name for name, auction in scenario.auctions.items() if auction.offers.holds_back)
    entered = {name for auction in held_back for name in scenario.entries(auction)}
    for name in sorted(entered - _bidders(simulation)):
        yield f"{name} never bid; check that the offers leave it both power and energy"
