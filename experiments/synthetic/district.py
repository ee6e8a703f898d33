"""The load of 240 homes with solar panels. Its figures are made up, not fitted."""

import numpy as np

from ...physics.arrays import Floats
from .noise import fading, gaussian
from .span import DAY_MINUTES, Span

_HOMES = 240
_SOLAR_PEAK_MW = 0.14
# Within a 0.4 MW transformer, since a run refuses a load that exceeds the connection by itself.
_LIMITS_MW = (-0.05, 0.385)

_HOURS = (0, 3, 5, 7.5, 10, 12.5, 15, 18.5, 21, 24)
_WEEKDAY_KW = (0.38, 0.24, 0.26, 0.56, 0.46, 0.50, 0.48, 1.00, 0.80, 0.38)
_WEEKEND_KW = (0.42, 0.26, 0.25, 0.36, 0.62, 0.66, 0.58, 0.98, 0.80, 0.42)


def site_load(minutes: Span, seed: int) -> Floats:
    hour = minutes.local_minutes % DAY_MINUTES / 60
    # 1 on 21 December, which is 10 days before the year starts, and -1 in June.
    winter = np.cos(2 * np.pi * (minutes.local_minutes / DAY_MINUTES + 10) / 365.2425)
    load = _demand_mw(minutes, seed, hour, winter) - _solar_mw(minutes, seed, hour, winter)
    return np.clip(load, *_LIMITS_MW)


def _demand_mw(minutes: Span, seed: int, hour: Floats, winter: Floats) -> Floats:
    usual_kw = np.where(
        minutes.weekend, np.interp(hour, _HOURS, _WEEKEND_KW), np.interp(hour, _HOURS, _WEEKDAY_KW)
    )
    habits = 0.06 * gaussian(minutes, seed, "habits", fading(180))
    appliances = 0.06 * gaussian(minutes, seed, "appliances", fading(5))
    return _HOMES * usual_kw / 1000 * (1 + 0.2 * winter) * np.exp(habits + appliances)


def _solar_mw(minutes: Span, seed: int, hour: Floats, winter: Floats) -> Floats:
    # The sine of the sun's elevation at 52 degrees north, where it is highest near 13:00.
    sun = np.maximum(0.61 * np.cos(2 * np.pi * (hour - 13) / 24) - 0.31 * winter, 0)
    weather = gaussian(minutes, seed, "weather", fading(600))
    clouds = 0.5 * gaussian(minutes, seed, "clouds", fading(10))
    return _SOLAR_PEAK_MW * sun * (0.55 + 0.45 * np.tanh(weather + clouds))
