"""Finding the best profile for an offer, and what it is worth.

    value = objective(held + profile) − objective(held) − added wear and fuel − price impact

With scenarios, each objective is the agent's measure of risk over them.

One model holds a block for each agent that bids, and one for the unit. The solver maximises the
value less a tiny penalty that breaks ties. Its answer is cleaned of rounding, and each agent's part
is then valued without the penalty.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from ....market import Offer, Window
from ....market.draws import stream
from ....physics import Schedule
from ....physics.arrays import Floats
from ....physics.schedule import is_empty
from .. import abilities
from ..bidder import MOVING_PENALTY
from ..risk import NEUTRAL
from ..solving.cache import Cache
from ..stating.terms import (
    Block,
    is_variable,
    new_block,
    new_model,
    tolerantly,
    values,
)
from ..unit.burning import solve_without_burning
from ..unit.cleaning import clean
from ..unit.formulation import StorageModel, same_direction
from .evaluation import finish_with
from .impact import impact_costs
from .member import LEAST_GAIN, Goal, Member, stating
from .questions import Part, Request, Sale, Valuation

_LEAST_AIM = 1e-7
_PROVED = 1.5e-6


class Reached(NamedTuple):
    """How far one goal was solved, per MW of rating."""

    objective: float
    bound: float
    in_money: bool  # or else it is another aim, such as energy served


def value_offer(offer: Sale, requests: Sequence[Request]) -> Valuation:
    """The best profile for one agent, or for several who bid as one."""
    return tolerantly(lambda _: _value_offer(offer, requests))


def _value_offer(offer: Sale, requests: Sequence[Request]) -> Valuation:
    """One attempt at `value_offer`: state the model, solve it, clean the answer and value it."""
    model, schedule, window = new_model(), offer.schedule, offer.window
    members = [Member(new_block(model, f"agent{i}"), r, offer) for i, r in enumerate(requests)]
    rows = np.zeros((len(members), 3, len(window.firsts)))  # [member, (action, up, down), step]
    solved = _solve(model, offer, members)
    if solved:
        first = solved[0]
        if first.objective < 0:  # a search cut short, where bidding nothing gains 0
            solved[0] = first._replace(objective=0.0)
        elif first.objective > (LEAST_GAIN if first.in_money else _LEAST_AIM):
            rows = cleaned(schedule, window, members)
    return valued_at(offer, members, rows, solved, model)


def valued_at(
    offer: Sale, members: Sequence[Member], rows: Floats, solved: Sequence[Reached], model: Block
) -> Valuation:
    """What the cleaned profiles are worth. That ends the use of their model."""
    schedule, window = offer.schedule, offer.window
    if is_empty(rows.sum(axis=0), schedule.storage):
        rows = np.zeros_like(rows)
    parts = _parts(schedule, window, members, rows)
    finish_with(model, (member.bidder for member in members))
    value = sum(part.value for part in parts)
    worth = rows.any() and (value > 0 or members[0].bidder.bids_at_a_loss)
    doubt = sum(member.doubt for member in members)
    return Valuation(parts, bool(worth), *_unproved(solved, doubt, value, schedule))


def _solve(model: Block, offer: Sale, members: Sequence[Member]) -> list[Reached]:
    """`solve_goals`, unless it is plain that no profile can gain."""
    first, ratings = members[0], offer.schedule.storage
    saves_costs = ratings.wear_cost or ratings.discharge_cost or first.request.exposure
    if len(members) == 1 and (first.is_shut_out or (first.is_content and not saves_costs)):
        return []
    return solve_goals(model, offer, members)


def solve_goals(
    model: Block, offer: Sale, members: Sequence[Member], ahead: Sequence[Any] = ()
) -> list[Reached]:
    """Add the unit to the model, and solve each goal in turn. Empty if there is no choice.

    The goals in `ahead` come before the members' own, and are left out of the answer.
    """
    whole = reduce(add, (member.choice for member in members))
    if not any(is_variable(row).any() for row in (whole.mw, whole.up_mw, whole.down_mw)):
        return []
    steps = offer.window.from_zero
    storage = stating(offer)(model, "storage", StorageModel, offer.schedule, steps, whole)
    if sum((m.choice.low_mw < m.choice.high_mw).any() for m in members) > 1:
        same_direction(new_block(model, "coalition"), whole)
    goals, in_money = [], []
    by_member = [member.goals(storage if len(members) == 1 else None) for member in members]
    for own in zip(*by_member, strict=False):  # all members' first goals, then their second
        in_money.append(all(goal.in_money for goal in own))
        gained = _weighed(model, f"risk{len(goals)}", members, own)
        if in_money[-1]:
            impact = impact_costs([m.trade(m.action) for m in members], offer.schedule.hours)
            gained = gained - storage.added_usage_cost - sum(impact)
        goals.append(gained)
    # Rivals draw alike, so that equal bidders bid equal prices. Only one of them can win.
    rng = stream(members[0].view.seed, "profile", *offer.occasion)
    # Weighing the net action too makes burning energy dearer than returning it.
    goals[-1] -= (
        sum(m.penalty(rng) for m in members) + MOVING_PENALTY / 2 * storage.added_movement_mwh
    )
    bidders, unit = [member.bidder for member in members], offer.schedule.storage.rating_mw
    limits = min(b.gap for b in bidders), max(b.node_limit for b in bidders)
    goals = [goal / unit for goal in (*ahead, *goals)]
    tight = all(map(abilities.tight.declared_by, bidders))
    solved = solve_without_burning(model, goals, [storage], *limits, tight)[len(ahead) :]
    return [Reached(*goal, is_money) for goal, is_money in zip(solved, in_money, strict=True)]


def _weighed(model: Block, name: str, members: Sequence[Member], goals: Sequence[Goal]) -> Any:
    """What the members gain together in one aim, as one number over their scenarios.

    Their risk is that of all their money, so a profile may be worth much just as a hedge.
    """
    count = max(len(goal.gains) for goal in goals)
    # A member without scenarios gains the same in each.
    gains = [sum(goal.gains[k % len(goal.gains)] for goal in goals) for k in range(count)]
    if count == 1:
        return gains[0]
    request, before = members[0].request, _in_all([member.money_without for member in members])
    risk = request.risk if all(goal.in_money for goal in goals) else NEUTRAL
    above = (before - risk.weights(before) @ before).tolist()
    money = [gain + more for gain, more in zip(gains, above, strict=True)]
    return risk.measure(new_block(model, name), money, request.view.storage.rating_mw)


def _in_all(money: Sequence[Floats]) -> Floats:
    """The members' money added up in each scenario."""
    return np.sum(np.broadcast_arrays(*money), axis=0)


