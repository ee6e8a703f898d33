"""The prices of a German battery's markets, whose products all follow the wall clock.

The hours are fitted to the coupled day-ahead auction of 2024, and the quarters to EXAA's separate
auction at 10:15.

They are fitted series whose daily shape also has a yearly wave. Blocks start at 00:00, 04:00 and so
on, and last 3 or 5 hours at a clock change. The repeated autumn hour repeats its prices.

A quarter's price follows its hour's price and the slope between the neighbouring hours. An offset
for the whole hour and a zigzag within it are added, both scaled by a size that is drawn for the
day. Last, hours and quarters are moved 7–9% towards the day's mean, which gives them the real daily
spread.

The aFRR prices are the means of the accepted bids. The price up rises with the hour's price, and
the price down falls. FCR rises with both.
"""

from collections.abc import Callable

import numpy as np

from ...physics.arrays import Floats
from .fitted import Fitted, fitted
from .processes import follow
from .span import DAY_MINUTES, STEADY, Span

# The middle of each quarter, in hours from the middle of its hour.
_FROM_THE_MIDDLE = np.array([-3, -1, 1, 3]) / 8
_DAY_QUARTERS = DAY_MINUTES // 15


def block_price(name: str, quarters: Span, seed: int) -> Floats:
    return _by_the_clock(quarters, lambda days: follow(name, days, seed))


def hour_price(quarters: Span, seed: int) -> Floats:
    return _by_the_clock(quarters, lambda days: hours_of(days, seed, fitted()))


def quarter_price(draw: str, quarters: Span, seed: int) -> Floats:
    return _by_the_clock(quarters, lambda days: quarters_of(days, seed, fitted(), draw))


def hours_of(days: Span, seed: int, fit: Fitted) -> Floats:
    """The hourly auction, in the quarters of whole days."""
    return _narrowed(follow("hour_price", days, seed, fit=fit), fit.swings.hours)


def quarters_of(days: Span, seed: int, fit: Fitted, draw: str = "") -> Floats:
    """What the hours' prices lead one to expect, plus a gap for the hour and a sawtooth in it."""
    wider = Span(days.start - DAY_MINUTES, days.count + 2 * _DAY_QUARTERS, 15, STEADY)
    hourly, weights = hours_of(wider, seed, fit)[::4][23:-23], fit.quarters
    prices = weights.base + weights.share * hourly[1:-1].repeat(4) + weights.ramp * ramps(hourly)
    size, gap, sawtooth = (
        follow(name, days, seed, draw, fit) for name in ("deviation_size", "gap", "sawtooth")
    )
    return _narrowed(prices + size * (gap + within_hours(sawtooth)), fit.swings.quarters)


def ramps(hourly: Floats) -> Floats:
    """By quarter, how far the slope through the neighbouring hours leads from the hour's price.

    The first and the last hour are only neighbours.
    """
    return np.outer((hourly[2:] - hourly[:-2]) / 2, _FROM_THE_MIDDLE).ravel()


def within_hours(quarterly: Floats) -> Floats:
    """Each quarter less the mean of its hour."""
    hours = quarterly.reshape(-1, 4)
    return (hours - hours.mean(axis=1, keepdims=True)).ravel()


def _narrowed(quarterly: Floats, swing: float) -> Floats:
    days = quarterly.reshape(-1, _DAY_QUARTERS)
    means = days.mean(axis=1, keepdims=True)
    return (means + swing * (days - means)).ravel()


def _by_the_clock(quarters: Span, values_on: Callable[[Span], Floats]) -> Floats:
    """Values drawn for whole days of a clock that never changes, read off at the local time."""
    local = quarters.local_minutes
    first, last = int(local.min()) // DAY_MINUTES, int(local.max()) // DAY_MINUTES
    days = Span(first * DAY_MINUTES, (last - first + 1) * _DAY_QUARTERS, 15, STEADY)
    return values_on(days)[(local - days.start) // 15]
