"""What several figures show of the unit: awarded actions, limits and the level."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ...physics.arrays import Floats
from .labels import quantity
from .period import Period
from .style import GREY, INK

POWER = "Power (MW)"


def awarded(
    period: Period, auction: str, column: str = "action_mw", sold: bool = False
) -> dict[str, Floats]:
    """The sum of each winner's profiles from an auction. With `sold`, only those it paid for."""
    bids, profiles = period.bids(), period.results.profiles
    won = bids[(bids["outcome"] == "won") & (bids["auction"] == auction) & (bids["round"] >= sold)]
    sums = {}
    for agent, own in won.groupby("agent", sort=False):
        rows = profiles[profiles["bid"].isin(own["bid"])]
        whole = np.bincount(period.intervals(rows["time"]), rows[column], period.rows.stop)
        sums[str(agent)] = whole[period.rows].astype(float)
    return sums


def availability(period: Period) -> Floats:
    return _series(period, "availability", 1.0)


def net_limits(period: Period) -> tuple[Floats, Floats]:
    return period.results.storage.net_limits_mw(
        _series(period, "site_load", 0.0), availability(period)
    )


def _series(period: Period, name: str, otherwise: float) -> Floats:
    series = period.results.series.iloc[period.rows]
    return series[name].to_numpy() if name in series else np.full(len(series), otherwise)


def draw_stacked(
    ax: Axes, period: Period, actions: dict[str, Floats], colours: dict[str, str]
) -> list[tuple[Artist, str]]:
    """Charging piles up from zero, and discharging down."""
    key, (above, below) = [], np.zeros((2, len(period.times)))
    for name, mw in actions.items():
        base = np.where(mw > 0, above, below)
        key.append((period.area(ax, base, base + mw, colours[name]), name))
        above, below = above + np.maximum(mw, 0), below + np.minimum(mw, 0)
    return key


def draw_net_limits(ax: Axes, period: Period) -> tuple[Artist, str]:
    lines = [period.line(ax, limit, GREY, "--") for limit in net_limits(period)]
    quantity(ax.yaxis, POWER)
    return lines[0], "unit's limits"


def draw_level_limits(ax: Axes, period: Period) -> tuple[Artist, str]:
    unit = period.results.storage
    lines = [ax.axhline(y, color=GREY, ls="--", lw=0.8) for y in (unit.min_mwh, unit.highest_mwh)]
    ax.set_ylim(-0.05 * unit.energy_mwh, 1.05 * unit.energy_mwh)
    quantity(ax.yaxis, "Level (MWh)")
    return lines[0], "unit's limits"


def draw_final_level(ax: Axes, period: Period) -> Artist:
    """The level moves evenly between the intervals' ends, so this is no step plot."""
    levels = period.results.schedule["level_mwh"]
    known = np.append(period.results.storage.start_mwh, levels)
    shown = known[period.rows.start : period.rows.stop + 1]
    return ax.plot(period.edges, shown, color=INK, lw=0.9)[0]
