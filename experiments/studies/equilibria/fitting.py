"""An equilibrium of the recorded rounds of one auction, by dual averaging.

For each bin of its values, a player keeps a chance for every share that it might bid. In each step
all draw their prices, and each adds up what every share would have gained against the others'. The
chances are exponential in these sums (Bichler, Fichtl and Oberlechner 2023). The curve is then a
smooth line through the bins' mean shares. The first step is against truthful bids, and the chances
lean towards those, so second price finds the usual equilibrium and not a bully's.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ....physics.arrays import Floats
from .likeness import groups_alike, is_independent
from .rounds import Contest, Rounds, hurdles
from .shading import SHARES, Shading, binned, least_value

_STEPS = 400
_RATE = 0.5  # how fast the chances sharpen
_LEAN = 3.0  # towards a share of 1, at the start
_COHESION = 1.0  # how a bin is held to the smooth line, where its gains tell little
_THIN = 0.01  # of the value: a margin below this is learnt more slowly
_MOST_BINS = 12
_DEGREE = 2  # of the line through the bins' shares
_FEWEST_DRAWS = 1000  # in a step. Fewer rounds are repeated
_NOTHING = 1e-4  # of the value: a gain that is no reason to leave truthful bids
_PEAK = 8  # sharpens the chances for their mean, or a best share of 0 would come out above 0
_WIDTHS = np.gradient(SHARES)


class _Seat(NamedTuple):
    """A player's column in the rounds, and whether it may meet the rivals of any round."""

    place: int
    is_independent: bool


