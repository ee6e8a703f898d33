"""How far a bid may go: a bidder's own limits, kept in every interval of each step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....market import Window
from ....physics import Schedule
from ....physics.arrays import Floats, Numbers
from ....physics.profile import Backing
from ..bidder import Bidder
from ..unit.formulation import Rooms
from ..view import Action, View

_BEYOND_DOUBT = 1e-3  # hours at the rating; a closer call is left to the solver


class Bounds(NamedTuple):
    """What a profile may add to the position, in each step."""

    low_mw: Floats
    high_mw: Floats
    band_mw: Floats | None  # up and down
    backing: Backing


def samples(
    bidder: Bidder, view: View, series: Mapping[str, Floats], held: Action
) -> tuple[View, ...]:
    """The view with each step's first interval in place of its mean, then its second, and so on.

    `series` and `held` are per interval. There are none where the means say everything.
    """
    kind, window = type(bidder), view.window
    if all(getattr(kind, n) is getattr(Bidder, n) for n in ("limits", "band", "constrain")):
        return ()
    even = window.even_step([*series.values(), held.mw, held.reserve_up_mw, held.reserve_down_mw])
    offsets = range(0, window.step, even) if even < window.step else ()
    return tuple(
        replace(view, series={name: one[at] for name, one in series.items()}, held=held.at(at))
        for at in (np.minimum(window.firsts + offset, len(window) - 1) for offset in offsets)
    )


def bounds(bidder: Bidder, views: Sequence[View], steps: Window) -> Bounds:
    """The tightest over the views, and over those of their steps that make one of `steps`."""
    found = [_bounds(bidder, view) for view in views]
    if len(found) == steps.step == 1:
        return found[0]
    low = -steps.least(np.min([-one.low_mw for one in found], axis=0))
    high = steps.least(np.min([one.high_mw for one in found], axis=0))
    bands = [one.band_mw for one in found if one.band_mw is not None]
    if len(bands) < len(found):
        return Bounds(low, high, None, Backing())
    backing = Backing(*map(max, zip(*(one.backing for one in found), strict=True)))
    return Bounds(low, high, steps.least(np.min(bands, axis=0)), backing)


def _bounds(bidder: Bidder, view: View) -> Bounds:
    held = view.held
    low, high = (per_step(side, "limits", view) for side in bidder.limits(view))
    low_mw = np.clip(low - held.mw, -view.discharge_room_mw, 0.0)
    high_mw = np.clip(high - held.mw, 0.0, view.charge_room_mw)
    if (band := bidder.band(view)) is None:
        return Bounds(low_mw, high_mw, None, Backing())
    if not 0 <= band.hours < np.inf:
        raise ValueError(f"band gave {band.hours} as its hours")
    if not 1 <= band.power_factor < np.inf:
        raise ValueError(f"band gave {band.power_factor} as its power_factor")
    up, down = (per_step(side, "band", view) for side in (band.up_mw, band.down_mw))
    more = np.array([up - held.reserve_up_mw, down - held.reserve_down_mw])
    widest = view.storage.swing_mw
    return Bounds(low_mw, high_mw, np.clip(more, 0.0, widest), Backing(*band[2:]))


def leaves_no_way(schedule: Schedule, window: Window, allowed: Bounds, least_mw: Floats) -> bool:
    """Whether every profile that does at least this much breaks a limit of the level.

    None has a level below that of the lowest actions, or above that of the highest.
    """
    rooms, margin = Rooms.left_by(schedule, window), _BEYOND_DOUBT * schedule.storage.rating_mw
    lowest = schedule.shift_mwh(window.spread(np.where(least_mw > 0, least_mw, allowed.low_mw)))
    highest = schedule.shift_mwh(window.spread(np.where(least_mw < 0, least_mw, allowed.high_mw)))
    beyond = np.maximum(lowest - rooms.rise_mwh, -highest - rooms.fall_mwh).max()
    return bool(max(beyond, lowest[-1], -highest[-1]) > margin)


def per_step(numbers: Numbers, method: str, view: View) -> Floats:
    """What a bidder's method gave, checked. A NaN would pass for a bound that allows nothing."""
    values = np.asarray(numbers, dtype=float)
    if values.shape not in ((), (1,), (view.steps,)):
        raise ValueError(f"{method} gave {values.size} values for {view.steps} steps")
    values = values + np.zeros(view.steps)
    if np.isnan(values).any():
        when = view.calendar.label(int(view.moments[np.isnan(values).argmax()]))
        raise ValueError(f"{method} gave NaN for the step at {when}")
    return values