def _unproved(
    solved: Sequence[Reached], doubt: float, value: float, schedule: Schedule
) -> tuple[float, float]:
    """The largest gap, and the same in money. Another aim's counts as a share of the value.

    `doubt` is the money that the solves without the profile left unproved.
    """
    unit, gap, money = schedule.storage.rating_mw, 0.0, 0.0
    for reached, bound, in_money in solved:
        slack = bound - reached + (doubt / unit if in_money else 0.0)
        share = slack / max(abs(reached), LEAST_GAIN)
        if share > _PROVED:
            gap = max(gap, share)
            money += slack * unit if in_money else share * abs(value)
    return gap, money


def cached_valuation(cache: Cache, offer: Offer, *requests: Request) -> Valuation:
    """`value_offer`, from the cache if the same question was answered before."""
    sale = Sale(offer.schedule, offer.window, offer.occasion)
    parts, *rest = cache.answer(value_offer, sale, requests)
    return Valuation([Part(*part) for part in parts], *rest)


def cleaned(schedule: Schedule, window: Window, members: Sequence[Member]) -> Floats:
    """The solved profiles in MW, free of rounding, as `[member, (action, up, down), step]`."""
    choices = [member.choice for member in members]
    rows = np.array([[values(c.mw), values(c.up_mw), values(c.down_mw)] for c in choices])
    allowed = np.array([[c.low_mw, c.high_mw] for c in choices])
    weights = np.array([member.backing.weights for member in members])
    return clean(schedule, window, rows, allowed, weights)


def usage_shares(schedule: Schedule, actions_mw: Floats) -> Floats:
    """The added wear and fuel, split among the rows of `actions_mw` by their part in each step."""
    whole = actions_mw.sum(axis=0)
    parts = np.divide(actions_mw, whole, out=np.zeros_like(actions_mw), where=whole != 0)
    return parts * schedule.added_usage_costs(whole)


def _parts(
    schedule: Schedule, window: Window, members: Sequence[Member], rows: Floats
) -> list[Part]:
    """Each member's profile, with its gain less its share of the added wear, fuel and impact.

    The members' values add up to their measure of risk with the profile, less that without.
    """
    usage = usage_shares(schedule, window.spread(rows[:, 0])).sum(axis=1)
    trades = [m.trade(m.plus(*own)) for m, own in zip(members, rows, strict=True)]
    impact = impact_costs(trades, schedule.hours)
    money, records = zip(*map(Member.outcome, members, rows), strict=True)
    risk, before = members[0].request.risk, _in_all([member.money_without for member in members])
    weights = risk.weights(_in_all(money))
    # Where the profile changes which scenarios are the worst, those who act share that gain.
    acts = rows.any(axis=(1, 2))
    reordered = (weights - risk.weights(before)) @ before * acts / max(acts.sum(), 1)
    parts = []
    for i, (member, trade) in enumerate(zip(members, trades, strict=True)):
        gains = np.broadcast_to(money[i] - member.money_without, weights.shape)
        cost = float(usage[i]) + impact[i]
        part = Part(
            rows[i],
            member.backing,
            float(weights @ gains + reordered[i]) - cost,
            records[i],
            member.without.recorded,
            float(gains.mean()) - cost,
            trade.mw if trade else np.zeros(0),
            impact[i],
        )
        parts.append(part)
    return parts
