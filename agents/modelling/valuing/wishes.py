"""A profile that a strategy wishes for in place of the best, and what it is worth.

The model is the one that finds the best profile, so all its limits and rules hold. A wish adds
bounds, and may put one goal ahead of the bidder's own: to come near to a given profile.
"""

from typing import Any, NamedTuple

import numpy as np

from ....market import Offer
from ....physics.arrays import Floats
from ..solving.cache import Cache
from ..solving.solver import InfeasibleError
from ..stating.terms import (
    Block,
    Terms,
    excess,
    is_variable,
    new_block,
    new_model,
    require,
    tolerantly,
    total,
)
from .member import Member
from .questions import Part, Request, Sale, Valuation
from .valuation import Reached, cleaned, solve_goals, valued_at


class Wish(NamedTuple):
    """Each array has the rows action, reserve up and reserve down, per step of the bid."""

    low_mw: Floats
    high_mw: Floats
    near_mw: Floats | None = None


def cached_wish(cache: Cache, offer: Offer, request: Request, wish: Wish) -> Valuation:
    """`value_wish`, from the cache if the same question was answered before."""
    sale = Sale(offer.schedule, offer.window, offer.occasion)
    parts, *rest = cache.answer(value_wish, sale, request, wish)
    return Valuation([Part(*part) for part in parts], *rest)


def value_wish(offer: Sale, request: Request, wish: Wish) -> Valuation:
    """The best profile that meets the wish. Unless empty, it is worth bidding at any value."""
    return tolerantly(lambda _: _value_wish(offer, request, wish))


def _value_wish(offer: Sale, request: Request, wish: Wish) -> Valuation:
    model = new_model()
    member = Member(new_block(model, "agent"), request, offer)
    solved = _solve(model, offer, member, wish)
    rows = np.zeros((1, *wish.low_mw.shape))
    if solved:
        rows = cleaned(offer.schedule, offer.window, [member])
    valuation = valued_at(offer, [member], rows, solved, model)
    return valuation._replace(worth_bidding=bool(valuation.parts[0].rows.any()))


def _solve(model: Block, offer: Sale, member: Member, wish: Wish) -> list[Reached]:
    """How far the bidder's own goals were reached. Empty if no profile meets the wish."""
    choice, block = member.choice, new_block(model, "wish")
    chosen = np.array([choice.mw, choice.up_mw, choice.down_mw], object)
    is_free = is_variable(chosen.ravel()).reshape(chosen.shape)
    rules_out_zero = (wish.low_mw > 0) | (wish.high_mw < 0)
    if (rules_out_zero & ~is_free).any() or not is_free.any():
        return []
    terms, lows, highs = chosen[is_free], wish.low_mw[is_free], wish.high_mw[is_free]
    require(block, "low", (x >= low for x, low in zip(terms, lows, strict=True) if low > -np.inf))
    require(block, "high", (x <= up for x, up in zip(terms, highs, strict=True) if up < np.inf))
    ahead = []
    if wish.near_mw is not None:
        hours = np.broadcast_to(offer.window.lengths * offer.schedule.hours, chosen.shape)
        apart_mw = terms - wish.near_mw[is_free]
        ahead = [-_mwh(block, apart_mw, hours[is_free], offer.schedule.storage.rating_mw)]
    try:
        return solve_goals(model, offer, [member], ahead)
    except InfeasibleError:
        return []


def _mwh(block: Block, mw: Terms, hours: Terms, unit_mw: float) -> Any:
    """Σ h·|mw|."""
    return total(hours * excess(block, "apart", mw, -mw, unit=unit_mw))
