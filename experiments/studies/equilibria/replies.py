"""A best reply to the others' recorded prices.

Replies of several forms are fitted, from one factor to a curve of many bins. The more bins, the
more a reply fits chance. So each form is fitted to half of the rounds and tried on the rest, and
the one that gains most there is taken.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ....physics.arrays import Floats
from .recording import Sale
from .rounds import Contest, Rounds, as_allotted, hurdles
from .shading import SHARES, Shading, binned, least_value

_BINS = (1, 3, 8)
_BLURS = (0, 12)  # in steps of the shares: a sharp peak is found unblurred, a noisy one blurred
_FEWEST_IN_BIN = 10


@dataclass(frozen=True)
class Reply:
    """A curve for each lot of some auctions. Elsewhere the bidder keeps its own prices."""

    bidder: str
    shadings: Mapping[str, Sequence[Shading]]

    def prices(self, sale: Sale, values: Floats, own: Floats) -> Floats:
        if sale.auction not in self.shadings:
            return own
        lots = zip(self.shadings[sale.auction], values[:, None], own[:, None], strict=False)
        return np.concatenate([shading.prices(value, price) for shading, value, price in lots])


class _Form(NamedTuple):
    base: Shading
    bins: int
    blur: int


class _Position:
    """A bidder's contests for each lot of one auction."""

    def __init__(self, rounds: Rounds, bidder: str) -> None:
        self._rounds, self._place = rounds, rounds.bidders.index(bidder)
        to_beat = hurdles(rounds.rules, rounds.prices, self._place, np.random.default_rng(0))
        lots = range(rounds.rules.lots)
        self.contests = [Contest.of(rounds, self._place, lot, to_beat) for lot in lots]

    def fitted(self, form: _Form) -> list[Shading]:
        return [_best(contest, form) for contest in self.contests]

    def gain(self, shadings: Sequence[Shading]) -> float:
        """Over the recorded prices, in all the rounds."""
        values, own = self._rounds.values[:, self._place], self._rounds.prices[:, self._place]
        lots = zip(shadings, values.T, own.T, strict=True)
        prices = np.column_stack([shading.prices(value, price) for shading, value, price in lots])
        return self._payoff(np.where(values > 0, prices, own)) - self._payoff(own)

    def _payoff(self, prices: Floats) -> float:
        prices, total = as_allotted(prices[:, None])[:, 0], 0.0
        for lot, contest in enumerate(self.contests):
            total += contest.payoffs(prices[self._rounds.bids(self._place, lot), lot]).sum()
        return float(total)


def best_curves(rounds: Rounds, bidder: str) -> tuple[list[Shading], float]:
    """A reply in one auction, and what its form gained in rounds that it was not fitted to."""
    reserve, count = (
        rounds.rules.reserve_price,
        int(rounds.bids(rounds.bidders.index(bidder)).sum()),
    )
    bases = dict.fromkeys([Shading(reserve, 1.0), Shading(0.0, 1.0), Shading(reserve, None)])
    bins = [number for number in _BINS if number == 1 or count >= 2 * _FEWEST_IN_BIN * number]
    one, other = (_Position(half, bidder) for half in rounds.halves())
    gains = {
        form: one.gain(other.fitted(form)) + other.gain(one.fitted(form))
        for form in (_Form(*parts) for parts in product(bases, bins, _BLURS))
    }
    best = max(gains, key=lambda form: gains[form])
    return _Position(rounds, bidder).fitted(best), gains[best]


def curve_reply(auctions: Mapping[str, Rounds], bidder: str) -> Reply:
    """In the auctions in which it promises a gain, or else in the one that promises most."""
    found = {name: best_curves(rounds, bidder) for name, rounds in auctions.items()}
    gaining = [name for name, (_, gain) in found.items() if gain > 0]
    chosen = gaining or sorted(found, key=lambda name: -found[name][1])[:1]
    return Reply(bidder, {name: tuple(found[name][0]) for name in chosen})


def factor_reply(auctions: Mapping[str, Rounds], bidder: str) -> Reply:
    """The best share of the value to bid everywhere, as `shade` does."""
    gains = np.zeros((1, len(SHARES)))
    for rounds in auctions.values():
        for contest in _Position(rounds, bidder).contests:
            gains += contest.table(
                0.0, contest.values, SHARES, np.zeros(len(contest.values), int), 1
            )
    shading = Shading(0.0, 1.0, shares=_best_shares(gains))
    return Reply(bidder, {name: (shading,) * one.rules.lots for name, one in auctions.items()})


def _best(contest: Contest, form: _Form) -> Shading:
    from scipy.ndimage import gaussian_filter1d

    spans = np.nan_to_num(form.base.spans(contest.values, contest.prices), nan=-1.0)
    bins, knots = binned(contest.values, spans, form.bins)
    gains = contest.table(form.base.floor, spans, SHARES, bins, len(knots))
    if form.blur:
        gains = gaussian_filter1d(gains, form.blur, axis=1, mode="nearest")
    shading = form.base._replace(knots=tuple(knots.tolist()), shares=_best_shares(gains))
    payoffs = contest.payoffs(shading.prices(contest.values, contest.prices))
    return shading._replace(least=least_value(contest.values, payoffs))


def _best_shares(gains: Floats) -> tuple[float, ...]:
    """For each bin. Of shares that gain the same, the nearest to 1."""
    noise = 1e-9 * np.abs(gains).max(axis=1, keepdims=True)
    is_best = gains >= gains.max(axis=1, keepdims=True) - noise
    return tuple(SHARES[np.where(is_best, np.abs(SHARES - 1), np.inf).argmin(axis=1)].tolist())
