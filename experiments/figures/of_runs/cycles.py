"""How deep the unit's cycles were, and what they cost it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ....physics.ageing import count_cycles
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import quantity
from ..basics.style import COLUMN, GREY, INK
from ..run_data.period import Day, Period, Run

_CLASS = 10  # percent of the capacity


def cycles_by_depth(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """The level's rainflow cycles by depth, and with `storage.ageing` the capacity they took."""
    period = Period.whole(run, first, last)
    results, rows, unit = period.results, period.rows, period.results.storage
    levels = np.append(unit.start_mwh, results.schedule["level_mwh"])[rows.start : rows.stop + 1]
    depths, counts = count_cycles(levels, unit.energy_mwh)
    tops = np.arange(_CLASS, 101, _CLASS)
    # Rounded, so that noise cannot lift a cycle of exactly half the capacity into the next class.
    classes = np.searchsorted(tops[:-1], np.round(100 * depths, 3))
    table = pd.DataFrame({"depth_above_percent": tops - _CLASS, "depth_up_to_percent": tops})
    table["cycles"] = np.bincount(classes, counts, len(tops))
    shown = [("cycles", "Rainflow cycles", "Cycles", INK)]
    if ageing := unit.ageing:
        lost = 100 * (1 - ageing.end_of_life) * counts * ageing.life_used(depths)
        table["capacity_lost_percent"] = np.bincount(classes, lost, len(tops))
        shown.append(("capacity_lost_percent", "Capacity that they took", "Capacity (%)", GREY))
    with panels(ax, results.summary, table, [1.3] * len(shown), COLUMN, period.of_warm_up) as axes:
        for panel, (column, title, label, colour) in zip(axes, shown, strict=True):
            panel.bar(tops - _CLASS / 2, table[column], 0.9 * _CLASS, color=colour)
            heading(panel, title)
            quantity(panel.yaxis, label)
            panel.set(xlim=(0, 100), ylim=(0, None))
        quantity(axes[-1].xaxis, "Depth (% of capacity)")
    return figure_of(axes)
