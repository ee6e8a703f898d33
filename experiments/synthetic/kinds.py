"""The kinds of synthetic series, and the one function that gives any of them.

Wind is fitted as a speed. Its power curve is cubic from 3 to 12 m/s, and cuts out above 25 m/s.
Errors of the speed fade over six hours, which is assumed and not fitted. The error of `wind_sold`
includes that of `wind_forecast`. The price up is never below the price down.

The spot price rises with the load and falls with the wind. The prices up and down rise with the
spot price and with the need for regulation.
"""

import math
import operator
from collections.abc import Callable
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from ...market.forecasts import Periods
from ...physics.arrays import Floats
from ...physics.wind import power_curve
from .district import site_load
from .german_prices import block_price, hour_price, quarter_price
from .imbalance_prices import estimated_price, final_price
from .noise import fading, gaussian, uniform
from .processes import follow
from .span import EPOCH, MINUTE, Span

# Errors in the wind speed, from He et al. (2010). How long they last is our own choice.
_SOLD_ERROR_M_S = 1.0
_UPDATED_ERROR_M_S = 0.5
_ERROR_QUARTERS = 24

# Reserve calls, from Heredia et al. (2015).
_CALLED_HOURS = 0.7
_LEAST_CALL = 0.7
_CALL_LASTS_HOURS = 0.25


def _down_price(quarters: Span, seed: int) -> Floats:
    return np.minimum(follow("down_price", quarters, seed), follow("up_price", quarters, seed))


def _imbalance_price(quarters: Span, seed: int) -> Floats:
    """One price for a surplus and a shortage, as in Belgium: that of the direction regulated."""
    is_upward = follow("regulation", quarters, seed) > 0
    return np.where(is_upward, follow("up_price", quarters, seed), _down_price(quarters, seed))


def _wind(quarters: Span, seed: int) -> Floats:
    return power_curve(follow("wind_speed", quarters, seed))


def _wind_forecast(quarters: Span, seed: int) -> Floats:
    return power_curve(_updated_speed(quarters, seed))


def _wind_sold(quarters: Span, seed: int) -> Floats:
    # The old forecast has the updated one's error, and also what the update removed.
    removed = gaussian(quarters, seed, "sold error", fading(_ERROR_QUARTERS))
    size = math.sqrt(_SOLD_ERROR_M_S**2 - _UPDATED_ERROR_M_S**2)
    return power_curve(_updated_speed(quarters, seed) + size * removed)


def _updated_speed(quarters: Span, seed: int) -> Floats:
    error = gaussian(quarters, seed, "updated error", fading(_ERROR_QUARTERS))
    return follow("wind_speed", quarters, seed) + _UPDATED_ERROR_M_S * error


def _called(hours: Span, seed: int, *, up: bool) -> Floats:
    called = uniform(hours, seed, "call") < _CALLED_HOURS
    upward = uniform(hours, seed, "call side") < 0.5
    share = _LEAST_CALL + (1 - _LEAST_CALL) * uniform(hours, seed, "call size")
    return np.where(called & (upward == up), share * _CALL_LASTS_HOURS, 0.0)


# Each kind's own step in minutes, and what gives its values on such steps.
_SOURCES: dict[str, tuple[int, Callable[[Span, int], Floats]]] = {
    "spot_price": (60, partial(follow, "spot_price")),
    "load": (60, partial(follow, "load")),
    "regulation": (15, partial(follow, "regulation")),
    "up_price": (15, partial(follow, "up_price")),
    "down_price": (15, _down_price),
    "imbalance_price": (15, _imbalance_price),
    "wind": (15, _wind),
    "wind_sold": (15, _wind_sold),
    "wind_forecast": (15, _wind_forecast),
    "reserve_price": (60, partial(follow, "reserve_price")),
    "reserve_called_up": (60, partial(_called, up=True)),
    "reserve_called_down": (60, partial(_called, up=False)),
    "site_load": (1, site_load),
    "long_price": (15, partial(final_price, "long")),
    "short_price": (15, partial(final_price, "short")),
    "long_price_estimate": (1, partial(estimated_price, "long")),
    "short_price_estimate": (1, partial(estimated_price, "short")),
    "hour_price": (15, hour_price),
    "quarter_price": (15, partial(quarter_price, "")),
    "intraday_price": (15, partial(quarter_price, " intraday")),
    "fcr_price": (15, partial(block_price, "fcr_price")),
    "afrr_up_price": (15, partial(block_price, "afrr_up_price")),
    "afrr_down_price": (15, partial(block_price, "afrr_down_price")),
}

# Drawn in quarters, since some zones' hours start within an hour of UTC, but constant in an hour.
_BY_LOCAL_HOURS = ("hour_price", "fcr_price", "afrr_up_price", "afrr_down_price")

KINDS: tuple[str, ...] = tuple(_SOURCES)


def own_periods(
    kind: str, *, start: datetime, intervals: int, minutes: int, timezone: str
) -> Periods:
    """The steps in which a kind is drawn, in minutes since `start`."""
    own, origin = _SOURCES[kind][0], (start - EPOCH) // MINUTE
    if kind in _BY_LOCAL_HOURS:
        own, origin = 60, int(Span(origin, 1, 1, ZoneInfo(timezone)).local_minutes[0])
    ends = minutes * np.arange(1, intervals + 1)
    averaged = bool(own % minutes or origin % minutes)
    return Periods(ends + -(origin + ends) % own, -(origin % own), averaged)


def synthesize(
    kind: str, *, start: datetime, intervals: int, minutes: int, timezone: str, seed: int
) -> Floats:
    """A series' mean over each of `intervals` steps of `minutes` from `start`.

    A value depends on the kind, the seed, the zone and its own time, and never on the span asked
    for. Kinds drawn with the same seed and zone belong to one market.
    """
    if kind not in _SOURCES:
        raise ValueError(f"unknown synthetic series {kind!r}; the kinds are {', '.join(KINDS)}")
    if minutes < 1 or 60 % minutes:
        raise ValueError(f"minutes must divide 60, and {minutes} does not")
    if intervals < 0:
        raise ValueError(f"intervals must be 0 or more, not {intervals}")
    if start.utcoffset() is None or (start - EPOCH) % MINUTE:
        raise ValueError(f"start must be a whole minute with a UTC offset, not {start}")
    span = Span((start - EPOCH) // MINUTE, int(intervals), int(minutes), ZoneInfo(timezone))
    if not intervals:
        return np.empty(0)
    own_minutes, source = _SOURCES[kind]
    own = span.covering(own_minutes)
    # A NumPy integer prints differently from the equal int, and would seed other streams.
    return span.resample(source(own, operator.index(seed)), own)
