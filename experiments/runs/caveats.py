"""What could make a finished run's figures mislead, in words for its summary."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress
from typing import Literal

import numpy as np

from ...agents import BIDDERS, Aggregator, Policy, QLearning, RothErev, Strategy
from ...agents.participants.participant import Participant
from ...market.calendar import Span
from ...market.rights import OWN_LOTS
from ...physics.schedule import TOLERANCE
from ..scenario.scenario import Scenario, gates_of
from .aged import ageing_caveats
from .passed_energy import passed_in_coalitions
from .simulation import Simulation

_MOST_OF_A_YEAR = 330  # days
_AGREE = 0.01  # two values within this share of each other
_MUCH = 0.1  # of an auction's value, or of a learner's bids
_TO_LEARN = 150  # bids, before which a built-in learner is mostly trying things out


def caveats(simulation: Simulation) -> Iterator[str]:
    scenario = simulation.setup
    for agent in simulation.participants:
        own = (*_coarse_steps(scenario, agent), *_unlike_its_bids(scenario, agent))
        own += (*_counted_each_period(scenario, agent), *_contract_alone(agent), *_no_answer(agent))
        yield from (f"{agent.name}: {text}" for text in own)
    yield from _impacts_apart(simulation)
    yield from passed_in_coalitions(simulation)
    yield from _second_price_alone(simulation)
    yield from _of_rights(simulation)
    yield from _still_learning(simulation)
    yield from _never_told(scenario)

    yield from _lots_overvalued(simulation)
    yield from _shut_out(simulation)
    yield from ageing_caveats(scenario)
    lifelong = {"ageing": scenario.storage.ageing, "investment": scenario.investment}
    days = scenario.period.counted_days
    if (named := " and ".join(filter(lifelong.get, lifelong))) and days < _MOST_OF_A_YEAR:
        yield (
            f"the {named} figures repeat {days} day{'s' * (days != 1)} over the unit's whole "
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
    entered = [name for name in agent.gates if name in setup.enrolment.bids_in]
    won = [name for name in entered if name in agent.settlement.gates] or entered[:1]
    sources, finest = setup.sources(scenario.series), {}
    for auction in sorted(won, key=lambda name: agent.gates[name].step.minutes):
        for role in (
            role for role in agent.bidder.prices_at(agent.gates[auction]) if role in sources
        ):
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
    money = agent.settlement.accounts.totals(scenario.period.warm_up_days)
    value, realised = money["value"], money["realised_value"]
    if _differ(value, realised, scenario):
        yield (
            f"its bids were worth {value:,.6g} but its realised value is {realised:,.6g}, though "
            "it knows its series perfectly; its bids leave out something that settlement counts, "
            "or count it over other periods, so check both before quoting either"
        )


def _differ(one: float, other: float, scenario: Scenario) -> bool:
    return abs(one - other) > _AGREE * max(abs(one), abs(other)) + 1e-4 * scenario.storage.rating_mw


def _counted_each_period(scenario: Scenario, agent: Participant) -> Iterator[str]:
    """A user's peak charge may be saved anew in every period, by bids and settlement alike."""
    bidder, gains = agent.bidder, None
    if type(bidder).objective in {kind.objective for kind in BIDDERS.values()}:
        return
    if agent.memory.position.gates:
        with suppress(Exception):  # its model need not take a window that no gate offers
            gains = agent.settlement.apart_and_at_once(scenario.storage)
    if gains and _differ(*gains, scenario):
        yield (
            f"two of its periods gain {gains[0]:,.6g} when settled one by one, but {gains[1]:,.6g} "
            "as one window; if a peak or the like should count only once, carry it over with recall"
        )


def _contract_alone(agent: Participant) -> Iterator[str]:
    if isinstance(agent.bidder, Aggregator) and agent.settlement.without_storage.quantities:
        daily = [name for name, gate in agent.gates.items() if gate.is_daily_or_slower]
        off = np.abs(agent.settlement.without_storage.quantities["surplus_mw"]).max() > TOLERANCE
        if daily and off and not agent.memory.position.gates.keys() & daily:
            yield (
                f"it won nothing in {daily[0]}, but bought its site load there; its imbalance, and "
                "what storage earns on it, come from entering that auction"
            )


