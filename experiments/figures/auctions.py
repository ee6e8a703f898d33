"""What one auction did to the unit (He et al. 2011, figures 4 to 10)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.of_runs import Results
from .canvas import Where, figure_of, panels
from .holdings import holds_room
from .labels import heading, quantity, remark
from .period import Day, Period, Run, time_axis
from .stages import stages
from .style import GREY, GROUND, INK, MONEY, PALE, agent_colours
from .unit import awarded, draw_level_limits, draw_net_limits, draw_stacked, net_limits

_PRICE_LINES = ((INK, "-"), ("#D55E00", "-"), ("#56B4E9", "-"), (GREY, "--"), ("#882255", ":"))


def auction_profile(
    run: Run, auction: str, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """An auction's awards inside the room that the others left to it.

    A second panel has the prices that its bidders read, if they read any.
    """
    period = Period.readable(run, first, last)
    results, (_, after) = period.results, stages(period, auction)
    won, (lowest, highest) = awarded(period, auction), net_limits(period)
    action, up, down = (
        sum(awarded(period, auction, column).values(), np.zeros(len(lowest)))
        for column in ("action_mw", "reserve_up_mw", "reserve_down_mw")
    )
    others = after.net_mw - action
    prices = period.cut(results.series)[_prices_read(results, auction)]
    table = pd.DataFrame(
        {
            "time": period.times,
            **{f"action.{agent}_mw": mw for agent, mw in won.items()},
            "charge_room_mw": highest - others - (after.reserve_down_mw - down),
            "discharge_room_mw": others - lowest - (after.reserve_up_mw - up),
            "lowest_net_mw": lowest,
            "highest_net_mw": highest,
        }
    ).join(prices.add_prefix("series."))
    margins = any(own.get("power_factor", 1) > 1 for own in results.scenario["agents"].values())
    held = "The room includes what is held back, held by others, or kept free beside a band."
    heights = [1.6] + [1.1] * (not prices.empty)
    with panels(
        ax, results.summary, table, heights, note=held * (margins or holds_room(results.scenario))
    ) as axes:
        room = period.area(axes[0], -table["discharge_room_mw"], table["charge_room_mw"], PALE)
        key = draw_stacked(axes[0], period, won, agent_colours(results.scenario))
        key += [(room, "room left"), draw_net_limits(axes[0], period)]
        heading(axes[0], f"Awarded in {auction}", key)
        if not action.any():
            remark(axes[0], "only reserve awarded" if won else "no awards")
        if not prices.empty:
            _draw_prices(axes[1], period, prices)
        time_axis(axes, period)
    return figure_of(axes)


def before_and_after(
    run: Run, auction: str, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """The net action and the level before and after an auction, in two panels."""
    period = Period.readable(run, first, last)
    results, (before, after) = period.results, stages(period, auction)
    table = pd.DataFrame(
        {
            "time": period.times,
            "net_before_mw": before.net_mw,
            "net_after_mw": after.net_mw,
            "level_before_mwh": before.level_mwh,
            "level_after_mwh": after.level_mwh,
        }
    )
    with panels(ax, results.summary, table, [1.25, 1.25]) as axes:
        net, level = axes
        key = [
            (period.area(net, 0, before.net_mw, GROUND), f"before {auction}"),
            (period.line(net, after.net_mw, width=0.6), "after"),
        ]
        heading(net, "Net action", [*key, draw_net_limits(net, period)])
        (old,) = level.plot(period.edges, before.levels_at_edges_mwh, color=GROUND, lw=2)
        (new,) = level.plot(period.edges, after.levels_at_edges_mwh, color=INK, lw=0.8)
        key = [(old, f"before {auction}"), (new, "after"), draw_level_limits(level, period)]
        heading(level, "Level", key)
        time_axis(axes, period)
    return figure_of(axes)


def _prices_read(results: Results, auction: str) -> list[str]:
    """An agent reads what it knows perfectly and what it has a forecast of, and nothing else."""
    names = [
        agent["series"].get(role, role)
        for name, agent in results.scenario["agents"].items()
        if auction in agent["bids_in"]
        for role in (*results.summary["perfectly_known"].get(name, ()), *agent["forecasts"])
        if role.endswith("price") or role in agent.get("prices", {}).values()
    ]
    return [name for name in results.series.columns if name in names]


def _draw_prices(ax: Axes, period: Period, prices: pd.DataFrame) -> None:
    key = [
        (period.line(ax, prices[name], *_PRICE_LINES[i % len(_PRICE_LINES)], width=0.7), name)
        for i, name in enumerate(prices.columns)
    ]
    key[0][0].set_zorder(3)
    heading(ax, "Actual prices", key)
    quantity(ax.yaxis, f"Price ({MONEY}/MWh)")
