"""The owner's earnings, month by month."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...errors import InputError
from ...results.earnings import TOTALS, by_month, on_spreading, owner_by_day
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading, remark
from ..basics.scales import money
from ..basics.style import GREY, INK, agent_colours, tint
from ..run_data.period import Day, Period, Run

_MOST_LABELS = 13
_HATCHES = {"contracts": "////", "auctions": "\\\\\\\\", "inflow": "....", "running_cost": None}


def owner_earnings(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """What the owner realised in each month, piled by where it came from, and their sum.

    It is per day, so that a part month compares.
    """
    period = Period.whole(run, first, last)
    results, words = period.results, period.words
    if "owner" not in results.summary:
        raise InputError("owner_earnings: needs a run whose scenario has an owner")
    daily = owner_by_day(results).loc[pd.Timestamp(period.first) : pd.Timestamp(period.last)]
    if not len(daily):
        raise InputError("owner_earnings: these days lie in the warm-up, which has no earnings")
    months = by_month(results, daily)
    sources = [str(name) for name in months if name not in TOTALS]
    per_day = months[[*sources, "earnings"]].div(months["days"], axis=0)
    table = months[["days"]].join(per_day.add_prefix("per_day.")).reset_index()
    places, colours = np.arange(len(months)), agent_colours(results.scenario)
    with panels(ax, results.summary, table, [2.0], note=on_spreading(results)) as axes:
        (panel,), key, (above, below) = axes, [], np.zeros((2, len(months)))
        for place, source in enumerate(sources):
            kind, _, name = source.partition(".")
            height = per_day[source].to_numpy()
            base = np.where(height >= 0, above, below)
            face = colours[name] if kind == "agents" else tint(GREY, 0.3 + 0.2 * (place % 3))
            bars = panel.bar(
                places, height, 0.7, base, fc=face, ec="white", lw=0.4, hatch=_HATCHES.get(kind)
            )
            key.append((bars[0], words.source(source)))
            above, below = above + np.maximum(height, 0), below + np.minimum(height, 0)
        (net,) = panel.plot(places, per_day["earnings"], "D", color=INK, mec="white", ms=5)
        if not sources:
            remark(panel, "no earnings")
        panel.axhline(0, color=INK, lw=0.6)
        panel.set_ylim(1.08 * below.min(), 1.08 * above.max() or 1)
        margin = max(0.6, 2.5 - len(months) / 2)  # or a single bar would fill the page
        panel.set_xlim(-margin, len(months) - 1 + margin)
        labels = [f"{month}\n{days} d" for month, days in months["days"].items()]
        every = -(-len(labels) // _MOST_LABELS)
        panel.set_xticks(places[::every], labels[::every])
        panel.set_xlabel("Month, and its days that are counted")
        heading(panel, "The owner's realised money", [*key, (net, "earnings")])
        money(panel.yaxis, "Per day", words)
    return figure_of(axes)
