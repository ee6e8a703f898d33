"""What one auction did to the unit (He et al. 2011, figures 4 to 10)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....physics.arrays import Floats
from ..basics.canvas import Where, figure_of, panels, room_for
from ..basics.labels import heading, remark
from ..basics.style import GREY, INK, PALE
from ..run_data.awards import Won, awards, in_auction, in_use
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.signals import Panels, columns_of, draw_signals, signals
from ..run_data.stages import stages
from ..run_data.unit import (
    CHARGING,
    draw_actions,
    draw_bands,
    draw_level_limits,
    draw_net_limits,
    net_limits,
)
from .holdings import holds_room

_RAISED, _LOWERED = "#7fb2dc", "#f0a070"


def auction_profile(
    run: Run, auction: str, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """An auction's awards inside the room that the others left to it, and the net action after it.

    Further panels have any band that was won, and what drove the winners: their need, their load
    and their prices. Given fewer axes, it keeps the awards and then the prices.

    The room is what all other auctions had left at this one's last gate for an interval.
    """
    period = Period.readable(run, first, last)
    results, (_, after) = period.results, stages(period, auction)
    won, (lowest, highest) = in_auction(awards(period), auction), net_limits(period)
    total = Won(*sum(map(np.array, won.values()), np.zeros((3, len(lowest)))))
    others, driving = after.net_mw - total.action_mw, _driving(period, auction, won)
    table = pd.DataFrame(
        {
            "time": period.times,
            **{f"action.{agent}_mw": own.action_mw for agent, own in won.items()},
            **{
                f"{side}.{agent}_mw": getattr(own, f"{side}_mw")
                for agent, own in won.items()
                for side in ("reserve_up", "reserve_down")
                if own.has_band
            },
            "net_after_mw": after.net_mw,
            "charge_room_mw": highest - others - (after.reserve_down_mw - total.reserve_down_mw),
            "discharge_room_mw": others - lowest - (after.reserve_up_mw - total.reserve_up_mw),
            "lowest_net_mw": lowest,
            "highest_net_mw": highest,
            **columns_of(driving),
        }
    )
    only_band = total.has_band and not total.action_mw.any()
    main, *rest = (
        ["band", *driving] if only_band else ["action", *driving, *["band"] * total.has_band]
    )
    shown = [main, *reversed(rest[: room_for(ax, 1 + len(rest)) - 1])]
    margins = any(own.get("power_factor", 1) > 1 for own in results.scenario["agents"].values())
    held = "The room includes what is held back, held by others, or kept free beside a band."
    note = held * (not only_band and (margins or holds_room(results.scenario)))
    heights, name = (
        [1.8 - 0.6 * only_band] + [0.95] * (len(shown) - 1),
        period.words.auction(auction),
    )
    with panels(ax, results.summary, table, heights, note=note) as axes:
        for panel, what in zip(axes, shown, strict=True):
            if what == "action":
                _draw_awards(panel, period, name, won, table, bool(others.round(6).any()))
            elif what == "band":
                key = draw_bands(panel, period, won)
                heading(panel, f"Reserve won in {name} (up is positive)", key)
            else:
                draw_signals(panel, period, driving[what])
        time_axis(axes, period)
    return figure_of(axes)


def _driving(period: Period, auction: str, won: dict[str, Won]) -> Panels:
    """What drove the winners, or else the other bidders."""
    scenario = period.results.scenario
    of_winners = signals(period, ((auction, agent) for agent in won))
    return of_winners or signals(period, ((auction, agent) for agent in scenario["agents"]))


def _draw_awards(
    ax: Axes, period: Period, name: str, won: dict[str, Won], table: pd.DataFrame, nets: bool
) -> None:
    """Where earlier awards net against these, only the sum need stay within the limits."""
    room = period.area(ax, -table["discharge_room_mw"], table["charge_room_mw"], PALE)
    if not (key := draw_actions(ax, period, won)):
        remark(ax, "no awards")
    if nets:
        key.append((period.line(ax, table["net_after_mw"], width=0.6), "net action after it"))
    key += [(room, "room left"), draw_net_limits(ax, period)]
    heading(ax, f"Awarded in {name} {CHARGING}", key)


def before_and_after(
    run: Run, auction: str, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """The net action and the level before an auction and after it, in two panels.

    Where other auctions sold between its gates, a note says that the change includes their awards.

    "Before" is each interval as the auction first offered it, and "after" as its last gate left it.
    The CSV has the auction's own part as `own_awards_mw`.
    """
    period = Period.readable(run, first, last)
    results, (before, after) = period.results, stages(period, auction)
    table = pd.DataFrame(
        {
            "time": period.times,
            "net_before_mw": before.net_mw,
            "net_after_mw": after.net_mw,
            "change_mw": after.net_mw - before.net_mw,
            "own_awards_mw": sum(w.action_mw for w in in_auction(awards(period), auction).values()),
            "level_before_mwh": before.level_mwh,
            "level_after_mwh": after.level_mwh,
            "change_mwh": after.level_mwh - before.level_mwh,
        }
    )
    name = period.words.auction(auction)
    mixed = in_use(period, (table["change_mw"] - table["own_awards_mw"]).to_numpy()).any()
    note = "The change includes what other auctions sold between its gates." if mixed else ""
    with panels(ax, results.summary, table, [1.5, 1.25], note=note) as axes:
        net, level = axes
        old, new = before.net_mw, after.net_mw
        key = [
            (period.line(net, old, width=0.7), "before"),
            (period.area(net, old, np.maximum(old, new), _RAISED), "raised"),
            (period.area(net, np.minimum(old, new), old, _LOWERED), "lowered"),
        ]
        title = f"Net action before and after {name} {CHARGING}"
        heading(net, title, [*key, draw_net_limits(net, period)])
        _draw_levels(level, period, before.levels_at_edges_mwh, after.levels_at_edges_mwh)
        time_axis(axes, period)
    return figure_of(axes)


def _draw_levels(ax: Axes, period: Period, old: Floats, new: Floats) -> None:
    key = [
        (ax.plot(period.edges, old, color=INK, lw=0.7)[0], "before"),
        (ax.plot(period.edges, new, color=GREY, lw=0.5)[0], "after"),
    ]
    for where, colour in ((new > old, _RAISED), (new < old, _LOWERED)):
        ax.fill_between(period.edges, old, new, where.tolist(), True, color=colour, lw=0)
    heading(ax, "Level", [*key, draw_level_limits(ax, period)])
