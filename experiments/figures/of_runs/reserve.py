"""Reserve bands, and the energy kept for them (Heredia et al. 2015)."""

import numpy as np
from matplotlib.figure import Figure

from ....physics.arrays import Floats
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading, remark
from ..basics.style import GROUND, PALE
from ..run_data.awards import Won, awards, by_winner
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.recorded import members
from ..run_data.unit import draw_bands, draw_final_level, draw_level_limits


def reserve_bands(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """Each holder's band, upward above zero, and how far the bands confine the level.

    The energy kept is that of the agents with a setting `reserve_hours`.
    """
    period = Period.readable(run, first, last)
    unit, table = period.results.storage, period.cut(period.results.schedule)
    won = {name: own for name, own in by_winner(awards(period)).items() if own.has_band}
    stored = _kept_mwh(period, won, "up") / unit.discharge_efficiency
    empty = _kept_mwh(period, won, "down") * unit.charge_efficiency
    table = table.assign(
        level_if_called_up_mwh=table["level_mwh"] - stored,
        level_if_called_down_mwh=table["level_mwh"] + empty,
        **{
            f"{side}.{name}_mw": getattr(own, f"{side}_mw")
            for name, own in won.items()
            for side in ("reserve_up", "reserve_down")
        },
    )
    with panels(ax, period.results.summary, table, [1.35, 1.35]) as axes:
        bands, level = axes
        heading(bands, "Reserve held (up is positive)", draw_bands(bands, period, won))
        if not won:
            remark(bands, "no reserve held")
        key = [
            (level.fill_between(period.edges[1:], limit, limit + kept, color=colour, lw=0), label)
            for limit, kept, colour, label in (
                (unit.highest_mwh, -empty, PALE, "kept empty for calls"),
                (unit.min_mwh, stored, GROUND, "kept stored for calls"),
            )
            if kept.any()
        ]
        draw_final_level(level, period)
        heading(level, "Level", [*key, draw_level_limits(level, period)])
        time_axis(axes, period)
    return figure_of(axes)


def _kept_mwh(period: Period, won: dict[str, Won], side: str) -> Floats:
    """A seller of capacity records its own band. Of a coalition's rest, the longest hours count."""
    results, kept = period.results, np.zeros(len(period.times))
    scenario, sold = results.scenario, f"sold_{side}_mw"
    for name, own in won.items():
        rest, longest = getattr(own, f"reserve_{side}_mw"), 0.0
        for member in members(scenario, name):
            hours = scenario["agents"][member].get("reserve_hours", 0)
            if sold in results.details.get(member, ()):
                band = period.cut(results.details[member])[sold].to_numpy()
                kept, rest = kept + band * hours, rest - band
            else:
                longest = max(longest, hours)
        kept += rest * longest
    return kept
