"""What the unit was worth to each agent, and what each paid."""

from matplotlib.figure import Figure

from .bars import draw_grouped
from .canvas import Where, figure_of, panels
from .labels import money
from .period import Day, Period, Run
from .style import agent_colours, width_for

_KINDS = {"value": "expected", "realised_value": "realised", "payment": "paid"}


def agent_values(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """Each agent's expected value, realised value and payment, as `days.csv` books them."""
    period = Period.whole(run, first, last)
    results = period.results
    days = results.days[results.days["time"].between(period.times[0], period.times[-1])]
    table = days.groupby("agent", sort=False)[list(_KINDS)].sum().reset_index()
    with panels(
        ax, results.summary, table, [0.25 + 0.45 * len(table)], width_for(table["agent"])
    ) as axes:
        draw_grouped(axes[0], table, _KINDS, agent_colours(results.scenario))
        money(axes[0].xaxis, "Value")
    return figure_of(axes)
