"""What the unit is committed to, the room that leaves, and whether it can be done.

These are the equations that judge every bid. `agents/modelling/unit/formulation.py` states them
again for the bidders, and a test holds the two equal.

With n for the net action, u and d for the bands up and down, T for the hours that they must last,
and η_c and η_d for the efficiencies, each interval of h hours must keep

    lowest net action + u ≤ n ≤ highest net action − d
    min_mwh + u·T / η_d ≤ level ≤ max_mwh − d·T·η_c
    Σ max(n, 0)·η_c·h over its day ≤ max_cycles_per_day·energy_mwh

A profile must also be neutral: the level at its end is what it would have been without it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, Numbers, frozen
from .profile import Profile
from .site import Site
from .storage import Storage

TOLERANCE = 1e-6
"""The excess over a limit that is taken for rounding, as a share of the rating or capacity."""

POWER, ENERGY, AT_END, AT_START, INTAKE = slice(0, 2), slice(2, 6), slice(2, 4), slice(4, 6), 6
ROWS = 7
"""The rows of room, each with a number per interval.

Pairs have the charging side first: the power to do more, then the energy by which the level may
move at the interval's end and at its start. The last is what the cells may still take in that day.
"""

_NO_ROOM = frozen(np.zeros((ROWS, 1)))


def is_empty(powers_mw: ArrayLike, storage: Storage) -> bool:
    """Whether an action or a band is no more than rounding."""
    return bool(np.abs(powers_mw).max(initial=0.0) <= TOLERANCE * storage.rating_mw)


class Fault(NamedTuple):
    """A broken limit. Its `text` has `{time}` where the interval's start belongs."""

    interval: int
    text: str


class Days(NamedTuple):
    """Per interval: its local day, counted from 0, and that day's intake in other intervals.

    `apart_mw` is a part of the net action whose cycles count against another limit. Netting
    against it gives a profile no cycles back.
    """

    day: Ints
    elsewhere_mwh: Floats
    apart_mw: Floats | None = None

    def totals(self, per_interval: Floats) -> Floats:
        """For each interval, the sum over its day."""
        return np.asarray(np.bincount(self.day, per_interval), float)[self.day]


