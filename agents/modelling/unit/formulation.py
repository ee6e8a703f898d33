"""The storage equations in Pyomo, the same for every bidder.

They mirror `physics/schedule.py`, which judges the bids. Each method of `StorageModel` shows the
rules of docs/models.md that it states, by the names of their constraints, and in these symbols:

    n         the net action in MW, positive when charging
    u, d      the reserve bands up and down in MW, which must be sustained for T hours
    h         the length of a segment in hours
    η_c, η_d  the efficiencies of charging and discharging

The book already holds earlier awards. So a rule is stated on what the profile *changes*, against
the room that the book leaves, and the level becomes the `shift`: how far the profile moves it.

SCIP's tolerances are absolute. All variables are therefore in units of the rating, so that a
battery and a reservoir give the solver the same numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import product
from operator import add
from typing import Any

import numpy as np

from ....market import Window
from ....physics import Schedule
from ....physics.arrays import Floats, Ints
from ....physics.profile import Backing
from ....physics.schedule import AT_END, AT_START, INTAKE, POWER
from ..stating.terms import (
    Block,
    Terms,
    excess,
    is_number,
    is_variable,
    new_block,
    require,
    total,
    values,
    variables,
)
from .rooms import Rooms, segments

_BOTH_WAYS = 1e-7
"""Charging and discharging at once by more than this share of the rating is not noise."""

_PLAIN = Backing()


@dataclass(frozen=True, eq=False)
class Choice:
    """A profile that the solver chooses, per step, with the bounds of its action."""

    charge_mw: Terms
    discharge_mw: Terms
    up_mw: Terms
    down_mw: Terms
    kept: Terms  # the MW and MWh kept free for the bands, at the grid side, in the rows of room
    low_mw: Floats
    high_mw: Floats

    @cached_property
    def mw(self) -> Terms:
        """The profile's action, positive when charging."""
        return self.charge_mw - self.discharge_mw

    def __add__(self, other: "Choice") -> "Choice":
        """Two profiles as one. Their bounds add up too."""
        return Choice(*map(add, self.parts, other.parts))

    @property
    def parts(self) -> list[Terms]:
        """Its fields, in the order in which it is made of them."""
        return [getattr(self, field.name) for field in fields(self)]


def choose(
    block: Block,
    unit_mw: float,
    low_mw: Floats,
    high_mw: Floats,
    band_mw: Sequence[Floats] | Floats | None = None,
    backing: Backing = _PLAIN,
) -> Choice:
    """Variables for a profile between the bounds, and for a band up to `band_mw` (up, down).

    The bounds are per step, with `low_mw` ≤ 0 ≤ `high_mw`. `unit_mw` is the unit's rating. Where a
    bound leaves no choice, the profile holds the number 0 and no variable.
    """
    steps = len(low_mw)
    charge = variables(block, "charge", steps, high=high_mw, unit=unit_mw)
    discharge = variables(block, "discharge", steps, high=-low_mw, unit=unit_mw)
    up = down = np.zeros(steps)
    kept = [np.zeros(steps)] * INTAKE
    if band_mw is not None:
        up = variables(block, "reserve_up", steps, high=band_mw[0], unit=unit_mw)
        down = variables(block, "reserve_down", steps, high=band_mw[1], unit=unit_mw)
        # Three pairs of rows: power, energy at an interval's end, and energy at its start.
        # In each the charging side comes first, which is what reserve down takes.
        for row, (weight, band) in enumerate(product(backing.weights, (down, up))):
            kept[row] = weight * band if weight else kept[row]
    return Choice(charge, discharge, up, down, np.array(kept), low_mw, high_mw)


