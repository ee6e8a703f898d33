"""What storage did for one agent: its deviation, the need that it served, or its load."""

from matplotlib.figure import Figure

from .canvas import Where, figure_of, panels
from .labels import heading, quantity
from .period import Day, Period, Run, time_axis
from .recorded import WITHOUT, details
from .style import GREY, GROUND, agent_colours
from .unit import POWER


def deviation(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """How far a producer fell short of what it had sold, without storage and with it."""
    columns = {f"shortage_mw{WITHOUT}": "without storage", "shortage_mw": "with storage"}
    title = "Deviation of {} (a shortage is positive)"
    return _compared(Period.readable(run, first, last), "deviation", agent, ax, title, columns)


def grid_load(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """What a site drew from the grid, without storage and with it."""
    columns = {f"grid_load_mw{WITHOUT}": "without storage", "grid_load_mw": "with storage"}
    title = "Drawn from the grid by {}"
    return _compared(Period.readable(run, first, last), "grid_load", agent, ax, title, columns)


def regulation(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """The size of the need for regulation, and the part that storage served."""
    columns = {"need_mw": "needed", "served_mw": "served by storage"}
    title = "Regulation by {}, up or down"
    period = Period.readable(run, first, last)
    return _compared(period, "regulation", agent, ax, title, columns, is_part=True)


def _compared(
    period: Period,
    figure: str,
    agent: str | None,
    ax: Where,
    title: str,
    columns: dict[str, str],
    is_part: bool = False,
) -> Figure:
    """The first column as a grey ground, and the second on it in the agent's colour."""
    agent, kept = details(period, figure, agent)
    table, colour = kept[["time", *columns]], agent_colours(period.results.scenario)[agent]
    ground, own = (table[column] for column in columns)
    with panels(ax, period.results.summary, table, [1.5]) as axes:
        (panel,) = axes
        drawn = (
            period.area(panel, 0, ground, GROUND),
            period.area(panel, 0, own, colour) if is_part else period.line(panel, own, colour),
        )
        panel.axhline(0, color=GREY, lw=0.4, zorder=1.5)
        heading(panel, title.format(agent), list(zip(drawn, columns.values(), strict=True)))
        quantity(panel.yaxis, POWER)
        time_axis(axes, period)
    return figure_of(axes)
