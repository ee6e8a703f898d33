"""The book: the sum of all winning profiles.

The book holds the whole run, and hands out a `Schedule` for any span of it. Every profile is
energy-neutral: it leaves the level at its window's end unchanged. So a bid is judged on its own
window alone, and only its rounding errors reach the later levels.
"""

from typing import Any

import numpy as np

from ..physics import Profile, Schedule, Storage
from ..physics.arrays import Floats, Numbers, frozen
from ..physics.schedule import ROWS, TOLERANCE, Days
from ..physics.site import Site
from .calendar import Calendar
from .gates import Window
from .holdings import Access, Holdings

_SUMMED = ("net_mw", "reserve_up_mw", "reserve_down_mw", "reserve_up_mwh", "reserve_down_mwh")
_PER_INTERVAL = (*_SUMMED, "lowest_net_mw", "highest_net_mw")
_FLOAT_NOISE = 1e-12
_ANYONE = Access()


class Book:
    """Stays physically feasible to the end of the run, whatever is added to it.

    It also stays so whatever the holders of bands and lots later do with their room.
    """

    def __init__(
        self,
        storage: Storage,
        calendar: Calendar,
        site_load_mw: Floats,
        availability: Numbers = 1.0,
        **limits_and_inflow: Numbers,
    ) -> None:
        """The keywords are `import_mw`, `export_mw` and `inflow_mw`, each per interval."""
        site = Site(storage, site_load_mw, availability, **limits_and_inflow)
        self.storage, self.calendar = storage, calendar
        self._whole = Schedule.at_rest(site, calendar.hours)
        self._backing: Floats | None = None  # what bands withhold beside their own power and energy
        # Kept, rather than summed from the start, so that a gate costs the same on any day.
        self._level_mwh = np.full(calendar.intervals + 1, storage.start_mwh)
        self.holdings = Holdings(calendar, availability, self._whole.net_mw)
        # The bids found to fit one window since the book last changed. It spares 2 to 3% of a run.
        self._fitting: dict[Window, list[tuple[Profile, ...]]] = {}
        # A gate asks for one span many times. One copy spares 3% of a run on cached answers.
        self._shown: tuple[slice, Schedule] | None = None

    def schedule(self, span: slice = slice(0, None)) -> Schedule:
        """A read-only copy of the commitments in some intervals, by default all."""
        if self._shown is None or self._shown[0] != span:
            self._shown = span, self._copy(span)
        return self._shown[1]

    def _copy(self, span: slice) -> Schedule:
        """Most runs have no backing, inflow or limit on cycles, so their copies omit those."""
        rarer: dict[str, Any] = {}
        if self._backing is not None:
            rarer["withheld"] = frozen(self._backing[:, span])
        if self._whole.inflow_mw is not None:
            rarer["inflow_mw"] = frozen(self._whole.inflow_mw[span])
        if self.storage.max_cycles_per_day is not None:
            rarer["days"] = self._days(span)
        return Schedule(
            self.storage,
            self._whole.hours,
            float(self._level_mwh[span.start]),
            **{name: frozen(getattr(self._whole, name)[span]) for name in _PER_INTERVAL},
            **rarer,
        )

    def _days(self, span: slice) -> Days:
        """What the limit on cycles needs of a span: each interval's day, and the intake outside.

        Only the first and the last day can reach beyond the span.
        """
        calendar, net_mw = self.calendar, self._whole.net_mw
        days = calendar.day_of[span]
        elsewhere = np.zeros(len(days))
        if len(days):
            first, end = calendar.midnights[[days[0], days[-1] + 1]] // calendar.resolution
            for day, rest in (
                (0, net_mw[first : span.start]),
                (-1, net_mw[span.start + len(days) : end]),
            ):
                elsewhere[days == days[day]] += self.storage.intake_mwh(rest, calendar.hours).sum()
        return Days(days - days[:1].sum(), frozen(elsewhere))

    def on_offer(self, span: slice, access: Access = _ANYONE) -> Schedule:
        """The commitments as one buyer finds them, with the room that is not for it withheld."""
        schedule, holdings = self.schedule(span), self.holdings
        if not holdings.narrow(access):
            return schedule
        room = holdings.open_room(schedule, span, access) + holdings.lots(access.buyer, span)
        return self._as_counted(span, access).offering(room)

    def _as_counted(self, span: slice, access: Access) -> Schedule:
        """The commitments, with a profile's cycles counted as they are for this buyer."""
        cycles = self.holdings.cycles
        return cycles.as_counted(self.schedule(span), span, access.buyer, access.of_lots)

    def fault(self, window: Window, *profiles: Profile, access: Access = _ANYONE) -> str | None:
        """Why the profiles cannot be added together, or None if they can.

        The reason continues "the profile ...". A winner is judged as a bid and again as it is
        added, so read-only profiles that fit are remembered until the book changes.
        """
        fitting = self._fitting.get(window, [])
        if profiles not in fitting:
            if fault := self._first_fault(window, profiles):
                return fault
            if all(profile.is_frozen for profile in profiles):
                self._fitting = {window: [*fitting, profiles]}
        return self._held_fault(window, profiles, access) if self.holdings.narrow(access) else None

    def _held_fault(
        self, window: Window, profiles: tuple[Profile, ...], access: Access
    ) -> str | None:
        """Why profiles that the unit could follow take room that is not for this buyer."""
        schedule, span = self.schedule(window.span), window.span
        if not self.on_offer(span, access).first_fault(*profiles):  # all the limits at once
            return None
        own, counted = self.holdings.lots(access.buyer, span), self._as_counted(span, access)
        for room, cause in self.holdings.limits(schedule, span, access):
            if fault := counted.offering(np.maximum(room, 0.0) + own).first_fault(*profiles):
                time = self._label(window.start + fault.interval)
                return f"{fault.text.format(time=time)}; {cause}"
        return None

    def _first_fault(self, window: Window, profiles: tuple[Profile, ...]) -> str | None:
        """Why the profiles are malformed, or the unit could not follow them, whoever asks."""
        rows = [p.rows for p in profiles if p.rows.shape == (3, len(window))]
        if len(rows) < len(profiles) or not rows:
            return f"does not cover the window's {len(window)} intervals"
        if not np.isfinite(rows).all():
            return "holds a power that is not a number"
        storage = self.storage
        total = np.sum(rows, axis=0)
        uneven = np.abs(total - window.spread(total[:, window.firsts])).max(axis=0)
        for i in np.flatnonzero(uneven > TOLERANCE * storage.rating_mw)[:1]:
            return f"changes within a step at {self._label(window.start + i)}"
        schedule = self.schedule(window.span)
        if fault := schedule.first_fault(*profiles):
            return fault.text.format(time=self._label(window.start + fault.interval))
        if left := self._left_over_mwh(schedule, total[0]):
            return self._drift_fault(window.stop, left)
        return None

    def add(self, window: Window, *profiles: Profile, access: Access = _ANYONE) -> None:
        """Commit the unit to the profiles. If they do not fit, raise and change nothing."""
        if fault := self.fault(window, *profiles, access=access):
            raise ValueError(f"the profile {fault}")
        self._fitting = {}
        after = before = self.schedule(window.span)
        for profile in profiles:
            after = after.plus(profile)
        for name in _SUMMED:
            getattr(self._whole, name)[window.span] = getattr(after, name)
        if after.withheld is not before.withheld:
            if self._backing is None:
                self._backing = np.zeros((ROWS, self.calendar.intervals))
            self._backing[:, window.span] = after.withheld
        self._level_mwh[window.start + 1 : window.stop] = after.level_mwh[:-1]
        if left := self._left_over_mwh(before, after.net_mw - before.net_mw):
            self._level_mwh[window.stop :] += left
        self._shown = None
        self.holdings.note_award(before, after, window.span, access)

    def _left_over_mwh(self, schedule: Schedule, action_mw: Floats) -> float:
        """How far an action moves the level at the window's end, or 0 if that is float noise."""
        left = float(schedule.shift_mwh(action_mw)[-1])
        return left if abs(left) > _FLOAT_NOISE * schedule.storage.energy_mwh else 0.0

    def _drift_fault(self, stop: int, left_mwh: float) -> str | None:
        """Roundings that each pass for neutral must not add up to a broken limit."""
        storage, later = self.storage, self.schedule(slice(stop, None))
        level = later.level_mwh + left_mwh
        drift = abs(self._level_mwh[-1] + left_mwh - storage.start_mwh)
        excess = np.max([level - later.ceiling_mwh, later.floor_mwh - level], initial=drift)
        if excess > TOLERANCE * storage.energy_mwh:
            return (
                f"is not energy-neutral: with earlier roundings, its {left_mwh:.3g} MWh "
                "would move later levels too far"
            )
        return None

    def _label(self, interval: int) -> str:
        local = self.calendar.local(int(interval) * self.calendar.resolution)
        return f"{local:%H:%M} on {local:%Y-%m-%d}"