def _impacts_apart(simulation: Simulation) -> Iterator[str]:
    scenario, movers = simulation.setup, defaultdict(dict)
    whole, noise = scenario.period.counted, TOLERANCE * scenario.storage.rating_mw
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
    rivals, won = defaultdict(set), defaultdict(list)
    for table in map(simulation.log.counted, ("bids", "demand")):
        rounds = table.get("round", [1] * len(table["agent"]))
        columns = (table[name] for name in ("auction", "gate_time", "agent", "outcome", "value"))
        for round_, auction, moment, agent, outcome, value in zip(rounds, *columns, strict=True):
            if round_ and outcome != "rejected":
                rivals[auction, moment, round_].add(agent)
            if round_ and outcome == "won":
                won[auction].append((rivals[auction, moment, round_], max(value, 0.0)))
    for name, auction in simulation.setup.auctions.items():
        if auction.pricing == "first-price" or auction.reserve_price:
            continue
        alone = [value for bidders, value in won[name] if len(bidders) == 1]
        whole = sum(value for _, value in won[name])
        if alone and (share := sum(alone) / whole if whole else 1.0) >= _MUCH:
            yield (
                f"{name}: {auction.pricing} with one bidder and no reserve_price for {share:.0%} "
                "of the value sold, so the owner is paid nothing that a rival would have set"
            )


def _still_learning(simulation: Simulation) -> Iterator[str]:
    scenario, table = simulation.setup, simulation.log.collector.tables["learning"]
    rows = zip(
        table["agent"],
        table["auction"],
        table["belief"],
        simulation.log.in_warm_up(table),
        strict=True,
    )
    once_a_bid = ("best_factor", "best_factor_lot_1")
    bids = Counter((name, at, warm) for name, at, belief, warm in rows if belief in once_a_bid)
    for auction in scenario.auctions:
        for name, (_, named) in scenario.entries(auction).items():
            before, counted = bids[name, auction, True], bids[name, auction, False]
            learns = isinstance(named.strategy, RothErev | QLearning)
            if learns and min(_TO_LEARN - before, counted) > _MUCH * counted:
                yield (
                    f"{name}: its learner in {auction} has had too few auctions to have learnt "
                    f"({before:,} in the warm-up and {counted:,} after), so its figures show "
                    f"trial and error; set warm_up_days to cover {_TO_LEARN} or more"
                )


def _shut_out(simulation: Simulation) -> Iterator[str]:
    """Shares that suit one size of unit may leave nothing of another."""
    scenario, tables = simulation.setup, simulation.log.collector.tables
    if any(auction.offers.holds_back for auction in scenario.auctions.values()):
        entered = {name for auction in scenario.auctions for name in scenario.entries(auction)}
        for name in sorted(entered - {*tables["bids"]["agent"], *tables["demand"]["agent"]}):
            yield f"{name} never bid; check that the offers leave it both power and energy"


def _never_told(scenario: Scenario) -> Iterator[str]:
    """A pricer's methods, written on a strategy that has no pricer of its own."""
    entries = {n: one for at in scenario.auctions for n, (_, one) in scenario.entries(at).items()}
    for name, named in entries.items():
        kind = type(named.strategy)
        unused = [m for m in ("observe", "learn", "settle") if callable(getattr(kind, m, None))]
        if unused and kind.start in (Strategy.start, Policy.start):
            yield (
                f"{name}: the run never calls {' or '.join(unused)} of its strategy "
                f"{kind.__name__}; such methods belong to a Pricer that start(rng) returns"
            )


def _no_answer(agent: Participant) -> Iterator[str]:
    if agent.gave_no_answer:
        yield "its wants(view) gave None, so it stayed out of a gate; is a `return` missing?"


def _lots_overvalued(simulation: Simulation) -> Iterator[str]:
    rights, bids = map(simulation.log.counted, ("rights", "bids"))
    for name in dict.fromkeys(rights["agent"]):
        planned = sum(compress(rights["value"], (agent == name for agent in rights["agent"])))
        uses = (
            pair == (name, OWN_LOTS) for pair in zip(bids["agent"], bids["reason"], strict=True)
        )
        if planned > 0 and (used := sum(compress(bids["value"], uses))) < (1 - _MUCH) * planned:
            yield (
                f"{name}: it valued its lots at {planned:,.6g}, but its uses of them were worth "
                f"{used:,.6g}; its gates or its later knowledge kept it from that plan"
            )


def _of_rights(simulation: Simulation) -> Iterator[str]:
    scenario, table = simulation.setup, simulation.log.counted("rights")
    for name, auction in scenario.auctions.items():
        if not auction.sells_rights:
            continue
        here = [one == name for one in table["auction"]]
        value, doubt = (sum(compress(table[key], here)) for key in ("value", "unproved_value"))
        if doubt > _AGREE * abs(value) + 1e-4 * scenario.storage.rating_mw:
            yield (
                f"{name}: lots worth {value:,.6g} may have been undervalued by up to {doubt:,.6g}, "
                "which can change who won them; lower the bidders' gap or raise their node_limit"
            )
        strategies = (named.strategy for _, named in scenario.entries(name).values())
        learns = any(isinstance(strategy, RothErev | QLearning) for strategy in strategies)
        if learns and auction.pricing == "uniform" and auction.discloses != "all-prices":
            yield (
                f"{name}: its learners cannot see how one lot's price moves that of the others, so "
                "they will not learn to reduce demand; set discloses: all-prices"
            )
