"""The best profile of several agents who bid as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....market import Offer
from ....market.money import beats
from ....physics import Profile
from ....physics.arrays import Floats
from ..declaring import written_for
from ..solving.cache import Cache
from .evaluation import prices_energy
from .questions import Part, Request, Valuation
from .valuation import cached_valuation

_LEAST = 1e-9  # money, so that a gap has something to be a share of


def value_together(cache: Cache, offer: Offer, requests: Sequence[Request]) -> Valuation:
    """The best profile of these agents, with one part for each request.

    A joint solve that was cut short by its limits may fall below a member alone, who then bids.
    """
    if len(requests) == 1:
        return cached_valuation(cache, offer, *requests)
    best = _without_free_energy(cache, offer, requests)
    if not best.gap and all(_prices_energy(cache, request) for request in requests):
        return best
    for i, request in enumerate(requests):
        alone = cached_valuation(cache, offer, request)
        if alone.worth_bidding and beats(alone.value, best.value):
            parts = [part.left_out() for part in best.parts]
            parts[i] = alone.parts[0]
            unproved = max(best.unproved_value - (alone.value - best.value), alone.unproved_value)
            best = Valuation(parts, True, unproved / max(abs(alone.value), _LEAST), unproved)
    return best


def _without_free_energy(cache: Cache, offer: Offer, requests: Sequence[Request]) -> Valuation:
    """The joint profile, in which no member passes on energy that it has not paid for.

    A member to whom energy is free would give it to the others to sell.

    So each such member first takes what it would take alone, and the rest share what is left.
    """
    priced = [i for i, request in enumerate(requests) if _prices_energy(cache, request)]
    groups = [[i] for i in range(len(requests)) if i not in priced]
    if priced:
        groups.append(priced)
    parts, gap, unproved, taken_mw = {}, 0.0, 0.0, np.zeros(len(offer.window.firsts))
    requests = list(requests)
    for group in groups:
        asked = [_beside(requests[i], taken_mw) for i in group]
        found = cached_valuation(cache, offer, *asked)
        if len(groups) == 1:
            return found
        gap, unproved = max(gap, found.gap), unproved + found.unproved_value
        for i, part in zip(group, found.parts, strict=True):
            parts[i] = part if found.worth_bidding else part.left_out()
            profile = Profile.from_rows(offer.window.spread(parts[i].rows), *part.backing)
            offer = replace(offer, schedule=offer.schedule.plus(profile))
            taken_mw = taken_mw + parts[i].rows[0]
            requests = [_after_trade(request, requests[i], parts[i]) for request in requests]
    ordered = [parts[i] for i in range(len(requests))]
    return Valuation(ordered, any(part.rows.any() for part in ordered), gap, unproved)


def _prices_energy(cache: Cache, request: Request) -> bool:
    """Whether the bidder pays for energy: as it says of its own objective, or else as probed."""
    declared = request.bidder.prices_energy()
    if declared is not None and written_for(type(request.bidder), "prices_energy", "objective"):
        return declared
    return cache.answer(prices_energy, request.bidder, request.view)


def _after_trade(request: Request, partner: Request, part: Part) -> Request:
    """The request once a partner has bought its part, if that moves the same market."""
    own, theirs = request.exposure, partner.exposure
    if not (own and theirs and own.market == theirs.market):
        return request
    bought_mw = partner.view.window.spread(part.traded_mw)
    return request._replace(exposure=own._replace(leaning_mw=own.leaning_mw + 2 * bought_mw))


def _beside(request: Request, taken_mw: Floats) -> Request:
    """The request with no room to act against `taken_mw`, the other members' action per step."""
    scenarios = tuple(_beside(one, taken_mw) for one in request.scenarios)
    taken_mw = request.view.bid_steps.spread(taken_mw)
    view, *samples = (
        replace(
            view,
            charge_room_mw=np.where(taken_mw < 0, 0.0, view.charge_room_mw),
            discharge_room_mw=np.where(taken_mw > 0, 0.0, view.discharge_room_mw),
        )
        for view in (request.view, *request.samples)
    )
    return request._replace(view=view, samples=tuple(samples), scenarios=scenarios)
