"""What the book leaves for one more profile, and the segments on which its model is stated."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....market import Window
from ....physics import Schedule
from ....physics.arrays import Floats, Ints
from ....physics.schedule import AT_END, AT_START, POWER

_DENT = 1e-11  # of the capacity


class Rooms(NamedTuple):
    """What a profile may do. Doing nothing always fits, even in a book at its tolerance."""

    charge_mw: Floats  # per step
    discharge_mw: Floats
    rise_mwh: Floats  # per interval: at its end, which is also the start of the next
    fall_mwh: Floats
    rows: Floats  # `Schedule.room`, but never below zero

    @classmethod
    def left_by(cls, schedule: Schedule, window: Window) -> "Rooms":
        """The read-only rooms in the window's steps, of a schedule over just that window."""
        return cls._left_by(schedule, window.from_zero)

    @classmethod
    @lru_cache(maxsize=2)  # asked for by the view, the model and the cleaning
    def _left_by(cls, schedule: Schedule, window: Window) -> "Rooms":
        room = np.maximum(schedule.room, 0.0)
        # level[i] = min(room at the end of interval i, room at the start of interval i + 1)
        level = room[AT_END].copy()
        np.minimum(level[:, :-1], room[AT_START, 1:], out=level[:, :-1])
        (charge, discharge), (rise, fall) = window.least(room[POWER]), level
        rooms = cls(charge, discharge, rise, fall, room)
        for shared in rooms:
            shared.flags.writeable = False
        return rooms


def segments(
    schedule: Schedule, window: Window, rooms: Rooms, has_choice: np.ndarray
) -> tuple[Ints, Ints, Ints]:
    """Each segment's first interval, length and step. Only steps with a choice have segments.

    A segment is a run of intervals in which the step, the committed action and the committed bands
    are constant, and the room for the level has no dent. One equation then stands for all of them.
    A whole step would not do: 30 minutes of charging and 30 of discharging have losses, which
    their mean of zero would hide.
    """
    step = np.arange(len(window)) // window.step
    constant = [step, schedule.net_mw, schedule.reserve_up_mwh, schedule.reserve_down_mwh]
    if schedule.withheld.any():
        constant.append(np.cumsum(_after_dents(rooms.rows, schedule.storage.energy_mwh)))
    if schedule.inflow_mw is not None:
        constant.append(schedule.inflow_mw)
    if schedule.days:
        constant += [schedule.days.day, schedule.cycling_mw]
    # A segment begins wherever one of these differs from the interval before.
    rows, begins = np.array(constant), np.ones(len(window) + 1, bool)
    begins[1:-1] = (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    (edges,) = begins.nonzero()
    first, length = edges[:-1], edges[1:] - edges[:-1]
    free = has_choice[step[first]]
    return first[free], length[free], step[first][free]


def _after_dents(room: Floats, energy_mwh: float) -> Floats:
    """1 after each interval at which the room is less than its neighbours' mean, else 0.

    A level that runs straight through such a dent could fit at both ends and not in between.
    """
    least = _DENT * energy_mwh
    # The second difference, room[i − 1] − 2·room[i] + room[i + 1], is positive at a dent.
    at_end = np.diff(room[AT_END], 2, prepend=0.0).max(axis=0) > least
    at_start = np.diff(room[AT_START], 2).max(axis=0) > least
    return np.append(0.0, at_end | np.append(at_start, False)[: len(at_end)])
