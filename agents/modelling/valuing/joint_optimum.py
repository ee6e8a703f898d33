"""All bidders in one model that keeps the chain's rules, and so bounds the chain.

The profiles are stacked in gate order, and each partial sum is feasible and neutral.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import add
from typing import Any, NamedTuple

import numpy as np

from ....market import Calendar, Gate, Window
from ....market.prices import Exposure
from ....market.turns import Turns
from ....physics import Schedule
from ....physics.arrays import Floats
from .. import abilities
from ..bidder import Bidder
from ..positions import PositionLimits, by_market
from ..stating.terms import Block, new_block, new_model, require, total, values
from ..unit.burning import solve_without_burning
from ..unit.formulation import Choice, StorageModel, choose, same_direction
from ..view import Action, View
from .bounds import backing_of, per_step
from .impact import Trade, impact_costs
from .own_rules import constrain
from .valuation import usage_shares

_PASSED = 1e-3  # of the capacity; less is the solver's rounding


class Player(NamedTuple):
    """An agent that sees the whole run, in its own finest steps."""

    bidder: Bidder
    view: View
    samples: Sequence[View]  # in each of which its limits must hold
    auctions: Sequence[str]
    limits: PositionLimits
    money_without: float
    exposures: Mapping[str, Exposure]  # by auction, the market that its wins there move


class Stacked(NamedTuple):
    """The best stack found, a bound on any stack, and each player's value and net energy."""

    value: float
    bound: float
    values: list[float]
    net_energy_mwh: list[float]
    passed_mwh: float  # what players take from the cells beyond what they put in themselves


def layers(gates: Mapping[str, Gate], calendar: Calendar) -> list[list[str]]:
    """The auctions in gate order. Those that take turns on the same intervals share a layer."""
    found = Turns(gates, calendar)
    turns = {name: found.first_and_last(name) for name in gates}
    ordered = sorted(gates, key=lambda name: turns[name][0][0])
    joined = np.zeros(len(ordered), bool)  # with the one before
    for (i, earlier), (j, later) in combinations(enumerate(ordered), 2):
        (_, last_turn), (first_turn, _) = turns[earlier], turns[later]
        joined[i + 1 : j + 1] |= (last_turn > first_turn).any()
    return [list(layer) for layer in np.split(ordered, np.flatnonzero(~joined)[1:])]


def _sales(gate: Gate, rounds: int, calendar: Calendar) -> Floats:
    """How often an auction can sell each interval."""
    sales = np.zeros(calendar.intervals)
    for closure in gate.closures(calendar):
        sales[closure.window.span] += rounds
    return sales


