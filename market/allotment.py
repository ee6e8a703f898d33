"""Who gets how many of some equal lots, and what each pays.

Say two lots are for sale, A bids 10 and 6, and B bids 8 and 3. Each wins one. Under `first-price`
they pay 10 and 8. Under `uniform` both pay 6. Under `second-price` A pays 3 and B pays 6.

Lots go in three steps: by contract, then to outsiders by auction, and what is left to the owner's
own agents. An outsider wins only lots that bring the owner more than keeping them would.

No one pays more in all than it bid, as a uniform price could ask of a bidder whose prices rise.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..physics.arrays import Floats
from .auction import Auction
from .disclosure import PayoffAt
from .money import EQUAL

Prices = Mapping[str, Sequence[float]]
"""By bidder, its price for a first lot, a second, and so on. Assigned lots come first."""
Draw = Callable[[str], Sequence[float]]
"""Two numbers from 0 to 1 for a bidder, by which it fares among equals."""


class Allotment(NamedTuple):
    """By bidder, what it pays for each lot that it got, and the lowest price that won a lot."""

    payments: dict[str, list[float]]
    lowest_winning_price: float | None


class _Sale(NamedTuple):
    """The lots that no contract assigns, with the outsiders' prices for them and the owner's."""

    rules: Auction
    outside: Prices
    own: Prices

    @classmethod
    def of(cls, rules: Auction, prices: Prices, operated: Collection[str]) -> "_Sale":
        outside, own = {}, {}
        for name, bid in prices.items():
            further = bid[rules.assigned.get(name, 0) :][: rules.auctioned_lots]
            (own if name in operated else outside)[name] = further
        return cls(rules, outside, own)

    @property
    def bids(self) -> Prices:
        return {**self.outside, **self.own}


def allot(rules: Auction, prices: Prices, draw: Draw, operated: Collection[str] = ()) -> Allotment:
    """The lots go so that the sum of the prices is highest, and none below the reserve price.

    The `operated` are the owner's own. They need not reach the reserve price, win a tie with an
    outsider, and pay nothing. An assignee pays the reserve price, whatever it bid.
    """
    sale = _Sale.of(rules, prices, operated)
    counts = _counts(sale, draw)
    won = [price for name, bid in sale.bids.items() for price in bid[: counts[name]]]
    payments = {name: _payments(sale, counts, name) for name in prices}
    return Allotment(payments, min(won, default=None))


def payoff_at(
    rules: Auction,
    prices: Prices,
    draw: Draw,
    bidder: str,
    lot: int,
    values: Sequence[float],
    operated: Collection[str] = (),
) -> PayoffAt:
    """What a bidder with these values for each further lot would gain at another price for one."""

    def payoff(price: float, realises: float = 1.0) -> float:
        own = prices[bidder]
        sale = _Sale.of(rules, {**prices, bidder: [*own[:lot], price, *own[lot + 1 :]]}, operated)
        paid = _payments(sale, _counts(sale, draw), bidder)
        return realises * sum(values[: len(paid)]) - sum(paid)

    return payoff


def _counts(sale: _Sale, draw: Draw) -> dict[str, int]:
    """How many of the auctioned lots each bidder wins. Of equal sums, one that sells most lots."""
    slack = EQUAL * (max(map(sum, sale.bids.values()), default=0.0) or 1.0)
    least = sale.rules.reserve_price - 2 * slack
    counts = _shared_out(sale.outside, least, _kept(sale, 4 * slack), draw, slack)
    left = sale.rules.auctioned_lots - sum(counts.values())
    return counts | _shared_out(sale.own, -2 * slack, np.zeros(left + 1), draw, slack)


def _shared_out(
    prices: Prices, reserve_price: float, kept: Floats, draw: Draw, slack: float
) -> dict[str, int]:
    """The counts that bring most. Among those within `slack`, each bidder draws its number."""
    order = sorted(prices, key=lambda name: draw(name)[0])
    gains = [_gains(prices[name], reserve_price) for name in order]
    counts, left = {}, len(kept) - 1
    for name, own, rest in zip(order, gains, _best(gains, kept)[1:], strict=True):
        # sums[k] = its gain from k lots + the most that the later bidders bring with left − k
        sums = own[: left + 1] + rest[left::-1][: len(own)]
        equal = np.flatnonzero(sums >= sums.max() - slack)
        counts[name] = count = int(equal[int(draw(name)[1] * len(equal))])
        left -= count
    return counts


def _gains(prices: Sequence[float], reserve_price: float) -> Floats:
    """What no lot, one lot and so on bring the owner beyond the reserve price.

    A number of lots that brings less than a smaller one is not for sale: its last lots fall short.
    """
    gains = np.cumsum([0.0, *(price - reserve_price for price in prices)])
    return np.where(gains >= np.maximum.accumulate(gains), gains, -np.inf)


def _kept(sale: _Sale, edge: float = 0.0) -> Floats:
    """What the owner gives up, beyond the reserve price, if only 0, 1, ... lots are left to it.

    With V(n) for the most that its own agents make of n lots, and U(n) = V(n) − n·reserve price,

        kept(n) = U(n) − max over m ≥ n of U(m),

    which is never above zero. `edge` is added to each of their prices, so that they win ties.
    """
    nothing = np.zeros(sale.rules.auctioned_lots + 1)
    if not sale.own:
        return nothing
    used = _best([_gains(sale.own[name], -edge) for name in sorted(sale.own)], nothing)[0]
    beyond = used - sale.rules.reserve_price * np.arange(len(used))
    return beyond - np.maximum.accumulate(beyond[::-1])[::-1]


def _best(gains: Sequence[Floats], kept: Floats) -> list[Floats]:
    """For the bidders from each one on, the most that 0, 1, ... lots bring.

    With gain_i(k) for what k lots bring from bidder i, this is the dynamic program

        best_i(n) = max over k ≤ n of gain_i(k) + best_i+1(n − k),

    which ends with `kept` for the lots that no one takes.
    """
    tables = [kept]
    for own in reversed(gains):
        best = tables[0].copy()
        for count, gain in enumerate(own[1:].tolist(), 1):
            np.maximum(best[count:], tables[0][:-count] + gain, out=best[count:])
        tables.insert(0, best)
    return tables


def _payments(sale: _Sale, counts: Mapping[str, int], bidder: str) -> list[float]:
    """What a bidder pays for each lot that it got: first those by contract, then those it won."""
    assigned = sale.rules.assigned.get(bidder, 0)
    if bidder in sale.own:
        return [0.0] * (assigned + counts[bidder])
    return [sale.rules.reserve_price] * assigned + _for_lots_won(sale, counts, bidder)


def _for_lots_won(sale: _Sale, counts: Mapping[str, int], bidder: str) -> list[float]:
    """What an outsider pays for each lot that it won.

    Under `uniform` that is the highest losing price, and under `second-price` what the lot would
    have brought from the others (Vickrey). Neither is below the reserve price. Payments never add
    up to more than it bid, as they could where further lots are bid higher.
    """
    rules, outside = sale.rules, sale.outside
    count, reserve = counts[bidder], rules.reserve_price
    bid = list(outside[bidder][:count])
    if rules.pricing == "first-price" or not count:
        return bid
    if rules.pricing == "uniform":
        losing = (price for name, own in sale.bids.items() for price in own[counts[name] :])
        each = np.full(count, max([reserve, *losing]))
    else:
        others = [_gains(outside[name], reserve) for name in sorted(outside) if name != bidder]
        each = reserve - np.diff(_best(others, _kept(sale))[0][::-1])[:count]
        if each.min() < reserve:  # where the owner's own agents value lots only together
            each = np.full(count, max(each.mean(), reserve))
    if each.sum() > sum(bid):
        each = each * (sum(bid) / each.sum())
    return each.tolist()