@dataclass(frozen=True, eq=False)
class Schedule:
    """The unit's commitments over consecutive intervals of `hours` each.

    Its `room` is for sale, and what is `held` is not.
    """

    storage: Storage
    hours: float
    start_mwh: float
    net_mw: Floats
    lowest_net_mw: Floats
    highest_net_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    reserve_up_mwh: Floats  # the energy to sustain the bands, at the grid side
    reserve_down_mwh: Floats
    withheld: Floats = field(default_factory=lambda: _NO_ROOM)  # beside what the bands take
    days: Days | None = None  # if there is a limit on cycles
    inflow_mw: Floats | None = None  # at the cells, if there is any

    @classmethod
    def idle(
        cls, storage: Storage, hours: float, site_load_mw: Floats, availability: Numbers = 1.0
    ) -> Self:
        """A unit with no commitments, at its start level, for as many intervals as the load has."""
        net, up, down, up_mwh, down_mwh = np.zeros((5, len(site_load_mw)))
        limits = storage.net_limits_mw(site_load_mw, availability)
        return cls(storage, hours, storage.start_mwh, net, *limits, up, down, up_mwh, down_mwh)

    @classmethod
    def at_rest(cls, site: Site, hours: float) -> Self:
        """A unit at its site, with no commitment but the action that offsets its inflow."""
        idle, (lowest, highest) = cls.idle(site.storage, hours, site.load_mw), site.net_limits_mw
        return replace(
            idle,
            net_mw=site.offsetting_mw.copy(),
            lowest_net_mw=lowest,
            highest_net_mw=highest,
            inflow_mw=site.kept_mw if site.offsetting_mw.any() else None,
        )

    @property
    def level_mwh(self) -> Floats:
        """The level at the end of each interval."""
        return self.storage.levels_mwh(self.net_mw, self.hours, self.start_mwh, self.inflow_mw)

    @property
    def cycling_mw(self) -> Floats:
        """The action on top of which a profile's cycles are counted: as a rule, the net action."""
        apart_mw = self.days.apart_mw if self.days else None
        return self.net_mw if apart_mw is None else self.net_mw - apart_mw

    @cached_property
    def held(self) -> Floats:
        """The room that sustains the bands, and all else that is kept from the buyer."""
        held, unit = np.zeros((ROWS, len(self.net_mw))), self.storage
        held[POWER] = self.reserve_down_mw, self.reserve_up_mw
        held[AT_END] = unit.at_cells_mwh(self.reserve_down_mwh, self.reserve_up_mwh)
        return frozen(held + self.withheld)

    @property
    def charge_room_mw(self) -> Floats:
        """How much more may be charged. Against a discharge this exceeds the rating."""
        return self.highest_net_mw - self.net_mw - self.held[0]

    @property
    def discharge_room_mw(self) -> Floats:
        """How much more may be discharged. Against a charge this exceeds the rating."""
        return self.net_mw - self.lowest_net_mw - self.held[1]

    @property
    def ceiling_mwh(self) -> Floats:
        """The highest level that leaves space for the energy that is held for charging."""
        return self.storage.highest_mwh - self.held[2]

    @property
    def floor_mwh(self) -> Floats:
        """The lowest level that leaves the held energy in the unit."""
        return self.storage.min_mwh + self.held[3]

    @cached_property
    def room(self) -> Floats:
        """What is for sale, in the `ROWS` of room: the way to each limit, less what is `held`."""
        unit, room = self.storage, np.zeros((ROWS, len(self.net_mw)))
        levels = np.append(self.start_mwh, self.level_mwh)
        room[POWER] = self.highest_net_mw - self.net_mw, self.net_mw - self.lowest_net_mw
        room[AT_END] = unit.highest_mwh - levels[1:], levels[1:] - unit.min_mwh
        room[AT_START] = unit.highest_mwh - levels[:-1], levels[:-1] - unit.min_mwh
        if days := self.days:
            intake = days.totals(unit.intake_mwh(self.cycling_mw, self.hours))
            room[INTAKE] = unit.daily_intake_mwh - days.elsewhere_mwh - intake
        return frozen(room - self.held)

    def offering(self, room: Floats) -> Self:
        """The same commitments, with all but this room withheld."""
        return replace(self, withheld=frozen(self.withheld + np.maximum(self.room - room, 0.0)))

    def cycling_on(self, counted_mw: Floats) -> Self:
        """The same commitments, with a profile's cycles counted on top of this action alone."""
        if self.days is None or np.array_equal(counted_mw, self.cycling_mw):
            return self
        return replace(self, days=self.days._replace(apart_mw=frozen(self.net_mw - counted_mw)))

    def netting_only(self, net_mw: Floats) -> Self:
        """The same room, in a book that has just this action for a profile to net against."""
        if np.array_equal(net_mw, self.net_mw):
            return self
        shift_mw = net_mw - self.net_mw
        other = replace(
            self,
            net_mw=net_mw,
            lowest_net_mw=self.lowest_net_mw + shift_mw,
            highest_net_mw=self.highest_net_mw + shift_mw,
        ).cycling_on(self.cycling_mw)
        return replace(other, withheld=frozen(other.withheld + other.room - self.room))

    def plus(self, profile: Profile) -> Self:
        """The schedule with the profile superposed.

        Actions add, so opposite ones cancel. Bands add too, and never cancel.
        """
        up, down = profile.reserve_up_mw, profile.reserve_down_mw
        withheld = self.withheld
        if profile.power_factor != 1 or profile.from_start:
            withheld = withheld + np.zeros(len(up))
            withheld[POWER] += (profile.power_factor - 1) * np.array([down, up])
            hours = profile.reserve_hours * profile.from_start
            withheld[AT_START] += self.storage.at_cells_mwh(down * hours, up * hours)
        return replace(
            self,
            withheld=withheld,
            net_mw=self.net_mw + profile.action_mw,
            reserve_up_mw=self.reserve_up_mw + up,
            reserve_down_mw=self.reserve_down_mw + down,
            reserve_up_mwh=self.reserve_up_mwh + up * profile.reserve_hours,
            reserve_down_mwh=self.reserve_down_mwh + down * profile.reserve_hours,
        )

    def shift_mwh(self, action_mw: Floats) -> Floats:
        """How far an added action moves the level at the end of each interval.

        Losses fall on the net action, so the same action moves it differently in another book:

            shift_t = h · Σ over s ≤ t of (stored(net_s + action_s) − stored(net_s)).
        """
        stored = self.storage.stored_mw
        return np.cumsum(stored(self.net_mw + action_mw) - stored(self.net_mw)) * self.hours

    def added_usage_costs(self, action_mw: Floats) -> Floats:
        """The change in wear and fuel that an added action causes in each interval."""
        costs = self.storage.usage_costs
        return costs(self.net_mw + action_mw, self.hours) - costs(self.net_mw, self.hours)

    def first_fault(self, *profiles: Profile) -> Fault | None:
        """The earliest limit that the profiles together break, or their want of neutrality."""
        after = self
        for profile in profiles:
            after = after.plus(profile)
        action, up, down = np.array([profile.rows for profile in profiles]).sum(axis=0)
        if after.withheld is not self.withheld:
            down, up = after.held[POWER] - self.held[POWER]
        level = after.level_mwh
        charge_room, discharge_room = self.charge_room_mw, self.discharge_room_mw
        mw, mwh = TOLERANCE * self.storage.rating_mw, TOLERANCE * self.storage.energy_mwh
        # Each is (sign, asked, limit, tolerance, text), and holds where
        # sign·(asked − limit) ≤ tolerance. Of two faults in one interval, the first is told.
        checks = (
            (1, np.minimum(action, action + down), charge_room, mw, _CHARGES),
            (1, np.minimum(-action, up - action), discharge_room, mw, _DISCHARGES),
            (1, down, charge_room - action, mw, _HOLDS_DOWN),
            (1, up, discharge_room + action, mw, _HOLDS_UP),
            (1, level, after.ceiling_mwh, mwh, _TOO_FULL),
            (-1, level, after.floor_mwh, mwh, _TOO_EMPTY),
        )
        faults = []
        for sign, asked, limit, tolerance, text in (*checks, *self._rarer_checks(after, mwh)):
            broken = (sign * (asked - limit) > tolerance).nonzero()[0]
            if len(broken):
                i = int(broken[0])
                faults.append(Fault(i, text.format(_plain(asked[i]), _plain(limit[i]))))
        if faults:
            return min(faults, key=lambda fault: fault.interval)
        left = self.shift_mwh(action)[-1]
        if abs(left) > mwh:
            side = "higher" if left > 0 else "lower"
            return Fault(len(action) - 1, _NOT_NEUTRAL.format(_plain(abs(left)), side))
        return None

    def _rarer_checks(
        self, after: Self, mwh: float
    ) -> Iterator[tuple[int, Floats, Floats, float, str]]:
        """The checks that most runs can skip: energy held at an interval's start, and cycles."""
        unit = self.storage
        if after.withheld[AT_START].any():
            level = np.append(self.start_mwh, after.level_mwh[:-1])
            above, below = after.held[AT_START]
            yield 1, level, unit.highest_mwh - above, mwh, _STARTS_TOO_FULL
            yield -1, level, unit.min_mwh + below, mwh, _STARTS_TOO_EMPTY
        if self.days:
            left = self.room[INTAKE]
            yield 1, left - after.room[INTAKE], left, mwh, _CYCLES


_CHARGES = "charges {} MW at {{time}}, where {} MW is left"
_DISCHARGES = "discharges {} MW at {{time}}, where {} MW is left"
_HOLDS_DOWN = "holds {} MW of reserve down at {{time}}, where {} MW is left"
_HOLDS_UP = "holds {} MW of reserve up at {{time}}, where {} MW is left"
_TOO_FULL = "raises the level to {} MWh in the interval at {{time}}, where {} MWh is the most"
_TOO_EMPTY = "lowers the level to {} MWh in the interval at {{time}}, where {} MWh is the least"
_STARTS_TOO_FULL = "has a level of {} MWh at {{time}}, where {} MWh is the most"
_STARTS_TOO_EMPTY = "has a level of {} MWh at {{time}}, where {} MWh is the least"
_CYCLES = "adds {} MWh to the day's cycling at {{time}}, where max_cycles_per_day leaves {} MWh"
_NOT_NEUTRAL = "is not energy-neutral: the level is {} MWh {} after the interval at {{time}}"


def _plain(number: float | Floats) -> str:
    """A number for a message, without float noise. Adding 0.0 turns −0 into 0."""
    return f"{round(float(number), 12) + 0.0:.8g}"