def fit(rounds: Rounds, players: Collection[str]) -> dict[str, list[Shading]]:
    """A curve for each player and lot. The other bidders keep their recorded prices."""
    rng, rules = np.random.default_rng(0), rounds.rules
    places = sorted(rounds.bidders.index(name) for name in players)
    seats = {place: _Seat(place, is_independent(rounds, place)) for place in places}
    copies = math.ceil(_FEWEST_DRAWS / len(rounds))
    repeated = rounds.taking(np.tile(np.arange(len(rounds)), copies))
    mixes = [
        _Mix(repeated, group, lot, copies)
        for group in groups_alike(rounds, places)
        for lot in range(rules.lots)
    ]
    prices = repeated.prices.copy()
    for step in range(_STEPS):
        for mix in mixes:
            mix.draw(prices, rng)
        to_beat = {place: _met(repeated, prices, seat, rng) for place, seat in seats.items()}
        regrets = [mix.learn(to_beat, counts=step >= _STEPS // 2) for mix in mixes]
        if step == 0 and max(regrets) <= _NOTHING:
            break

    shadings = [mix.shading() for mix in mixes]
    for mix, shading in zip(mixes, shadings, strict=True):
        prices[:, mix.places, mix.lot] = shading.prices(repeated.values[:, mix.places, mix.lot])
    fitted: dict[str, list[Shading]] = {name: [] for name in players}
    for mix, shading in zip(mixes, shadings, strict=True):
        entering = _with_least_value(rounds, prices[: len(rounds)], mix, shading)
        for place in mix.places:
            fitted[rounds.bidders[place]].append(entering)
    return fitted


def _met(rounds: Rounds, prices: Floats, seat: _Seat, rng: np.random.Generator) -> Floats:
    """The hurdles that a player meets in one step."""
    to_beat = hurdles(rounds.rules, prices, seat.place, rng)
    if seat.is_independent:
        bids = np.flatnonzero(rounds.bids(seat.place))
        to_beat[bids] = to_beat[rng.permutation(bids)]
    return to_beat


def _with_least_value(rounds: Rounds, prices: Floats, mix: "_Mix", shading: Shading) -> Shading:
    """Where low values lose money even at the reserve price, the curve starts above them."""
    rng, values, payoffs = np.random.default_rng(0), [], []
    for place in mix.places:
        contest = Contest.of(rounds, place, mix.lot, hurdles(rounds.rules, prices, place, rng))
        values.append(contest.values)
        payoffs.append(
            contest.payoffs(shading._replace(knots=(0,), shares=(0,)).prices(contest.values))
        )
    return shading._replace(least=least_value(np.concatenate(values), np.concatenate(payoffs)))


class _Mix:
    """The chances of each share in each bin, for one lot of some players that are alike."""

    def __init__(self, rounds: Rounds, places: Sequence[int], lot: int, copies: int) -> None:
        self.places, self.lot, self._rounds = list(places), lot, rounds
        values, worths = (one[:, self.places, lot] for one in (rounds.values, rounds.worths))
        self._bids = values > 0
        worth_share = worths[self._bids].sum() / values[self._bids].sum() if self._bids.any() else 1
        scale = float(worth_share) if worth_share > 1 + _NOTHING else 1.0
        self._form = Shading(rounds.rules.reserve_price, scale)
        self._spans = np.where(self._bids, self._form.spans(values), -1.0)

        count = np.clip(math.sqrt((self._spans > 0).sum() / copies) / 4, 1, _MOST_BINS)
        bins, self._knots = binned(values.ravel(), self._spans.ravel(), int(count))
        self._bins = bins.reshape(values.shape)
        self._stakes = np.bincount(bins, np.maximum(self._spans, 0.0).ravel())[:, None]
        self._chances = np.tile(1.0 * (SHARES == 1), (len(self._knots), 1))
        self._gains, self._best_gains = np.zeros_like(self._chances), np.zeros_like(self._stakes)
        self._steps = 0
        self._mean_shares: list[Floats] = []

    def draw(self, prices: Floats, rng: np.random.Generator) -> None:
        """Write a drawn price for each of its bids."""
        # Each bin's cumulative chances are lifted by its number, so that one search serves all.
        lifted = self._chances.cumsum(axis=1) + np.arange(len(self._knots))[:, None]
        cells = lifted.ravel().searchsorted(self._bins + rng.random(self._bins.shape))
        shares = SHARES.take(cells - self._bins * len(SHARES), mode="clip")
        drawn = np.where(self._spans >= 0, self._form.floor + shares * self._spans, np.nan)
        recorded = self._rounds.prices[:, self.places, self.lot]
        prices[:, self.places, self.lot] = np.where(self._bids, drawn, recorded)

    def learn(self, to_beat: dict[int, Floats], counts: bool) -> float:
        """Revise the chances. Returns what the best shares would have added, per unit at stake."""
        table = np.zeros_like(self._gains)
        for column, place in enumerate(self.places):
            contest = Contest.of(self._rounds, place, self.lot, to_beat[place])
            bids = self._bids[:, column]
            spans, bins = self._spans[bids, column], self._bins[bids, column]
            table += contest.table(self._form.floor, spans, SHARES, bins, len(self._knots))
        best = table.max(axis=1, keepdims=True)
        regret = (best.sum() - (table * self._chances).sum()) / (self._stakes.sum() or 1.0)

        # Gains count against the bin's best, so low values and thin margins are learnt as fast.
        self._steps += 1
        weight = math.sqrt(self._steps)
        self._gains += weight * table
        self._best_gains += weight * np.maximum(best, _THIN * self._stakes + 1e-300)
        strays = (SHARES - self._smoothed(self._chances @ SHARES)[:, None]) ** 2
        scores = _RATE * self._steps * (self._gains / self._best_gains - _COHESION * strays)
        scores -= _LEAN * np.abs(SHARES - 1)
        chances = np.exp(scores - scores.max(axis=1, keepdims=True)) * _WIDTHS
        self._chances = chances / chances.sum(axis=1, keepdims=True)
        if counts:
            peaked = np.exp(_PEAK * (scores - scores.max(axis=1, keepdims=True))) * _WIDTHS
            self._mean_shares.append(peaked @ SHARES / peaked.sum(axis=1))
        return float(regret)

    def shading(self) -> Shading:
        """Truthful, if it had no reason to learn."""
        if not (self._mean_shares and self._stakes.any()):
            return self._form
        shares = np.maximum(self._smoothed(np.mean(self._mean_shares, axis=0)), 0.0)
        return self._form._replace(knots=tuple(self._knots.tolist()), shares=tuple(shares.tolist()))

    def _smoothed(self, shares: Floats) -> Floats:
        """The bins' shares on their least-squares polynomial, by the money at stake."""
        if len(shares) <= _DEGREE + 1:
            return shares
        weights = np.sqrt(self._stakes[:, 0])
        return Polynomial.fit(self._knots, shares, _DEGREE, w=weights)(self._knots)
