"""The recorded rounds of one auction, and what a bidder would have gained at other prices.

These are the rules of `market/sale.py` and `market/allotment.py` for thousands of rounds at once.
A profile counts as one lot. Of L lots, a bidder wins its l-th if its price for that beats the
(L - l + 1)-th highest of its rivals' prices, which is that lot's *hurdle* c(l). It adds to the
bidder's payment

    first price    its own price
    second price   c(l)
    uniform        l c(l) - (l - 1) c(l - 1), as all lots then cost c(l)

Under a uniform price, a losing price between c(l - 1) and c(l) also raises what the l - 1 lots
before it cost. This is exact where no bidder's prices rise from lot to lot. Rivals' prices that do
are levelled, as the allotment takes such lots together. To an outsider, the owner's own agents are
rivals like any other, except that they would win the ties that are drawn here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ....market import Auction
from ....market.money import EQUAL
from ....physics.arrays import Floats, Ints

_ARRAYS = ("values", "prices", "worths", "spells")


@dataclass(frozen=True, eq=False)
class Rounds:
    """Arrays are by round, bidder and lot. NaN is no value, or no price: the bidder stayed out."""

    rules: Auction
    bidders: tuple[str, ...]
    values: Floats
    prices: Floats
    worths: Floats  # what winning adds to the bidder's payoff in all auctions, before it pays
    spells: Ints  # by round. Rounds that share a number are of one day or week of one run

    def __len__(self) -> int:
        return len(self.values)

    def bids(self, bidder: int, lot: int = 0) -> NDArray[np.bool_]:
        """The rounds in which a bidder's strategy has a price to set: only for a positive value."""
        return self.values[:, bidder, lot] > 0

    def is_like(self, other: Self, players: Sequence[int]) -> bool:
        """Whether the two differ only in these players' prices."""
        if self.values.shape != other.values.shape:
            return False
        noise = EQUAL * float(np.nanmax(np.abs(self.values), initial=0.0))
        ours, theirs = (
            np.hstack([one.values, one.worths, np.delete(one.prices, players, axis=1)])
            for one in (self, other)
        )
        return np.allclose(ours, theirs, rtol=0, atol=noise, equal_nan=True)

    def taking(self, rows: Ints | NDArray[np.bool_]) -> Self:
        """Only these rounds."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _ARRAYS})

    def halves(self) -> tuple[Self, Self]:
        """Every other day or week, and the rest."""
        is_odd = np.unique(self.spells, return_inverse=True)[1] % 2 == 1
        return self.taking(~is_odd), self.taking(is_odd)


def joined(parts: Sequence[Rounds]) -> Rounds:
    """The rounds of several runs of one auction."""
    apart = [replace(one, spells=one.spells + (run << 32)) for run, one in enumerate(parts)]
    arrays = {name: np.concatenate([getattr(one, name) for one in apart]) for name in _ARRAYS}
    return replace(parts[0], **arrays)


def hurdles(rules: Auction, prices: Floats, bidder: int, rng: np.random.Generator) -> Floats:
    """By round and lot, the price that a bidder must exceed. `rng` decides the ties."""
    reserve, lots = rules.reserve_price, rules.lots
    rivals = as_allotted(np.delete(prices, bidder, axis=1))
    rivals = rivals.reshape(len(prices), rivals.shape[1] * lots)
    slack = EQUAL * max(reserve, float(np.nanmean(np.append(rivals, 1.0))))
    rivals = rivals + slack * rng.uniform(-1, 1, (len(prices), 1))
    unopposed = np.full((len(prices), lots), reserve - slack)
    rising = np.sort(np.hstack([unopposed, np.fmax(rivals, reserve - slack)]), axis=1)
    return rising[:, -lots:]


def as_allotted(prices: Floats) -> Floats:
    """Prices that never rise from lot to lot, and that end where the bidder first stays out.

    A lot that is bid above those before it shares their mean.
    """
    if prices.shape[2] == 1:
        return prices
    prices = np.where(np.isnan(prices.cumsum(axis=2)), np.nan, prices)
    if not (np.diff(prices, axis=2) > 0).any():
        return prices
    lots = prices.shape[2]
    sums = np.concatenate([np.zeros((*prices.shape[:2], 1)), prices.cumsum(axis=2)], axis=2)
    level = np.full(prices.shape, np.inf)
    # level[l] = the least, over first <= l, of the highest mean of first..last with last >= l
    for first in range(lots):
        means = (sums[..., first + 1 :] - sums[..., first, None]) / np.arange(1, lots - first + 1)
        highest = np.fmax.accumulate(means[..., ::-1], axis=2)[..., ::-1]
        level[..., first:] = np.minimum(level[..., first:], highest)
    return level


class Contest(NamedTuple):
    """One bidder's bids for one lot, with a number for each of them."""

    rules: Auction
    lot: int  # from 0
    values: Floats
    prices: Floats  # as they were bid
    worths: Floats
    hurdles: Floats
    hurdles_before: Floats  # of the lot before

    @classmethod
    def of(cls, rounds: Rounds, bidder: int, lot: int, to_beat: Floats) -> Self:
        """`to_beat` is what `hurdles` gives."""
        bids = rounds.bids(bidder, lot)
        own = (one[bids, bidder, lot] for one in (rounds.values, rounds.prices, rounds.worths))
        values, prices, worths = own
        before = to_beat[bids, max(lot - 1, 0)]
        return cls(rounds.rules, lot, values, prices, worths, to_beat[bids, lot], before)

    def wins(self, prices: Floats) -> NDArray[np.bool_]:
        return prices > self.hurdles

    def payments(self, prices: Floats) -> Floats:
        """What each of these prices would add to the bidder's payment."""
        if self.rules.pricing == "first-price":
            return np.where(self.wins(prices), prices, 0.0)
        raised = self._raises * np.fmax(prices - self.hurdles_before, 0.0)
        return np.where(self.wins(prices), self._costs, raised)

    def payoffs(self, prices: Floats) -> Floats:
        """What each of these prices would gain."""
        return self.worths * self.wins(prices) - self.payments(prices)

    def table(self, floor: float, spans: Floats, shares: Floats, bins: Ints, count: int) -> Floats:
        """By bin and share, the summed `payoffs` of the price floor + share * span.

        A bid with a negative span stays out. The work grows with bids plus shares, not with their
        product: each bid is entered at the least share that wins, and the shares are then summed.
        """
        enters = spans >= 0
        spans = np.maximum(spans, 1e-100)
        width = len(shares) + 1

        def cells(limits: Floats) -> Ints:
            least = shares.searchsorted((limits - floor) / spans, side="right")
            return bins * width + np.where(enters, least, len(shares))

        def summed(at: Ints, amounts: Floats) -> Floats:
            entered = np.bincount(at, amounts, minlength=count * width).reshape(count, width)
            return entered.cumsum(axis=1, dtype=float)[:, :-1]  # with no rounds it has integers

        won = cells(self.hurdles)
        if self.rules.pricing == "first-price":
            return summed(won, self.worths - floor) - shares * summed(won, spans)
        table = summed(won, self.worths - self._costs)
        if self._raises:
            sets_price, excess = cells(self.hurdles_before), floor - self.hurdles_before
            fixed = summed(sets_price, excess) - summed(won, excess)
            rising = summed(sets_price, spans) - summed(won, spans)
            table -= self._raises * (fixed + shares * rising)
        return table

    @property
    def _raises(self) -> int:
        """How many lots a losing price for this one can make dearer."""
        return self.lot if self.rules.pricing == "uniform" else 0

    @property
    def _costs(self) -> Floats:
        return self.hurdles + self._raises * (self.hurdles - self.hurdles_before)
