"""How far a bid may go: a bidder's own limits, kept in every interval of each step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....market import Window
from ....physics import Schedule
from ....physics.arrays import Floats, Numbers
from ....physics.profile import Backing
from ..bidder import Band, Bidder
from ..unit.rooms import Rooms
from ..view import Action, View

_BEYOND_DOUBT = 1e-3  # hours at the rating; a closer call is left to the solver


class Bounds(NamedTuple):
    """What a profile may add to the position, in each step."""

    low_mw: Floats
    high_mw: Floats
    band_mw: Floats | None  # up and down
    backing: Backing


def backing_of(band: Band | None) -> Backing:
    """The power and energy that are kept free for each MW of this band."""
    return Backing(band.hours, band.power_factor, band.from_start) if band else Backing()


def samples(
    bidder: Bidder, view: View, series: Mapping[str, Floats], held: Action
) -> tuple[View, ...]:
    """The view with each step's first interval in place of its mean, then its second, and so on.

    A limit must hold in every interval. A farm whose wind is 0 and then 10 MW within one step can
    charge nothing over that step, though its mean is 5 MW.

    `series` and `held` are per interval. There are no samples where the means say everything.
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
    """A profile's bounds in each of `steps`: the tightest over the views and their finer steps.

    It may have a band only if every view allows one.
    """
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
    """The bidder's limits less what it holds, within the room on offer. Zero always fits."""
    held = view.held
    low, high = (per_step(side, "limits", view) for side in bidder.limits(view))
    low_mw = np.clip(low - held.mw, -view.discharge_room_mw, 0.0)
    high_mw = np.clip(high - held.mw, 0.0, view.charge_room_mw)
    band = bidder.band(view)
    if band is None:
        return Bounds(low_mw, high_mw, None, Backing())
    if not 0 <= band.hours < np.inf:
        raise ValueError(f"band gave {band.hours} as its hours")
    if not 1 <= band.power_factor < np.inf:
        raise ValueError(f"band gave {band.power_factor} as its power_factor")
    up, down = (per_step(side, "band", view) for side in (band.up_mw, band.down_mw))
    more = np.array([up - held.reserve_up_mw, down - held.reserve_down_mw])
    widest = view.storage.swing_mw
    return Bounds(low_mw, high_mw, np.clip(more, 0.0, widest), backing_of(band))


def leaves_no_way(schedule: Schedule, window: Window, allowed: Bounds, least_mw: Floats) -> bool:
    """Whether every profile that does at least this much breaks a limit of the level.

    None has a level below that of the lowest actions, or above that of the highest.
    """
    rooms, margin = Rooms.left_by(schedule, window), _BEYOND_DOUBT * schedule.storage.rating_mw
    lowest = schedule.shift_mwh(window.spread(np.where(least_mw > 0, least_mw, allowed.low_mw)))
    highest = schedule.shift_mwh(window.spread(np.where(least_mw < 0, least_mw, allowed.high_mw)))
    beyond = np.maximum(lowest - rooms.rise_mwh, -highest - rooms.fall_mwh).max()
    off_at_end = max(lowest[-1], -highest[-1])  # the last shift must be zero
    return bool(max(beyond, off_at_end) > margin)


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
