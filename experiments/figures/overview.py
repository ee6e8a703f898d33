"""A run at a glance."""

from matplotlib.figure import Figure

from .canvas import Where, figure_of, panels
from .labels import heading, quantity, remark, same_scale
from .period import Day, Period, Run, time_axis
from .style import GREY, agent_colours
from .unit import (
    POWER,
    awarded,
    draw_final_level,
    draw_level_limits,
    draw_net_limits,
    draw_stacked,
    net_limits,
)


def overview(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """What each auction awarded, the net action within the unit's limits, and the level.

    It has a panel per auction of profiles, and two more.
    """
    period = Period.readable(run, first, last)
    results = period.results
    auctions = results.scenario["auctions"].items()
    actions = {n: awarded(period, n) for n, rules in auctions if rules.get("sells") != "rights"}
    table = period.cut(results.schedule)[["time", "net_mw", "level_mwh"]]
    table["lowest_net_mw"], table["highest_net_mw"] = net_limits(period)
    table = table.assign(
        **{f"{name}.{agent}_mw": mw for name, won in actions.items() for agent, mw in won.items()}
    )
    with panels(ax, results.summary, table, [1.05] * (len(actions) + 2)) as axes:
        *upper, net, level = axes
        for panel, (auction, won) in zip(upper, actions.items(), strict=True):
            key = draw_stacked(panel, period, won, agent_colours(results.scenario))
            panel.axhline(0, color=GREY, lw=0.4)
            heading(panel, f"Awarded in {auction}", key)
            quantity(panel.yaxis, POWER)
            if not any(mw.any() for mw in won.values()):
                remark(panel, "only reserve awarded" if won else "no awards")
                panel.set_ylim(-results.storage.discharge_mw, results.storage.charge_mw)
        same_scale(upper)
        period.area(net, 0, table["net_mw"], "#555555")
        net.axhline(0, color=GREY, lw=0.4)
        heading(net, "Net action (charging is positive)", [draw_net_limits(net, period)])
        draw_final_level(level, period)
        heading(level, "Level", [draw_level_limits(level, period)])
        time_axis(axes, period)
    return figure_of(axes)
