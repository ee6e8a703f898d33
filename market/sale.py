"""Who wins one round of an auction of profiles, and what it pays.

These are pure functions of the prices, as those of `allotment.py` are for lots. So a study can
replay a round on recorded bids, with no book and no bidder.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from .auction import Auction
from .disclosure import PayoffAt
from .draws import stream
from .money import beats, reaches, same

Draw = Callable[[str], float]
"""A number for a bidder. Among equals, the highest wins."""


class Quote(NamedTuple):
    """A sum of money under a bidder's name. A bidder may have several."""

    agent: str
    amount: float


class Sold(NamedTuple):
    """The winning bid, by its place among those given, and its payment."""

    winner: int
    payment: float


def sell(
    rules: Auction, prices: Sequence[Quote], draw: Draw, operated: Collection[str] = ()
) -> Sold | None:
    """The highest price wins if it reaches the reserve price. None if nothing is sold.

    The `operated` are the owner's own. They need not reach the reserve price, win a tie with an
    outsider, and pay nothing.
    """
    enough = [i for i, quote in enumerate(prices) if may_win(rules, quote, operated)]
    if not enough:
        return None
    best = max(prices[i].amount for i in enough)
    own = [i for i in enough if prices[i].agent in operated and same(prices[i].amount, best)]
    candidates = own or enough
    winner = candidates[highest([prices[i] for i in candidates], draw)]
    if own:
        return Sold(winner, 0.0)
    rivals = [quote.amount for i, quote in enumerate(prices) if i != winner]
    return Sold(winner, rules.payment(prices[winner].amount, rivals))


def may_win(rules: Auction, price: Quote, operated: Collection[str] = ()) -> bool:
    """Whether the price reaches the reserve price, which is zero for the owner's own."""
    return reaches(price.amount, 0.0 if price.agent in operated else rules.reserve_price)


def highest(quotes: Sequence[Quote], draw: Draw) -> int:
    """The place of the highest quote. Those that tie with it draw lots."""
    ranked = sorted(range(len(quotes)), key=lambda i: -quotes[i].amount)
    tied = [i for i in ranked if same(quotes[i].amount, quotes[ranked[0]].amount)]
    return max(tied, key=lambda i: draw(quotes[i].agent)) if len(tied) > 1 else ranked[0]


def draw_at(seed: int, occasion: tuple[str | int, ...]) -> Draw:
    """Each bidder draws its own lot, so neither their order nor their number changes it."""
    return lambda agent: stream(seed, "tie", *occasion, agent).random()


def payoff_at(rules: Auction, value: float, rivals: Sequence[float]) -> PayoffAt:
    """What a bid of this value would gain at any price, against these prices. It loses a tie."""

    def payoff(price: float, realises: float = 1.0) -> float:
        wins = reaches(price, rules.reserve_price) and all(beats(price, r) for r in rivals)
        return realises * value - rules.payment(price, rivals) if wins else 0.0

    return payoff
