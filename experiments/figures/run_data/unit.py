"""What several figures show of the unit: awarded actions and bands, limits and the level."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ....physics.arrays import Floats
from ....physics.site import Site
from ..basics.scales import power
from ..basics.style import GREY, INK, agent_colours, tint
from .awards import Won
from .period import Period

CHARGING = "(charging is positive)"
_Name = TypeVar("_Name")


def availability(period: Period) -> Floats:
    return _series(period, "availability", 1.0)


def net_limits(period: Period) -> tuple[Floats, Floats]:
    series = period.results.series.iloc[period.rows].drop(columns="time")
    by_name = {str(name): column.to_numpy() for name, column in series.items()}
    return Site.of(period.results.storage, by_name, len(series)).net_limits_mw


def _series(period: Period, name: str, otherwise: float) -> Floats:
    series = period.results.series.iloc[period.rows]
    return series[name].to_numpy() if name in series else np.full(len(series), otherwise)


def draw_stacked(
    ax: Axes, period: Period, powers: Mapping[_Name, Floats], colours: Mapping[_Name, str]
) -> dict[_Name, Artist]:
    """What is positive piles up from zero, and the rest down."""
    areas, (above, below) = {}, np.zeros((2, len(period.times)))
    for name, mw in powers.items():
        base = np.where(mw > 0, above, below)
        areas[name] = period.area(ax, base, base + mw, colours[name])
        above, below = above + np.maximum(mw, 0), below + np.minimum(mw, 0)
    return areas


def draw_actions(ax: Axes, period: Period, won: Mapping[str, Won]) -> list[tuple[Artist, str]]:
    """Of those winners that act on these days."""
    actions = {agent: own.action_mw for agent, own in won.items() if own.action_mw.any()}
    areas = draw_stacked(ax, period, actions, agent_colours(period.results.scenario))
    draw_zero(ax)
    return [(area, period.words.agent(agent)) for agent, area in areas.items()]


def draw_bands(ax: Axes, period: Period, won: Mapping[str, Won]) -> list[tuple[Artist, str]]:
    """Each holder's reserve up above zero, and its reserve down below."""
    key, colours = [], agent_colours(period.results.scenario)
    edges = np.zeros((2, len(period.times)))
    for agent, own in won.items():
        if own.has_band:
            begun, edges = edges, edges + np.array([own.reserve_up_mw, -own.reserve_down_mw])
            ends = zip(begun, edges, strict=True)
            areas = [period.area(ax, *pair, tint(colours[agent], 0.25)) for pair in ends]
            key.append((areas[0], period.words.agent(agent)))
    draw_zero(ax, INK)
    power(ax, period.words, "Band")
    return key


def draw_zero(ax: Axes, colour: str = GREY) -> None:
    ax.axhline(0, color=colour, lw=0.4, zorder=1.5)


def draw_net_limits(ax: Axes, period: Period) -> tuple[Artist, str]:
    lines = [period.line(ax, limit, GREY, "--") for limit in net_limits(period)]
    power(ax, period.words)
    return lines[0], "unit's limits"


def draw_level_limits(ax: Axes, period: Period) -> tuple[Artist, str]:
    unit = period.results.storage
    lines = [ax.axhline(y, color=GREY, ls="--", lw=0.8) for y in (unit.min_mwh, unit.highest_mwh)]
    ax.set_ylim(-0.05 * unit.energy_mwh, 1.05 * unit.energy_mwh)
    power(ax, period.words, "Level", "MWh")
    return lines[0], "unit's limits"


def draw_final_level(ax: Axes, period: Period) -> Line2D:
    """The level moves evenly between the intervals' ends, so this is no step plot."""
    levels = period.results.schedule["level_mwh"]
    known = np.append(period.results.storage.start_mwh, levels)
    shown = known[period.rows.start : period.rows.stop + 1]
    return ax.plot(period.edges, shown, color=INK, lw=0.9)[0]
