"""Whether agents got what they expected."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ....market.calendar import MINUTES_PER_DAY, Span
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading, remark
from ..basics.scales import money
from ..basics.style import COLUMN, GREY, agent_colours
from ..run_data.period import Day, Period, Run

_MOST_AS_VECTORS = 2000


def realised_against_expected(
    run: Run, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """What each agent realised in each period of its slowest gate, against its awards' value.

    The points of an agent with honest beliefs lie around the diagonal.
    """
    period = Period.whole(run, first, last)
    results = period.results
    days = results.days[["time", "agent", "value", "realised_value"]]
    if "mean_value" in results.days:  # with `risk`, a bid's value is less than it expects
        days = days.assign(value=results.days["mean_value"])
    # A value stands on its window's first day, and a realised value on its period's last.
    lengths = {agent: _period_days(results.scenario, agent) for agent in results.scenario["agents"]}
    number = days.groupby("agent").cumcount() // days["agent"].map(lengths)
    dates = days["time"].dt.date
    table = (
        days[(dates >= period.first) & (dates <= period.last)]
        .groupby(["agent", number.rename("period")], sort=False)
        .agg(
            time=("time", "last"), value=("value", "sum"), realised_value=("realised_value", "sum")
        )
        .reset_index()
        .query("value != 0 or realised_value != 0")[list(days)]
    )
    colours, many = agent_colours(results.scenario), len(table) > _MOST_AS_VECTORS
    height = 2.5 + 0.12 * table["agent"].nunique()
    with panels(ax, results.summary, table, [height], COLUMN, period.of_warm_up) as axes:
        (panel,), key = axes, []
        for agent, own in table.groupby("agent", sort=False):
            expected, realised = own["value"], own["realised_value"]
            marks = {"marker": "o", "ms": 3, "mew": 0, "alpha": 0.7, "rasterized": many}
            (points,) = panel.plot(expected, realised, ls="", c=colours[str(agent)], **marks)
            label = period.words.agent(str(agent))
            if expected.sum() > 0:
                label += f", {realised.sum() / expected.sum():.0%} realised"
            key.append((points, label))
        if table.empty:
            remark(panel, "no awards")
        limits = np.array([*panel.get_xlim(), *panel.get_ylim(), 0.0])
        panel.set(xlim=(limits.min(), limits.max()), ylim=(limits.min(), limits.max()))
        diagonal = panel.axline((0, 0), slope=1, color=GREY, lw=0.6, zorder=1)
        heading(panel, key=[*key, (diagonal, "as expected")])
        money(panel.xaxis, "Expected value", period.words)
        money(panel.yaxis, "Realised value", period.words)
    return figure_of(axes)


def _period_days(scenario: Mapping[str, Any], agent: str) -> int:
    """The days in a period of the slowest auction of profiles that it enters, and at least one."""
    entered = (scenario["auctions"][name] for name in scenario["agents"][agent]["bids_in"])
    spans = [Span.parse(keys["every"]) for keys in entered if keys.get("sells") != "rights"]
    return max([1, *(span.usual_minutes // MINUTES_PER_DAY for span in spans)])
