"""All that a bidder's model is given. None of it reaches past the gate."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...market import Calendar, Gate, Window
from ...physics import Investment, Storage
from ...physics.arrays import Floats, Ints
from ...physics.schedule import TOLERANCE
from .stating.recording import is_named_as_power
from .stating.terms import Block, Terms, variables

if TYPE_CHECKING:
    import pandas as pd

OPPOSED = "opposed_mw"
"""Recorded for a bidder that feels the others: what their later awards took back of its action."""


@dataclass(frozen=True, eq=False)
class Action:
    """An agent's whole position in each step, the profile being bid included.

    `mw` is positive when charging. Reserve up is power kept ready to discharge, and reserve down to
    charge. All are Pyomo terms while a bid is sought, and numbers otherwise. `by_gate` splits `mw`
    by where it was won.
    """

    mw: Terms
    reserve_up_mw: Terms
    reserve_down_mw: Terms
    by_gate: tuple[tuple[Gate, Terms], ...] = ()

    def plus(self, gate: Gate, mw: Terms, up_mw: Terms, down_mw: Terms) -> Self:
        """This position, and a profile at this gate on top of it."""
        return type(self)(
            self.mw + mw,
            self.reserve_up_mw + up_mw,
            self.reserve_down_mw + down_mw,
            (*self.by_gate, (gate, mw)),
        )

    def at(self, steps: Ints) -> Self:
        """The position in just these steps."""
        rows = self.mw[steps], self.reserve_up_mw[steps], self.reserve_down_mw[steps]
        return type(self)(*rows, tuple((gate, mw[steps]) for gate, mw in self.by_gate))

    def pinned(self, block: Block, unit_mw: float) -> Self:
        """With variables in place of its numbers, which `variables` must be told to keep."""
        rows = self.mw, self.reserve_up_mw, self.reserve_down_mw
        mw, up, down = (
            variables(block, f"pinned{i}", len(row), row, row, unit_mw)
            for i, row in enumerate(rows)
        )
        return type(self)(mw, up, down, self.by_gate)


@dataclass(frozen=True, eq=False)
class View:
    """One window in steps. `view["spot_price"]` is that series, as the agent knows it."""

    calendar: Calendar
    window: Window
    storage: Storage
    gate: Gate | None  #: The gate; None at settlement, where the series are the actual ones
    series: Mapping[str, Floats]
    held: Action  #: What it has won so far
    others_mw: Floats  #: The net action of all other agents; at settlement, as before its first win
    charge_room_mw: Floats  #: The most that the unit and `max_action_mw` let a profile do
    discharge_room_mw: Floats
    state: Any = None  #: Whatever `Bidder.recall` returned
    seed: int = 0  #: For choosing among equal answers; it follows from the scenario's

    def __getitem__(self, name: str) -> Floats:
        if name not in self.series:
            raise KeyError(f"{name} is not among the series in this bidder's `reads`")
        return self.series[name]

    def get(self, name: str) -> Floats:
        """An optional series, which is zero where the scenario has none."""
        return self.series.get(name, np.zeros(self.steps))

    @property
    def steps(self) -> int:
        """How many steps the window has, which is the length of each series."""
        return len(self.window.firsts)

    @cached_property
    def bid_steps(self) -> Window:
        """Its steps, grouped into those over which a bid is constant."""
        minutes = self.window.step * self.calendar.resolution
        return Window(0, self.steps, self.gate.step.minutes // minutes if self.gate else 1)

    @property
    def hours(self) -> Floats:
        """The length of each step."""
        return self.window.lengths.astype(float) * self.calendar.hours

    @property
    def moments(self) -> Ints:
        """The start of each step, in minutes since the run's start."""
        return (self.window.start + self.window.firsts) * self.calendar.resolution

    @cached_property
    def times(self) -> "pd.DatetimeIndex":
        """The start of each step on the local clock."""
        import pandas as pd  # slow to import, and no built-in model needs it

        origin = np.datetime64(self.calendar.origin.replace(tzinfo=None), "s")
        instants = origin + self.moments.astype("timedelta64[m]")
        return pd.DatetimeIndex(instants, tz="UTC").tz_convert(self.calendar.timezone)


@dataclass(frozen=True, eq=False)
class Past:
    """An agent's own records, per book interval, from which it picks the state of its model."""

    calendar: Calendar
    window: Window
    won_here: bool  #: Whether it holds part of this window from this very auction
    position: Callable[[slice], Action]  #: What it has won
    #: A series as it was, as far as its data has ended, and from there on as forecast
    known: Callable[[str, slice], Floats]
    planned: Callable[[str, slice], Floats]  #: What its bids recorded, NaN where none did
    followed: Callable[[str, slice], Floats]  #: What it recorded at this gate, or at settlement


@dataclass(frozen=True, eq=False)
class Settled:
    """What a bidder's model recorded at settlement, per step of the whole run."""

    with_storage: Mapping[str, Floats]
    without_storage: Mapping[str, Floats]
    hours: Floats
    days: int
    storage: Storage
    investment: Investment | None
    #: The life that `storage.ageing` gives the unit, with all users
    aged_years: float | None = None
    powers: Collection[str] | None = None  #: The records that are powers; else known by name

    def _is_power(self, name: str) -> bool:
        return is_named_as_power(name) if self.powers is None else name in self.powers

    def total(self, name: str, with_storage: bool = True) -> float:
        """A quantity's sum over the run. A power is summed as energy."""
        steps = (self.with_storage if with_storage else self.without_storage)[name]
        if not self._is_power(name):
            return float(steps.sum())
        noise = TOLERANCE * self.storage.rating_mw
        return float(np.where(np.abs(steps) > noise, steps, 0) @ self.hours)

    def compared(self, name: str) -> dict[str, float]:
        """Both totals, as `NAME_with_storage` and `NAME_without_storage`; a power's in `_mwh`."""
        label = f"{name.removesuffix('_mw')}_mwh" if self._is_power(name) else name
        return {
            f"{label}_with_storage": self.total(name),
            f"{label}_without_storage": self.total(name, with_storage=False),
        }


@dataclass(frozen=True, eq=False)
class Review:
    """A finished run as it concerns one agent, per book interval after the warm-up."""

    calendar: Calendar
    window: Window
    storage: Storage
    gates: Mapping[str, Gate]  #: Those that it entered, by auction
    won_in: Collection[str]  #: The auctions in which it won anything
    series: Mapping[str, Floats]  #: The series that it reads, as they turned out
    position: Action
    net_mw: Floats  #: The unit's net action
    site_load_mw: Floats
    settled: Settled  #: What its model recorded, in its own steps
    markets: Collection[str] = ()  #: Those of `markets` whose price its position moves
