"""The awards of some days, interval by interval, and the days that show most of them."""

from collections.abc import Callable, Hashable, Mapping
from datetime import timedelta
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....physics.arrays import Floats
from ....physics.schedule import TOLERANCE
from .period import Period

POWERS = ["action_mw", "reserve_up_mw", "reserve_down_mw"]
_Key = TypeVar("_Key", bound=Hashable)


class Won(NamedTuple):
    """The sum of some awards in each of a period's intervals."""

    action_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats

    @property
    def has_band(self) -> bool:
        return bool(self.reserve_up_mw.any() or self.reserve_down_mw.any())


Awards = Mapping[tuple[str, str], Won]
"""By auction and winner."""


def awards(period: Period, sold: bool = False) -> dict[tuple[str, str], Won]:
    """In the scenario's order. With `sold`, without calls and uses of lots, which cost nothing."""
    results, bids = period.results, period.bids()
    won = bids[(bids["outcome"] == "won") & (bids["round"] >= sold)]
    intervals = period.intervals(results.profiles["time"]) - period.rows.start
    inside = (intervals >= 0) & (intervals < len(period.times))
    numbers, powers = results.profiles["bid"].to_numpy(), results.profiles[POWERS].to_numpy(float)
    scenario, sums = results.scenario, {}
    for (auction, agent), own in won.groupby(["auction", "agent"])["bid"]:
        rows = inside & np.isin(numbers, own)
        totals = [np.bincount(intervals[rows], mw, len(period.times)) for mw in powers[rows].T]
        sums[auction, agent] = Won(*np.array(totals, float))
    agents = [*scenario["agents"], *(scenario.get("coalitions") or ())]
    order = ((auction, agent) for auction in scenario["auctions"] for agent in agents)
    return {pair: sums[pair] for pair in order if pair in sums}


def in_auction(found: Awards, auction: str) -> dict[str, Won]:
    return {agent: won for (name, agent), won in found.items() if name == auction}


def by_winner(found: Awards) -> dict[str, Won]:
    return _summed(found, lambda pair: pair[1])


def by_auction(found: Awards) -> dict[str, Won]:
    return _summed(found, lambda pair: pair[0])


def _summed(found: Awards, key: Callable[[tuple[str, str]], _Key]) -> dict[_Key, Won]:
    sums: dict[_Key, Won] = {}
    for pair, won in found.items():
        sums[key(pair)] = Won(*np.add(sums.get(key(pair), 0.0), won))
    return sums


def in_use(period: Period, powers: Won | Floats) -> np.ndarray:
    """The intervals in which there is more than the solver's noise."""
    noise = TOLERANCE * period.results.storage.rating_mw
    return np.abs(np.atleast_2d(np.asarray(powers))).max(axis=0) > noise


def busiest(period: Period, days: int) -> Period:
    """The days in a row on which most winners use the unit, and of those, the fullest picture.

    That is the energy moved over the height of its pile, so one tall hour counts against its days.
    """
    if period.days <= days:
        return period
    local = period.times.tz_localize(None).normalize()
    day, unit = (local - local[0]).days.to_numpy(), period.results.storage
    starts = np.flatnonzero(np.diff(day, prepend=-1))

    def over_days(combine: np.ufunc, values: np.ndarray) -> Floats:
        return combine.reduce(sliding_window_view(combine.reduceat(values, starts), days), axis=1)

    winners, (up, down) = np.zeros(len(starts) - days + 1), np.zeros((2, len(day)))
    for won in by_winner(awards(period)).values():
        winners += over_days(np.logical_or, in_use(period, won))
        up, down = up + np.maximum(won.action_mw, 0), down + np.maximum(-won.action_mw, 0)
    height = over_days(np.maximum, up).clip(unit.charge_mw)
    height += over_days(np.maximum, down).clip(unit.discharge_mw)
    filled = (over_days(np.add, up + down) / height).round(6)
    first = period.first + timedelta(int(np.lexsort((-filled, -winners))[0]))
    return Period.whole(period.results, first, first + timedelta(days - 1))
