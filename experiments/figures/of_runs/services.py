"""What storage did for one agent: its deviation, the need that it served, or its load."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import Key, heading
from ..basics.scales import power
from ..basics.style import GREY, GROUND, INK, agent_colours, tint
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.recorded import WITHOUT, as_settled, details
from ..run_data.unit import draw_zero


def deviation(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """How far a producer fell short of what it had sold, without storage and with it.

    Under a feed-in scheme it shows the tolerance, within which a deviation costs nothing.
    """
    period = Period.readable(run, first, last)
    agent, kept = details(period, "deviation", agent)
    table, keys = (
        kept[["time", f"shortage_mw{WITHOUT}", "shortage_mw"]],
        period.results.scenario["agents"][agent],
    )
    wind = as_settled(period, agent, "wind")
    if keys.get("scheme") == "feed-in" and keys.get("tolerance") and wind is not None:
        table = table.assign(tolerance_mw=keys["tolerance"] * np.maximum(wind, 0))
    with panels(ax, period.results.summary, table, [1.8]) as axes:
        (panel,) = axes
        key = [
            (
                period.line(panel, table["shortage_mw"], _colour(period, agent), width=1.1),
                "with storage",
            ),
            (period.line(panel, table[f"shortage_mw{WITHOUT}"], INK, width=0.5), "without storage"),
        ][::-1]
        if "tolerance_mw" in table:
            free = table["tolerance_mw"]
            band = period.area(panel, -free, free, tint(GROUND, 0.5))
            key.append((band, f"tolerance, ±{100 * keys['tolerance']:g}% of its output"))
        _finish(
            axes, period, f"Deviation of {period.words.agent(agent)} (a shortage is positive)", key
        )
    return figure_of(axes)


def grid_load(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """What a site drew from the grid, without storage and with it."""
    period = Period.readable(run, first, last)
    agent, kept = details(period, "grid_load", agent)
    table = kept[["time", f"grid_load_mw{WITHOUT}", "grid_load_mw"]]
    with panels(ax, period.results.summary, table, [1.6]) as axes:
        (panel,) = axes
        key = [
            (period.area(panel, 0, table[f"grid_load_mw{WITHOUT}"], GROUND), "without storage"),
            (period.line(panel, table["grid_load_mw"], _colour(period, agent)), "with storage"),
        ]
        _finish(axes, period, f"Drawn from the grid by {period.words.agent(agent)}", key)
    return figure_of(axes)


def regulation(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """The need for regulation, upward above zero and downward below, and the part served."""
    period = Period.readable(run, first, last)
    agent, kept = details(period, "regulation", agent)
    table: pd.DataFrame = kept[["time", "need_mw", "served_mw"]]
    signal, sign, title = as_settled(period, agent, "regulation"), 1.0, ""
    if signal is not None and np.allclose(np.abs(signal), table["need_mw"]):  # recorded as sizes
        sign, title = np.sign(signal), " (upward is positive)"
        table = table.assign(direction=sign)
    with panels(ax, period.results.summary, table, [1.8]) as axes:
        (panel,) = axes
        served = sign * table["served_mw"]
        key = [
            (period.area(panel, 0, sign * table["need_mw"], GROUND), "needed"),
            (period.area(panel, 0, served, _colour(period, agent)), "served by storage"),
        ]
        _finish(axes, period, f"Regulation by {period.words.agent(agent)}{title}", key)
    return figure_of(axes)


def _colour(period: Period, agent: str) -> str:
    return agent_colours(period.results.scenario)[agent]


def _finish(axes: list[Axes], period: Period, title: str, key: Key) -> None:
    draw_zero(axes[0], GREY)
    heading(axes[0], title, key)
    power(axes[0], period.words)
    time_axis(axes, period)
