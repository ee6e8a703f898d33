"""The form of every fitted price: a floor, plus a share of the span above it."""

from typing import NamedTuple

import numpy as np

from ....market.money import EQUAL
from ....physics.arrays import Floats, Ints

SHARES = np.concatenate([np.linspace(0, 1, 401), np.geomspace(1, 3, 61)[1:]])
"""Those that are tried. Equal rivals bid all but a sliver of the value, so the steps are fine."""
_POINTS = 33
_DIGITS = 9


class Shading(NamedTuple):
    """price = floor + share * (scale * value - floor), and no bid where that span is negative.

    With the reserve price as the floor, a share of 0 bids just that and a share of 1 is truthful.
    The share runs in straight lines between `knots`, which are values, and is level beyond them.
    With no `scale`, the price that the bidder's own strategy names takes the place of the value.
    """

    floor: float
    scale: float | None
    knots: tuple[float, ...] = (0.0,)
    shares: tuple[float, ...] = (1.0,)
    least: float = 0.0  # it stays out below this value

    def spans(self, values: Floats, own_prices: Floats | None = None) -> Floats:
        tops = own_prices if self.scale is None else self.scale * values
        assert tops is not None
        spans = tops - self.floor
        return np.where(np.abs(spans) <= EQUAL * self.floor, 0.0, spans)

    def prices(self, values: Floats, own_prices: Floats | None = None) -> Floats:
        """NaN where it stays out."""
        spans = self.spans(values, own_prices)
        prices = self.floor + np.interp(values, self.knots, self.shares) * spans
        return np.where((spans >= 0) & (values >= self.least), prices, np.nan)

    def points(self, highest: float) -> list[list[float]]:
        """As a `curve` takes it, up to the highest value that was seen."""
        assert self.scale is not None
        first = max(self.floor / self.scale, self.least)
        if not np.isfinite(first):
            return []
        highest = highest if highest > first else 2 * first or 1.0
        knots = [knot for knot in self.knots if first < knot < highest]
        values = np.union1d(np.linspace(first, highest, _POINTS), knots)
        shares = np.interp(values, self.knots, self.shares)
        prices = self.floor + shares * np.maximum(self.spans(values), 0.0)
        pairs = zip(values, prices, strict=True)
        return [[float(f"{number:.{_DIGITS}g}") for number in pair] for pair in pairs]


def binned(values: Floats, spans: Floats, count: int) -> tuple[Ints, Floats]:
    """Each bid's bin, of at most so many, and each bin's mean value.

    The edges lie halfway between those of equal counts and those of equal widths, since a few
    high values carry much of the money. A bid that cannot enter is put in the first bin.
    """
    entering = values[spans > 0]
    if not len(entering):
        return np.zeros(len(values), int), np.zeros(1)
    levels = np.linspace(0, 1, count + 1)[1:-1]
    even = entering.min() + levels * (np.quantile(entering, 0.99) - entering.min())
    edges = (np.quantile(entering, levels) + even) / 2
    used = np.unique(edges.searchsorted(entering))
    bins = np.minimum(used.searchsorted(edges.searchsorted(values)), len(used) - 1)
    own = bins[spans > 0]
    return bins, np.bincount(own, entering) / np.bincount(own)


def least_value(values: Floats, payoffs: Floats) -> float:
    """The value below which bids lost money, by more than two standard errors. Else 0."""
    order = np.argsort(values, kind="stable")
    rising, sums = values[order], payoffs[order].cumsum()
    if not len(sums):
        return 0.0
    last = int(sums.argmin())
    error = np.sqrt(np.square(payoffs[order][: last + 1]).sum())
    if -sums[last] <= max(2 * error, 1e-6 * rising[: last + 1].sum()):
        return 0.0
    higher = rising[rising > rising[last]]
    return float(rising[last] + higher[0]) / 2 if len(higher) else np.inf
