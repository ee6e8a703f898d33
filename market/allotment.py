"""Who gets how many of some equal lots, and what each pays.

Say two lots are for sale, A bids 10 and 6, and B bids 8 and 3. Each wins one. Under `first-price`
they pay 10 and 8. Under `uniform` both pay 6. Under `second-price` A pays 3 and B pays 6.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..physics.arrays import Floats
from .auction import Auction
from .disclosure import PayoffAt
from .money import EQUAL

Prices = Mapping[str, Sequence[float]]
"""By bidder, its price for a first lot, a second, and so on."""
Draw = Callable[[str], Sequence[float]]
"""Two numbers from 0 to 1 for a bidder, by which it fares among equals."""


class Allotment(NamedTuple):
    """By bidder, what it pays for each lot that it won."""

    payments: dict[str, list[float]]
    lowest_winning_price: float | None


def allot(rules: Auction, prices: Prices, draw: Draw) -> Allotment:
    """The lots go so that the sum of the prices is highest, and none below the reserve price."""
    counts = _counts(rules, prices, draw)
    won = {name: list(own[: counts[name]]) for name, own in prices.items()}
    payments = {name: _payments(rules, prices, counts, name) for name in prices}
    return Allotment(payments, min((p for own in won.values() for p in own), default=None))


def payoff_at(
    rules: Auction, prices: Prices, draw: Draw, bidder: str, lot: int, values: Sequence[float]
) -> PayoffAt:
    """What a bidder with these values for each further lot would gain at another price for one."""

    def payoff(price: float, realises: float = 1.0) -> float:
        own = prices[bidder]
        changed = {**prices, bidder: [*own[:lot], price, *own[lot + 1 :]]}
        counts = _counts(rules, changed, draw)
        worth = realises * sum(values[: counts[bidder]])
        return worth - sum(_payments(rules, changed, counts, bidder))

    return payoff


def _counts(rules: Auction, prices: Prices, draw: Draw) -> dict[str, int]:
    """How many lots each bidder wins.

    Of equal sums of prices, one that sells most lots. Among those, each bidder draws its number.
    """
    slack = EQUAL * (max(map(sum, prices.values()), default=0.0) or 1.0)
    order = sorted(prices, key=lambda name: draw(name)[0])
    gains = [_gains(prices[name], rules.reserve_price - 2 * slack) for name in order]
    counts, left = {}, rules.lots
    for name, own, rest in zip(order, gains, _best(gains, rules.lots)[1:], strict=True):
        # sums[k] = its gain from k lots + the most that the later bidders bring with left − k
        sums = own[: left + 1] + rest[left::-1][: len(own)]
        equal = np.flatnonzero(sums >= sums.max() - slack)
        counts[name] = count = int(equal[int(draw(name)[1] * len(equal))])
        left -= count
    return counts


def _gains(prices: Sequence[float], reserve_price: float) -> Floats:
    """What no lot, one lot and so on bring the owner beyond the reserve price."""
    return np.cumsum([0.0, *(price - reserve_price for price in prices)])


def _best(gains: Sequence[Floats], lots: int) -> list[Floats]:
    """For the bidders from each one on, the most that at most 0, 1, ... lots bring.

    With gain_i(k) for what k lots bring from bidder i, this is the dynamic program

        best_i(n) = max over k ≤ n of gain_i(k) + best_i+1(n − k).
    """
    tables = [np.zeros(lots + 1)]
    for own in reversed(gains):
        best = tables[0].copy()
        for count, gain in enumerate(own[1:].tolist(), 1):
            np.maximum(best[count:], tables[0][:-count] + gain, out=best[count:])
        tables.insert(0, best)
    return tables


def _payments(
    rules: Auction, prices: Prices, counts: Mapping[str, int], bidder: str
) -> list[float]:
    """What a bidder pays for each lot that it won.

    Under `uniform` that is the highest losing price, and under `second-price` what the lot would
    have brought from the others (Vickrey). Neither is below the reserve price. Payments never add
    up to more than it bid, as they could where further lots are bid higher.
    """
    count, reserve = counts[bidder], rules.reserve_price
    bid = list(prices[bidder][:count])
    if rules.pricing == "first-price" or not count:
        return bid
    if rules.pricing == "uniform":
        losing = (price for name, own in prices.items() for price in own[counts[name] :])
        each = np.full(count, max([reserve, *losing]))
    else:
        others = [_gains(prices[name], reserve) for name in sorted(prices) if name != bidder]
        each = reserve - np.diff(_best(others, rules.lots)[0][::-1])[:count]
    if each.sum() > sum(bid):
        each = each * (sum(bid) / each.sum())
    return each.tolist()