class StorageModel:
    """Holds `choice`, on top of `schedule`, to what the unit can do.

    The equations stand on `segments`, in each of which the net action is constant. `charge_mw` and
    `discharge_mw` are its two sides, max(n, 0) and max(−n, 0), and `shift_mwh` is the shift at each
    segment's end. Nothing keeps both sides from being above zero until `forbid_burning`.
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
        has_choice = (choice.low_mw < choice.high_mw) | self._banded
        self._first, self._length, self._step = segments(schedule, window, self._rooms, has_choice)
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
        """Σ h·|n|, less the same without the profile. It only breaks ties."""
        before = float(self._hours @ np.abs(self._net_mw))
        return total(self._hours * self.charge_mw) + total(self._hours * self.discharge_mw) - before

    @cached_property
    def added_usage_cost(self) -> Any:
        """The money for wear and fuel, less the same without the profile.

        usage cost = Σ h·(wear_cost·max(n, 0) + discharge_cost·max(−n, 0))
        """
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
        # An interval outside all segments has no choice, and keeps what is committed.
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
            # near: min(hours to the next burning spot, hours since the last) ≤ within_hours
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
        """The shift as this interval begins, which must be at a segment's edge or outside them."""
        begun = int(np.searchsorted(self._first, interval))
        return self.shift_mwh[begun - 1] if begun else 0.0

    def _split_net_action(self, choice: Choice, alone: bool) -> None:
        """State n as its two sides, since they move the level at different rates.

            net_action:  n = charge − discharge = committed action + profile

        New variables are needed only where the sign of n is open. Elsewhere a side is the profile's
        own variable, or n itself, or zero.
        """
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
            elif committed == 0 and self._most_in_mw[k] and self._most_out_mw[k]:  # n = profile
                self.charge_mw[k], self.discharge_mw[k] = charge, discharge
            elif self._most_in_mw[k]:  # n ≥ 0
                self.charge_mw[k] = committed + charge - discharge
            else:  # n ≤ 0
                self.discharge_mw[k] = discharge - charge - committed
        require(self._block, "net_action", splits)

    def _add_levels(self) -> None:
        """The level moves by n·η_c·h if n > 0, and by n·h / η_d otherwise.

            level:            shift = shift before + h·(η_c·charge − discharge / η_d)
                                      − what the committed action alone moves the level by
            bounds of shift:  −room to fall ≤ shift ≤ room to rise, and 0 at the window's end

        A segment's closing shift lasts until the next segment, and must fit all that time.
        """
        storage, last = self._schedule.storage, self.last_intervals
        # The last interval has no room, as the level must end where it would have. One more
        # column lets the last range below end after that interval.
        rooms = np.zeros((2, len(self._rooms.fall_mwh) + 1))
        rooms[:, :-2] = self._rooms.fall_mwh[:-1], self._rooms.rise_mwh[:-1]
        # fall[k] = min(room to fall[last[k] : first[k + 1]]), and so for rise. The edges are
        # last[0], first[1], last[1], first[2], ..., so every second range is one of those.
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
        """The net action and the bands share the unit's power.

            charge_room:      n + d ≤ min(charge_mw, connection_mw − site load)
            discharge_room:  −n + u ≤ min(discharge_mw, connection_mw + site load)

        The rooms are the right sides less what is committed, so the left sides are the profile's
        own. A rule is needed only in steps where the bounds of the action do not already keep it.
        """
        rooms, mw, (down_mw, up_mw) = self._rooms, choice.mw, choice.kept[POWER]
        tight = np.flatnonzero(self._banded | (choice.high_mw > rooms.charge_mw))
        rules = (mw[s] + down_mw[s] <= rooms.charge_mw[s] for s in tight)
        require(self._block, "charge_room", rules)
        tight = np.flatnonzero(self._banded | (-choice.low_mw > rooms.discharge_mw))
        rules = (up_mw[s] - mw[s] <= rooms.discharge_mw[s] for s in tight)
        require(self._block, "discharge_room", rules)

    def _add_energy_for_bands(self, choice: Choice) -> None:
        """The level must leave the energy to sustain each band.

            energy_for_reserve_up:    level − u·T / η_d ≥ min_mwh
            energy_for_reserve_down:  level + d·T·η_c ≤ max_mwh

        As a change, the first is u·T / η_d − shift ≤ room to fall, with the profile's own u. The
        level is linear in a segment, so its first and last intervals stand for all.
        """
        schedule, room, storage = self._schedule, self._rooms.rows, self._schedule.storage
        held = (schedule.reserve_up_mwh > 0) | (schedule.reserve_down_mwh > 0)
        if not (self._banded.any() or held.any()):
            return
        floor, ceiling = [], []
        for k in np.flatnonzero(self._banded[self._step] | held[self._first]):
            kept = choice.kept[:, self._step[k]]
            first, length = self._first[k], int(self._length[k])
            opening, closing, last = self._opening_mwh[k], self.shift_mwh[k], first + length - 1
            # Each point is an interval's end or start, and the part of the segment gone by then.
            # With no new band, the bounds of the shift already cover the segment's end.
            points = [(AT_END, last, 1.0)] if self._banded[self._step[k]] else []
            if length > 1:
                points.append((AT_END, first, 1 / length))
            if not all(map(is_number, kept[AT_START])):
                points.append((AT_START, first, 0.0))
                if length > 1:
                    points.append((AT_START, last, 1 - 1 / length))
            for rows, i, part in points:
                shift = closing if part == 1 else (1 - part) * opening + part * closing
                (down_mwh, up_mwh), (rise, fall) = kept[rows].tolist(), room[rows, i].tolist()
                floor.append(up_mwh / storage.discharge_efficiency - shift <= fall)
                ceiling.append(down_mwh * storage.charge_efficiency + shift <= rise)
        require(self._block, "energy_for_reserve_up", floor)
        require(self._block, "energy_for_reserve_down", ceiling)

    def _add_cycle_limit(self, choice: Choice) -> None:
        """The cells may take in only so much on each local day.

            cycles:  Σ max(n, 0)·η_c·h ≤ max_cycles_per_day·energy_mwh

        Where lots count their cycles apart, n is only the part of the net action that counts here.
        """
        days = self._schedule.days
        if not days:
            return
        day = days.day[self._first]
        mwh_per_mw = self._hours * self._schedule.storage.charge_efficiency
        before_mw, charge_mw = self._schedule.cycling_mw[self._first], self.charge_mw
        if days.apart_mw is not None:
            after_mw, unit = before_mw + choice.mw[self._step], self._schedule.storage.rating_mw
            charge_mw = excess(self._block, "cycling", after_mw, unit=unit)
        added = mwh_per_mw * (charge_mw - np.maximum(before_mw, 0))
        left = self._rooms.rows[INTAKE, self._first].tolist()
        firsts = np.flatnonzero(np.diff(day, prepend=-1))  # each day's first segment
        require(self._block, "cycles", (total(added[day == day[k]]) <= left[k] for k in firsts))


def same_direction(block: Block, whole: Choice) -> None:
    """Keep members who share a profile from trading with each other past the unit."""
    one_way(block, whole.charge_mw, whole.discharge_mw, whole.high_mw, -whole.low_mw)


def one_way(block: Block, inward: Terms, outward: Terms, most_in: Floats, most_out: Floats) -> None:
    """Let only one of each pair of flows be above zero, by a binary that is 1 while charging.

    charge_only:     inward ≤ most_in·charging
    discharge_only:  outward ≤ most_out·(1 − charging)
    """
    charging = variables(block, "charging", len(inward), high=1, integer=True)
    pairs = zip(inward, most_in.tolist(), charging, strict=True)
    require(block, "charge_only", (flow <= most * on for flow, most, on in pairs))
    pairs = zip(outward, most_out.tolist(), charging, strict=True)
    require(block, "discharge_only", (flow + most * on <= most for flow, most, on in pairs))