def _profile(block: Block, player: Player, gate: Gate, sales: Floats, grid: Window) -> Choice:
    """One player's wins in one auction, on the common grid."""
    view, unit = player.view, player.view.storage
    own = Window(0, grid.stop, gate.step.minutes // view.calendar.resolution)
    widest = own.means(sales) * unit.swing_mw
    band = player.bidder.band(view)
    bands = None if band is None else (widest, widest)
    choice = choose(block, unit.rating_mw, -widest, widest, bands, backing_of(band))
    return Choice(*(own.spread(terms)[..., grid.firsts] for terms in choice.parts))


def _keep_limits(block: Block, player: Player, action: Action) -> None:
    """Hold the whole position to the bidder's `limits` and `band`, in the tightest sample."""
    found = []
    for view in player.samples or [player.view]:
        low, high = (per_step(side, "limits", view) for side in player.bidder.limits(view))
        band = player.bidder.band(view) or (np.inf, np.inf)
        bands = [per_step(side, "band", view) for side in band[:2]]
        found.append(np.maximum([high, -low, *bands], 0.0))
    terms = np.concatenate([action.mw, -action.mw, action.reserve_up_mw, action.reserve_down_mw])
    pairs = zip(terms, np.min(found, axis=0).ravel().tolist(), strict=True)
    require(block, "own_limits", (term <= limit for term, limit in pairs if limit < np.inf))


def _bound_position(
    block: Block, player: Player, action: Action, sales: Mapping[str, Floats]
) -> None:
    """Keep the position so far within its bounds, since they hold after every gate.

    No single award exceeds the unit's swing, so a bound that its wins cannot reach is left out.
    """
    wins = np.max(sum(sales[name] for name in player.auctions))
    reach_mw = wins * player.view.storage.swing_mw
    for i, (mw, most_mw) in enumerate(player.limits.bounded(player.bidder, action)):
        if most_mw < reach_mw:
            require(block, f"bound{i}", (side <= most_mw for side in np.concatenate([mw, -mw])))


def _impacts(players: Sequence[Player], actions: Sequence[Action]) -> list[Any]:
    """What each player pays for the moves of the prices that it trades at."""
    trades, owners = [], []
    for i, (player, action) in enumerate(zip(players, actions, strict=True)):
        markets = {auction: one.market for auction, one in player.exposures.items()}
        exposures = {one.market: one for one in player.exposures.values()}
        for market, part in by_market(action, markets).items():
            traded_mw = abilities.traded_part.ask(player.bidder, part, player.view)
            trades.append(Trade(exposures[market], player.view.window, traded_mw))
            owners.append(i)
    costs: list[Any] = [0.0] * len(players)
    for i, cost in zip(owners, impact_costs(trades, players[0].view.calendar.hours), strict=True):
        costs[i] = costs[i] + cost
    return costs


def stack_optimally(
    idle: Schedule,
    players: Sequence[Player],
    gates: Mapping[str, Gate],
    rounds: Mapping[str, int],
    gap: float,
    node_limit: int,
) -> Stacked:
    """The profiles, one for each player and auction, that gain most in all.

    `idle` is the unit with no awards over the whole run. `gates` and `rounds` are by auction.
    Each layer of auctions has its own `StorageModel`, of the sum of all profiles up to that layer.
    """
    calendar, unit, model = players[0].view.calendar, idle.storage.rating_mw, new_model()
    minutes = math.gcd(*(gate.step.minutes for gate in gates.values()))
    grid = Window(0, calendar.intervals, minutes // calendar.resolution)
    sales = {name: _sales(gate, rounds[name], calendar) for name, gate in gates.items()}
    actions, turns = [player.view.held for player in players], Turns(gates, calendar)
    stack: list[Choice] = []
    units: list[StorageModel] = []
    for k, layer in enumerate(layers(gates, calendar)):
        block, choices = new_block(model, f"layer{k}"), []
        for i, player in enumerate(players):
            for name in (name for name in layer if name in player.auctions):
                choice = _profile(
                    new_block(block, f"{name}{i}"), player, gates[name], sales[name], grid
                )
                own = player.view.window.firsts // grid.step
                rows = (terms[own] for terms in (choice.mw, choice.up_mw, choice.down_mw))
                actions[i] = actions[i].plus(gates[name], *rows)
                choices.append(choice)
            _bound_position(new_block(block, f"position{i}"), player, actions[i], sales)
        if len(choices) > 1 and len(layer) == 1 and sales[layer[0]].max() == 1:
            same_direction(new_block(block, "one_winner"), reduce(add, choices))
        stack += choices
        neutral = turns.clearing_points(layer, -np.inf, grid.span)[1:].tolist()
        below = units[-1] if units else None
        storage = new_block(block, "storage")
        units.append(StorageModel(storage, idle, grid, reduce(add, stack), alone=len(stack) == 1))
        units[-1].keep_neutral(neutral, below)

    # The objective: what all players gain with their whole positions, less wear, fuel and impact.
    gains = []
    for i, (player, action) in enumerate(zip(players, actions, strict=True)):
        block = new_block(model, f"agent{i}")
        gains.append(total(player.bidder.objective(block, action, player.view)))
        constrain(player.bidder, block, action, player.view, player.samples)
        _keep_limits(block, player, action)
    gains = [gain - cost for gain, cost in zip(gains, _impacts(players, actions), strict=True)]
    without = [player.money_without for player in players]
    gained = sum(gains) - sum(without) - units[-1].added_usage_cost
    (solved,) = solve_without_burning(model, [gained / unit], units, gap, node_limit)

    # Each player's action per interval, and from it its value and its energy.
    taken = np.array(
        [p.view.window.spread(values(a.mw)) for p, a in zip(players, actions, strict=True)]
    )
    own = values(np.array(gains, object)) - without - usage_shares(idle, taken).sum(axis=1)
    energy = taken.sum(axis=1) * calendar.hours
    owed = -np.array([idle.shift_mwh(own_mw)[-1] for own_mw in taken])
    passed = float(owed[owed > _PASSED * idle.storage.energy_mwh].sum())
    reached, bound = solved.objective * unit, solved.bound * unit
    return Stacked(reached, bound, own.tolist(), energy.tolist(), passed)
