"""The joint optimum of a scenario.

Its bound is the solver's, plus anything that settlement credits to the scenario's chain but that
the joint objective does not count, such as wind that is lost for free.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...agents.modelling.solving.cache import Cache
from ...agents.modelling.valuing.bounds import samples
from ...agents.modelling.valuing.evaluation import evaluate
from ...agents.modelling.valuing.joint_optimum import Player, stack_optimally
from ...agents.participants.failures import blamed_on
from ...agents.participants.participant import Participant
from ...agents.participants.settlement import grid_for
from ...market import Window
from ...physics import Storage
from ..errors import InputError
from ..scenario import Scenario
from ..scenario.scenario import of_profiles
from .market_model import MarketModel

_GAP = 1e-3
_NODE_LIMIT = 1500
_ROUNDING = 1e-6


@dataclass(frozen=True)
class JointOptimum:
    """The best that all agents could do together under the chain's rules.

    `value` was reached, and nothing exceeds `bound`. `passed_mwh` is the energy that agents take
    from the cells beyond what they put in themselves, where that goes with a gain on the chain.
    """

    value: float
    bound: float
    values: dict[str, float]
    net_energy_mwh: dict[str, float]
    passed_mwh: float


def check_joint(scenario: Scenario) -> None:
    """Refuse a scenario whose joint optimum would mean nothing."""
    found = []
    if scenario.period.warm_up_days:
        found.append("warm_up_days: the joint optimum covers the whole run (set warm_up_days=0)")
    for name, agent in scenario.agents.items():
        reasons = [agent.bidder.bound_mistake()]
        reasons += [
            f"it has only a forecast of {role} (set agents.{name}.forecasts.{role}=null)"
            for role, forecast in agent.enrolment.forecasts.items()
            if not forecast.is_perfect
        ]
        found += [
            f"agents.{name}: has no joint optimum, as {why}"
            + f" (set agents.{name}=null to leave it out)" * ("(set " not in why)
            for why in filter(None, reasons)
        ]
    for name, gate in of_profiles(scenario.gates).items():
        periods = gate.every.usual_minutes, gate.clears.usual_minutes if gate.clears else 0, 60
        if any(minutes % gate.step.minutes for minutes in periods):
            found.append(
                f"auctions.{name}: the joint optimum needs steps that divide an hour, the period "
                f"and the window (set auctions.{name}.step={math.gcd(*periods)}min)"
            )
    if found:
        raise InputError(*found)


def joint_optimum(scenario: Scenario, cache: Cache | None = None) -> JointOptimum:
    check_joint(scenario)
    chain = MarketModel(scenario, cache)
    chain.run()
    together = MarketModel(scenario.in_company(scenario.agents))
    idle, players, allowance = together.organizer.book.schedule(), [], 0.0
    with blamed_on(", ".join(scenario.agents), lambda: "in the joint optimum"):
        for fresh, settled in zip(together.participants, chain.participants, strict=True):
            players.append(_player(fresh, settled, scenario))
            allowance += _allowance(players[-1], settled, scenario.storage)
        gates = {n: g for n, g in scenario.gates.items() if any(n in p.auctions for p in players)}
        rounds = {name: _most_awards(scenario, name) for name in gates}
        best = stack_optimally(idle, players, gates, rounds, _GAP, _NODE_LIMIT)
    realised = sum(float(p.settlement.accounts.realised_value.sum()) for p in chain.participants)
    rounding = _ROUNDING * max(abs(realised), scenario.storage.rating_mw)
    bound = best.bound + allowance
    # Rules of a user's bidder that are meant for one bid can shut the chain out of this model.
    bound = max(bound, realised) if bound >= realised - rounding else math.inf
    gains = best.value > realised + _GAP * abs(realised) + rounding
    values, energy = (dict(zip(scenario.agents, column, strict=True)) for column in best[2:4])
    return JointOptimum(best.value, bound, values, energy, best.passed_mwh * gains)


def _most_awards(scenario: Scenario, auction: str) -> int:
    """At one gate: a winner in each round, after each holder has used its lots."""
    sales = [name for name, rules in scenario.auctions.items() if rules.sells_rights]
    holders = {name for sale in sales for name in scenario.entries(sale)}
    return scenario.auctions[auction].rounds + len(holders & scenario.entries(auction).keys())


def _player(agent: Participant, in_chain: Participant, scenario: Scenario) -> Player:
    """The agent with the whole run in view, in steps that any of its bids fits."""
    bidder, calendar, unit = agent.bidder, agent.calendar, scenario.storage
    whole = Window(0, calendar.intervals, 1)
    series, gates = agent.memory.outlook.actual(whole), agent.gates.values()
    step = grid_for(bidder, gates, calendar).step
    if bidder.settled_every_minutes == 1:
        coarsest = whole.in_steps(math.gcd(*(g.step.minutes // calendar.resolution for g in gates)))
        step = coarsest.even_step(series.values())
    view = agent.settlement.view(whole.in_steps(step), unit, False)
    # Against others' awards, a position can grow by the unit's whole range at each win.
    held = np.abs(in_chain.memory.position.per_interval(whole.span).mw).max()
    room = np.full(view.steps, max(held, len(gates) * unit.swing_mw))
    view = replace(view, charge_room_mw=room, discharge_room_mw=room)
    views = samples(bidder, view, series, agent.memory.position.per_interval(whole.span))
    without = evaluate(bidder, view, view.held).money
    faced = {name: agent.trading.exposure(gate, whole.span) for name, gate in agent.gates.items()}
    exposures = {name: exposure for name, exposure in faced.items() if exposure}
    return Player(bidder, view, views, list(agent.gates), agent.limits, without, exposures)


def _allowance(player: Player, in_chain: Participant, unit: Storage) -> float:
    """What settlement may credit the chain with, beyond the joint model's objective.

    Planning the whole run at once can beat planning period by period, storage or not. Settlement
    may also have other steps, count a peak in each period, or leave lost energy unpriced.
    """
    settlement, view = in_chain.settlement, player.view
    held = in_chain.memory.position.per_step(view.window)
    gain = evaluate(player.bidder, replace(view, held=held), held).money - player.money_without
    costs = settlement.accounts.usage_cost + settlement.impact_cost
    credited = float((settlement.accounts.realised_value + costs).sum())
    same_objective = player.bidder == in_chain.bidder
    foresight = (
        player.money_without - settlement.money_without if same_objective and view.state else 0
    )
    excess = max(credited - gain, foresight)
    return excess if excess > _ROUNDING * unit.rating_mw else 0.0
