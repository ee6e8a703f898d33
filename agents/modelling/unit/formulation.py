"""The storage equations in Pyomo, the same for every bidder.

They mirror `physics/schedule.py`. The variable is the shift of the level against the book, in
units of the rating, so a battery and a reservoir give the solver the same numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from operator import add
from typing import Any, NamedTuple

import numpy as np

from ....market import Window
from ....physics import Schedule
from ....physics.arrays import Floats, Ints
from ....physics.profile import Backing
from ....physics.schedule import AT_END, AT_START, INTAKE, POWER
from ..stating.terms import (
    Block,
    Terms,
    dot,
    excess,
    is_number,
    is_variable,
    new_block,
    require,
    total,
    values,
    variables,
)

_BOTH_WAYS = 1e-7
"""Charging and discharging at once by more than this share of the rating is not noise."""

_PLAIN = Backing()
_DENT = 1e-11  # of the capacity


@dataclass(frozen=True, eq=False)
class Choice:
    """A profile that the solver chooses, per step, with the bounds of its action."""

    charge_mw: Terms
    discharge_mw: Terms
    up_mw: Terms
    down_mw: Terms
    kept: Terms  # for the bands, at the grid side, in the rows of room
    low_mw: Floats
    high_mw: Floats

    @cached_property
    def mw(self) -> Terms:
        return self.charge_mw - self.discharge_mw

    def __add__(self, other: "Choice") -> "Choice":
        return Choice(*map(add, self.parts, other.parts))

    @property
    def parts(self) -> list[Terms]:
        return [getattr(self, field.name) for field in fields(self)]


def choose(
    block: Block,
    unit_mw: float,
    low_mw: Floats,
    high_mw: Floats,
    band_mw: Sequence[Floats] | Floats | None = None,
    backing: Backing = _PLAIN,
) -> Choice:
    """Variables for a profile between the bounds, and for a band up to `band_mw` (up, down)."""
    steps = len(low_mw)
    charge = variables(block, "charge", steps, high=high_mw, unit=unit_mw)
    discharge = variables(block, "discharge", steps, high=-low_mw, unit=unit_mw)
    up = down = np.zeros(steps)
    kept = np.zeros((INTAKE, steps))
    if band_mw is not None:
        up = variables(block, "reserve_up", steps, high=band_mw[0], unit=unit_mw)
        down = variables(block, "reserve_down", steps, high=band_mw[1], unit=unit_mw)
        kept = np.array(
            [w * band if w else kept[0] for w in backing.weights for band in (down, up)]
        )
    return Choice(charge, discharge, up, down, kept, low_mw, high_mw)


class Rooms(NamedTuple):
    """What a profile may do. Doing nothing always fits, even in a book at its tolerance."""

    charge_mw: Floats  # per step
    discharge_mw: Floats
    rise_mwh: Floats  # per interval: at its end, which is also the start of the next
    fall_mwh: Floats
    rows: Floats

    @classmethod
    def left_by(cls, schedule: Schedule, window: Window) -> "Rooms":
        return cls._left_by(schedule, window.from_zero)

    @classmethod
    @lru_cache(maxsize=2)  # asked for by the view, the model and the cleaning
    def _left_by(cls, schedule: Schedule, window: Window) -> "Rooms":
        room = np.maximum(schedule.room, 0.0)
        level = room[AT_END].copy()
        np.minimum(level[:, :-1], room[AT_START, 1:], out=level[:, :-1])
        (charge, discharge), (rise, fall) = window.least(room[POWER]), level
        rooms = cls(charge, discharge, rise, fall, room)
        for shared in rooms:
            shared.flags.writeable = False
        return rooms


class StorageModel:
    """Holds `choice`, on top of `schedule`, to what the unit can do.

    The equations stand on segments: runs of intervals in which the step, the committed action and
    the committed bands are constant, and the room for the level has no dent. Averaging those over
    a step would give wrong losses.
    """

    def __init__(
        self,
        block: Block,
        schedule: Schedule,
        window: Window,
        choice: Choice,
        alone: bool = True,
    ) -> None:
        """Unless `alone`, the choice sums profiles that may run against each other."""
        self._block, self._schedule = block, schedule
        self._rooms = Rooms.left_by(schedule, window)
        self._banded = is_variable(choice.up_mw) | is_variable(choice.down_mw)
        self._first, self._length, self._step = self._segments(window, choice)
        self.last_intervals = self._first + self._length - 1
        self._hours = self._length * schedule.hours
        self._net_mw = schedule.net_mw[self._first]
        self._split_net_action(choice, alone)
        self._add_levels()
        self._add_power_limits(choice)
        self._add_energy_for_bands(choice)
        self._add_cycle_limit(choice)

    @cached_property
    def added_movement_mwh(self) -> Any:
        before = float(self._hours @ np.abs(self._net_mw))
        return dot(self._hours, self.charge_mw) + dot(self._hours, self.discharge_mw) - before

    @cached_property
    def added_usage_cost(self) -> Any:
        storage = self._schedule.storage
        if not (storage.wear_cost or storage.discharge_cost):
            return 0.0
        rates = storage.wear_cost * self.charge_mw + storage.discharge_cost * self.discharge_mw
        before = storage.usage_costs(self._net_mw, 1.0)
        return total(self._hours * (rates - before))

    def net_action(self, intervals: Ints) -> tuple[Terms, Terms, Floats]:
        """The charge and the discharge in these intervals, and the net action committed there."""
        net = self._schedule.net_mw[intervals]
        segment = np.searchsorted(self._first, intervals, side="right") - 1
        free = (segment >= 0) & (intervals <= self.last_intervals[segment])
        charge = np.where(free, self.charge_mw[segment], np.maximum(net, 0))
        return charge, np.where(free, self.discharge_mw[segment], np.maximum(-net, 0)), net

    def burning(self) -> Ints:
        """The segments in which the solution charges and discharges at once, as no unit can."""
        both = np.minimum(values(self.charge_mw), values(self.discharge_mw))
        return np.flatnonzero(both > _BOTH_WAYS * self._schedule.storage.rating_mw)

    def forbid_burning(self, within_hours: float = np.inf) -> None:
        """Add a charge-or-discharge binary wherever both are possible.

        With `within_hours`, what lies further than that from any burning is kept as solved.
        """
        self._block.del_component("directions")
        block, near = new_block(self._block, "directions"), np.ones(len(self._first), bool)
        if within_hours < np.inf:
            starts = self._first * self._schedule.hours
            spots = np.concatenate([[-np.inf], starts[self.burning()], [np.inf]])
            after = np.searchsorted(spots, starts)
            near = np.minimum(spots[after] - starts, starts - spots[after - 1]) <= within_hours
            flows = np.concatenate([self.charge_mw[~near], self.discharge_mw[~near]])
            pairs = zip(flows, values(flows).tolist(), strict=True)
            require(block, "as_solved", (flow == solved for flow, solved in pairs))
        either = np.flatnonzero(near & (self._most_in_mw > 0) & (self._most_out_mw > 0))
        one_way(
            block,
            self.charge_mw[either],
            self.discharge_mw[either],
            self._most_in_mw[either],
            self._most_out_mw[either],
        )

    def keep_neutral(self, intervals: Sequence[int], below: "StorageModel | None") -> None:
        """Leave the level before each of these intervals as the layer below has it."""
        levels = (
            (self._shift_before(i), below._shift_before(i) if below else 0.0) for i in intervals
        )
        require(self._block, "neutral", (own == other for own, other in levels))

    def _shift_before(self, interval: int) -> Any:
        begun = int(np.searchsorted(self._first, interval))
        return self.shift_mwh[begun - 1] if begun else 0.0

    def _segments(self, window: Window, choice: Choice) -> tuple[Ints, Ints, Ints]:
        """Each segment's first interval, length and step. Steps with no choice have none."""
        schedule = self._schedule
        step = np.arange(len(window)) // window.step
        fixed = [step, schedule.net_mw, schedule.reserve_up_mwh, schedule.reserve_down_mwh]
        if schedule.withheld.any():
            fixed.append(np.cumsum(self._after_dents()))
        if schedule.days:
            fixed += [schedule.days.day, schedule.cycling_mw]
        rows, begins = np.array(fixed), np.ones(len(window) + 1, bool)
        begins[1:-1] = (rows[:, 1:] != rows[:, :-1]).any(axis=0)
        (edges,) = begins.nonzero()
        first, length = edges[:-1], edges[1:] - edges[:-1]
        free = ((choice.low_mw < choice.high_mw) | self._banded)[step[first]]
        return first[free], length[free], step[first][free]

    def _after_dents(self) -> Floats:
        """1 after each interval at which the room is less than its neighbours' mean, else 0."""
        room, least = self._rooms.rows, _DENT * self._schedule.storage.energy_mwh
        at_end = np.diff(room[AT_END], 2, prepend=0.0).max(axis=0) > least
        at_start = np.diff(room[AT_START], 2).max(axis=0) > least
        return np.append(0.0, at_end | np.append(at_start, False)[: len(at_end)])

    def _split_net_action(self, choice: Choice, alone: bool) -> None:
        """Net action = charge - discharge. Variables are new only where its sign is open."""
        net, step, rooms = self._net_mw, self._step, self._rooms
        self._most_in_mw = np.maximum(net + np.minimum(choice.high_mw, rooms.charge_mw)[step], 0)
        self._most_out_mw = np.maximum(
            np.minimum(-choice.low_mw, rooms.discharge_mw)[step] - net, 0
        )
        unit = self._schedule.storage.rating_mw
        is_open = (self._most_in_mw > 0) & (self._most_out_mw > 0) & ((net != 0) | (not alone))
        self.charge_mw, self.discharge_mw = (
            variables(self._block, name, len(net), high=most * is_open, unit=unit)
            for name, most in (("net_in", self._most_in_mw), ("net_out", self._most_out_mw))
        )
        splits = []
        for k, (s, committed) in enumerate(zip(step.tolist(), net.tolist(), strict=True)):
            charge, discharge = choice.charge_mw[s], choice.discharge_mw[s]
            if is_open[k]:
                parts = self.charge_mw[k] - self.discharge_mw[k]
                splits.append(parts == committed + charge - discharge)
            elif committed == 0 and self._most_in_mw[k] and self._most_out_mw[k]:
                self.charge_mw[k], self.discharge_mw[k] = charge, discharge
            elif self._most_in_mw[k]:
                self.charge_mw[k] = committed + charge - discharge
            else:
                self.discharge_mw[k] = discharge - charge - committed
        require(self._block, "net_action", splits)

    def _add_levels(self) -> None:
        """A segment's closing shift lasts until the next segment, and must fit all that time."""
        storage, last = self._schedule.storage, self.last_intervals
        rooms = np.zeros((2, len(self._rooms.fall_mwh) + 1))  # it must end where it would have
        rooms[:, :-2] = self._rooms.fall_mwh[:-1], self._rooms.rise_mwh[:-1]
        edges = np.full(2 * len(last), rooms.shape[1] - 1)
        edges[::2], edges[1:-1:2] = last, self._first[1:]
        fall, rise = np.minimum.reduceat(rooms, edges, axis=1)[:, ::2]
        self.shift_mwh = variables(self._block, "shift", len(last), -fall, rise, storage.rating_mw)
        self._opening_mwh = np.append(0.0, self.shift_mwh[:-1])
        gain = (
            self._hours * storage.charge_efficiency * self.charge_mw
            - self._hours / storage.discharge_efficiency * self.discharge_mw
            - self._hours * storage.stored_mw(self._net_mw)
        )
        balances = zip(self.shift_mwh, self._opening_mwh, gain, strict=True)
        require(self._block, "level", (end == start + more for end, start, more in balances))

    def _add_power_limits(self, choice: Choice) -> None:
        """Needed only where the bounds of the action do not already keep them."""
        rooms, mw = self._rooms, choice.mw
        tight = np.flatnonzero(self._banded | (choice.high_mw > rooms.charge_mw))
        rules = (mw[s] + choice.kept[0, s] <= rooms.charge_mw[s] for s in tight)
        require(self._block, "charge_room", rules)
        tight = np.flatnonzero(self._banded | (-choice.low_mw > rooms.discharge_mw))
        rules = (choice.kept[1, s] - mw[s] <= rooms.discharge_mw[s] for s in tight)
        require(self._block, "discharge_room", rules)

    def _add_energy_for_bands(self, choice: Choice) -> None:
        """The level is linear in a segment, so its first and last intervals stand for all."""
        schedule, room, storage = self._schedule, self._rooms.rows, self._schedule.storage
        held = (schedule.reserve_up_mwh > 0) | (schedule.reserve_down_mwh > 0)
        if not (self._banded.any() or held.any()):
            return
        floor, ceiling = [], []
        for k in np.flatnonzero(self._banded[self._step] | held[self._first]):
            kept, first, length = (
                choice.kept[:, self._step[k]],
                self._first[k],
                int(self._length[k]),
            )
            opening, closing, last = self._opening_mwh[k], self.shift_mwh[k], first + length - 1
            points = [(AT_END, last, 1.0)] if self._banded[self._step[k]] else []
            points += [(AT_END, first, 1 / length)] * (length > 1)
            if not all(map(is_number, kept[AT_START])):
                points += [(AT_START, first, 0.0)] + [(AT_START, last, 1 - 1 / length)] * (
                    length > 1
                )
            for rows, i, part in points:
                shift = closing if part == 1 else (1 - part) * opening + part * closing
                (down_mwh, up_mwh), (rise, fall) = kept[rows].tolist(), room[rows, i].tolist()
                floor.append(up_mwh / storage.discharge_efficiency - shift <= fall)
                ceiling.append(down_mwh * storage.charge_efficiency + shift <= rise)
        require(self._block, "energy_for_reserve_up", floor)
        require(self._block, "energy_for_reserve_down", ceiling)

    def _add_cycle_limit(self, choice: Choice) -> None:
        if not (days := self._schedule.days):
            return
        day, mwh_per_mw = (
            days.day[self._first],
            self._hours * self._schedule.storage.charge_efficiency,
        )
        before_mw, charge_mw = self._schedule.cycling_mw[self._first], self.charge_mw
        if days.apart_mw is not None:
            after_mw, unit = before_mw + choice.mw[self._step], self._schedule.storage.rating_mw
            charge_mw = excess(self._block, "cycling", after_mw, unit=unit)
        added = mwh_per_mw * (charge_mw - np.maximum(before_mw, 0))
        left = self._rooms.rows[INTAKE, self._first].tolist()
        firsts = np.flatnonzero(np.diff(day, prepend=-1))
        require(self._block, "cycles", (total(added[day == day[k]]) <= left[k] for k in firsts))


def same_direction(block: Block, whole: Choice) -> None:
    """Keep members who share a profile from trading with each other past the unit."""
    one_way(block, whole.charge_mw, whole.discharge_mw, whole.high_mw, -whole.low_mw)


def one_way(block: Block, inward: Terms, outward: Terms, most_in: Floats, most_out: Floats) -> None:
    """Let only one of each pair of flows be above zero."""
    charging = variables(block, "charging", len(inward), high=1, integer=True)
    pairs = zip(inward, most_in.tolist(), charging, strict=True)
    require(block, "charge_only", (flow <= most * on for flow, most, on in pairs))
    pairs = zip(outward, most_out.tolist(), charging, strict=True)
    require(block, "discharge_only", (flow + most * on <= most for flow, most, on in pairs))
