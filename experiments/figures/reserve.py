"""Reserve bands around the action and the level (Heredia et al. 2015)."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

from ...physics.arrays import Floats
from .canvas import Where, figure_of, panels
from .labels import heading
from .period import Day, Period, Run, time_axis
from .unit import awarded, draw_final_level, draw_level_limits, draw_net_limits

_UP, _DOWN = "#f2c48d", "#a9cbe8"


def reserve_bands(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """The bands around the net action, and the energy kept for them around the level.

    The energy is that of the agents with a setting `reserve_hours`.
    """
    period = Period.readable(run, first, last)
    unit, table = period.results.storage, period.cut(period.results.schedule)
    mw, mwh = table["net_mw"], table["level_mwh"]
    table["level_if_called_up_mwh"] = mwh - _kept_mwh(period, "up") / unit.discharge_efficiency
    table["level_if_called_down_mwh"] = mwh + _kept_mwh(period, "down") * unit.charge_efficiency
    with panels(ax, period.results.summary, table, [1.35, 1.35]) as axes:
        net, level = axes
        key = [
            (period.area(net, mw - table["reserve_up_mw"], mw, _UP), "reserve up"),
            (period.area(net, mw, mw + table["reserve_down_mw"], _DOWN), "reserve down"),
        ]
        period.line(net, mw)
        heading(net, "Net action (charging is positive)", [*key, draw_net_limits(net, period)])
        key = []
        for side, colour in (("up", _UP), ("down", _DOWN)):
            called = table[f"level_if_called_{side}_mwh"]
            band = level.fill_between(period.edges[1:], mwh, called, color=colour, lw=0)
            key.append((band, f"kept for reserve {side}"))
        draw_final_level(level, period)
        heading(level, "Level", [*key, draw_level_limits(level, period)])
        time_axis(axes, period)
    return figure_of(axes)


def _kept_mwh(period: Period, side: str) -> Floats:
    """A seller of capacity records its own band. Of a coalition's rest, the longest hours count."""
    results, kept = period.results, np.zeros(len(period.times))
    scenario, sold, bands = results.scenario, f"sold_{side}_mw", defaultdict(kept.copy)
    for auction in scenario["auctions"]:
        for name, mw in awarded(period, auction, f"reserve_{side}_mw").items():
            bands[name] += mw
    for name, rest in bands.items():
        longest = 0.0
        for member in scenario.get("coalitions", {}).get(name, {"members": [name]})["members"]:
            hours = scenario["agents"][member].get("reserve_hours", 0)
            if sold in results.details.get(member, ()):
                own = period.cut(results.details[member])[sold].to_numpy()
                kept, rest = kept + own * hours, rest - own
            else:
                longest = max(longest, hours)
        kept += rest * longest
    return kept
