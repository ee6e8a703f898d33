"""The joint optimum of a scenario."""

from dataclasses import dataclass, replace

import numpy as np

from ..agents.failures import blamed_on
from ..agents.joint import Player, stack_optimally
from ..agents.valuation import evaluate
from ..market import Window
from .errors import InputError
from .scenario import Scenario
from .simulation import Simulation

_GAP = 1e-3
_NODE_LIMIT = 1500


@dataclass(frozen=True)
class JointOptimum:
    """The best that all agents could do together under the chain's rules.

    `value` was reached, and nothing exceeds `bound`. Agents can pass each other energy through
    avoided losses, so read each one's value beside its net energy (bought less sold).
    """

    value: float
    bound: float
    values: dict[str, float]
    net_energy_mwh: dict[str, float]


def check_joint(scenario: Scenario) -> None:
    """Refuse a scenario whose joint optimum would mean nothing."""
    found = []
    for name, agent in scenario.agents.items():
        reasons = [agent.bidder.bound_mistake()]
        reasons += [
            f"it has only a forecast of {role}"
            for role, forecast in agent.enrolment.forecasts.items()
            if not forecast.is_perfect
        ]
        found += [f"agents.{name}: has no joint optimum, as {why}" for why in reasons if why]
    for name, gate in scenario.gates.items():
        periods = gate.every.usual_minutes, gate.clears.usual_minutes if gate.clears else 0, 60
        if any(minutes % gate.step.minutes for minutes in periods):
            found.append(
                f"auctions.{name}: the joint optimum needs steps that divide an hour and the period"
            )
    if found:
        raise InputError(*found)


def joint_optimum(scenario: Scenario) -> JointOptimum:
    check_joint(scenario)
    simulation, calendar = Simulation(scenario), scenario.calendar
    idle, players, foresight = simulation.organizer.book.schedule(), [], 0.0
    for agent in simulation.participants:
        view = agent.settlement.view(
            Window(0, calendar.intervals, agent.settlement.step), idle.storage, False
        )
        widest = np.full(view.steps, idle.storage.charge_mw + idle.storage.discharge_mw)
        view = replace(view, charge_room_mw=widest, discharge_room_mw=widest)
        for day in range(calendar.days):
            agent.settle(day, idle.storage)
        # Planning the whole run at once can beat planning period by period, storage or not.
        # That is no value of the unit's, but the chain may have a part of it.
        without = evaluate(agent.bidder, view, view.held).money
        foresight += max(without - agent.settlement.money_without, 0.0)
        players.append(Player(agent.bidder, view, list(agent.gates), agent.max_action_mw, without))
    gates = {n: g for n, g in scenario.gates.items() if any(n in p.auctions for p in players)}
    rounds = {name: auction.rounds for name, auction in scenario.auctions.items()}
    with blamed_on(", ".join(scenario.agents), lambda: "in the joint optimum"):
        best = stack_optimally(idle, players, gates, rounds, _GAP, _NODE_LIMIT)
    by_agent = (dict(zip(scenario.agents, column, strict=True)) for column in best[2:])
    return JointOptimum(best.value, best.bound + foresight, *by_agent)
