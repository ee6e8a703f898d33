"""Taking the solver's rounding out of a profile, so that the book never drifts.

SCIP meets each rule only within its tolerance. Over the thousands of awards of a run, the errors in
the level would add up. So the action is mended to fit the power, the cycles and the levels, in that
order, and the bands then shrink to what it leaves.
"""

import numpy as np

from ....market import Window
from ....physics import Schedule
from ....physics.arrays import Floats
from ....physics.schedule import INTAKE
from .rooms import Rooms

_NOISE = 1e-7  # of the rating
_AT_LIMIT = 1e-4  # of the capacity
_EXACT = 1e-13  # of the capacity
_NEAR = 1e-9  # of the capacity: far inside what the organizer allows, and it does not add up


def clean(
    schedule: Schedule, window: Window, rows: Floats, bounds_mw: Floats, weights: Floats
) -> Floats:
    """`rows[part, (action, up, down), step]` without noise, within limits and exactly neutral.

    `bounds_mw[part, (low, high), step]` bounds each part's action, and `weights[part]` are those of
    its band's `Backing`.
    """
    rooms = Rooms.left_by(schedule, window)
    rows = np.where(np.abs(rows) < _NOISE * schedule.storage.rating_mw, 0.0, rows)
    rows[:, 0] = np.clip(rows[:, 0], bounds_mw[:, 0], bounds_mw[:, 1])
    found = rows[:, 0].sum(axis=0)
    low, high = (bounds_mw[:, side].sum(axis=0, where=rows[:, 0] != 0) for side in (0, 1))
    low, high = np.maximum(low, -rooms.discharge_mw), np.minimum(high, rooms.charge_mw)
    action = np.clip(found, low, high)
    if schedule.days:  # first by means that add no cycling, as far as those go
        action, most = _fit_cycles(schedule, window, rooms, action, low)
        action = _fit_levels(schedule, window, rooms, action, low, np.minimum(high, most))
    action = _fit_levels(schedule, window, rooms, action, low, high)
    parts = np.divide(rows[:, 0], found, out=np.zeros_like(rows[:, 0]), where=found != 0)
    rows[:, 0] = parts * action
    if rows[:, 1:].any():
        _fit_bands(schedule, window, rooms, rows, weights)
    return rows + 0.0  # no negative zeros


def _fit_cycles(
    schedule: Schedule, window: Window, rooms: Rooms, action: Floats, low: Floats
) -> tuple[Floats, Floats]:
    """Charge less on a day over its limit. Also the most that adds nothing to a day near it."""
    assert schedule.days is not None
    unit, days, committed = schedule.storage, schedule.days, schedule.cycling_mw
    net = committed + window.spread(action)
    before, after = (unit.intake_mwh(mw, schedule.hours) for mw in (committed, net))
    excess = days.totals(after - before) - rooms.rows[INTAKE]
    own = after * window.spread((action != 0) & (action > low))
    # share = the day's excess / its intake in those steps that the profile can lower
    share = np.divide(excess, days.totals(own), out=0 * net, where=(own > 0) & (excess > 0))
    action = np.maximum(action + window.least(-share * net), low)
    net = committed + window.spread(action)
    free = np.where(excess > -_AT_LIMIT * unit.energy_mwh, np.maximum(-net, 0.0), np.inf)
    return action, action + window.least(free)


def _fit_levels(
    schedule: Schedule, window: Window, rooms: Rooms, action: Floats, low: Floats, high: Floats
) -> Floats:
    """Mend the first wrong level from the nearest steps before it that have slack, and repeat.

    Only steps that already act are changed, and only between `low` and `high` MW.
    """
    storage = schedule.storage
    rise, fall = (np.append(room[:-1], 0.0) for room in (rooms.rise_mwh, rooms.fall_mwh))
    allowed = np.append(np.full(len(window) - 1, _NEAR), _EXACT) * storage.energy_mwh
    mended = np.zeros(len(window), bool)
    for _ in range(2 * len(action) + 60):
        shift = schedule.shift_mwh(window.spread(action))
        error = shift - np.clip(shift, -fall, rise)
        wrong = np.flatnonzero(np.abs(error) > allowed)
        if not len(wrong):
            break
        at, sign = wrong[0], -np.sign(error[wrong[0]])  # +1 if the level must rise
        needed = owed = abs(error[at])
        slack = (rise - shift if sign > 0 else fall + shift) + allowed / 2
        # If mending its step's end has undone this one, only earlier steps can mend both.
        steps, mended[at] = (at + 1 if mended[at] else at + window.step) // window.step, True
        for step in np.flatnonzero(action[:steps])[::-1]:
            span = slice(step * window.step, min((step + 1) * window.step, at + 1))
            net = schedule.net_mw[span] + action[step] + sign * _EXACT * storage.rating_mw
            # One more MW raises the level by η_c·h while charging, and by h / η_d otherwise.
            slopes = np.where(net > 0, storage.charge_efficiency, 1 / storage.discharge_efficiency)
            mwh_per_mw = slopes.sum() * schedule.hours
            power = high[step] - action[step] if sign > 0 else action[step] - low[step]
            room = slack[span.stop - 1 : at + 1].min()
            moved = max(min(owed, power * mwh_per_mw, room), 0.0)
            action[step] += sign * moved / mwh_per_mw
            slack[span.stop - 1 :] -= moved
            owed -= moved
            if owed <= 0:
                break
        if owed == needed:
            allowed[at] = np.inf  # nothing has slack; the organizer judges what is left
    return action


def _fit_bands(
    schedule: Schedule, window: Window, rooms: Rooms, rows: Floats, weights: Floats
) -> None:
    """Scale the bands in `rows` down, in place, to the power and energy that the action leaves."""
    storage, action = schedule.storage, rows[:, 0].sum(axis=0)
    shift = schedule.shift_mwh(window.spread(action))
    # Three rows, as in `Backing.weights`: power, energy at an interval's end, and at its start.
    moved = np.array([window.spread(action), shift, np.append(0.0, shift[:-1])])
    rising, falling = rooms.rows[0:INTAKE:2] - moved, rooms.rows[1:INTAKE:2] + moved
    rising[1:] /= storage.charge_efficiency
    falling[1:] *= storage.discharge_efficiency
    for side, left in ((1, falling), (2, rising)):  # reserve up, then reserve down
        for weight, room in zip(weights.T, np.maximum(window.least(left), 0.0), strict=True):
            asked = weight @ rows[:, side]
            rows[:, side] *= np.divide(room, asked, out=np.ones_like(room), where=asked > room)
    rows[:, 1:] = np.maximum(rows[:, 1:], 0.0)
