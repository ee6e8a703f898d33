"""The book as it stood before and after an auction, rebuilt from the saved awards."""

from collections import deque
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....market import Auction, Calendar
from ....market.gates import Closure
from ....physics.arrays import Floats
from ...errors import InputError
from ...results.of_runs import Results
from .awards import POWERS
from .period import Period


class Stage(NamedTuple):
    """The book in each of a period's intervals."""

    net_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    opening_mwh: Floats
    level_mwh: Floats

    @property
    def levels_at_edges_mwh(self) -> Floats:
        return np.append(self.opening_mwh[0], self.level_mwh)


def closures(period: Period, auction: str) -> list[Closure]:
    """The auction's gates whose window reaches into the period, whether or not anyone bid."""
    scenario, minutes = period.results.scenario, period.step // pd.Timedelta(minutes=1)
    if auction not in scenario["auctions"]:
        raise InputError(f"no auction {auction}; the run has {', '.join(scenario['auctions'])}")
    start = period.results.schedule["time"].iloc[0].date()
    calendar = Calendar(start, scenario["days"], period.zone, minutes)
    gate = Auction.model_validate(scenario["auctions"][auction]).timing(minutes)
    found = []
    for closure in gate.closures(calendar):
        if closure.window.start >= period.rows.stop:
            break
        if closure.window.stop > period.rows.start:
            found.append(closure)
    return found


def stages(period: Period, auction: str) -> tuple[Stage, Stage]:
    """Each interval just before the auction first offered it, and just after it last did.

    Gates of two auctions may take turns on one interval, so a sum in the chain's order could show
    a book that never existed, and that breaks the unit's limits.
    """
    gates, book = closures(period, auction), _Replay(period)
    place = list(period.results.scenario["auctions"]).index(auction)
    before, after = np.full((2, 5, len(period.results.schedule)), np.nan)
    for gate in gates:
        span = gate.window.span
        book.advance(gate.moment, place)
        before[:, span] = np.where(np.isnan(before[:, span]), book.rows(span), before[:, span])
        book.advance(gate.moment, place + 1)
        after[:, span] = book.rows(span)
    return Stage(*before[:, period.rows]), Stage(*after[:, period.rows])


class _Replay:
    """Adds the awards in the order that they were made."""

    def __init__(self, period: Period) -> None:
        results = period.results
        self._unit, self._hours = results.storage, period.step / pd.Timedelta(hours=1)
        self._powers = np.zeros((3, len(results.schedule)))
        self._powers[0] = results.schedule.get("inflow_action_mw", 0.0)
        self._inflow_mw = -self._unit.stored_mw(self._powers[0])
        self._levels = np.full(len(results.schedule) + 1, self._unit.start_mwh)
        self._intervals = period.intervals(results.profiles["time"])
        self._profiles = results.profiles[POWERS].to_numpy(float).T
        self._waiting = _awards(results)

    def advance(self, moment: int, place: int) -> None:
        """Add what was awarded before this moment, or at it by an auction before this place."""
        while self._waiting and self._waiting[0][:2] < (moment, place):
            rows = slice(*self._waiting.popleft()[2:])
            used = self._intervals[rows]
            self._powers[:, used] += self._profiles[:, rows]
            if len(used):  # it is energy-neutral, so later levels stay
                start, stop = used[0], used[-1] + 1
                self._levels[start + 1 : stop + 1] = self._unit.levels_mwh(
                    self._powers[0, start:stop],
                    self._hours,
                    float(self._levels[start]),
                    self._inflow_mw[start:stop],
                )

    def rows(self, span: slice) -> Floats:
        return np.vstack([self._powers[:, span], self._levels[span], self._levels[1:][span]])


def _awards(results: Results) -> deque[tuple[int, int, int, int]]:
    """Per award: its gate in minutes, its auction's place, and its span of rows in `profiles`."""
    won = results.bids[results.bids["outcome"] == "won"]
    places = {name: place for place, name in enumerate(results.scenario["auctions"])}
    moments = (won["gate_time"] - results.schedule["time"].iloc[0]) // pd.Timedelta(minutes=1)
    numbers = results.profiles["bid"].to_numpy()
    firsts, ends = (np.searchsorted(numbers, won["bid"], side) for side in ("left", "right"))
    return deque(zip(moments, won["auction"].map(places), firsts, ends, strict=True))
