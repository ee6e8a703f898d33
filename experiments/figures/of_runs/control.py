"""A site's battery on several levels of control (Lampropoulos et al. 2015, figures 3 to 5)."""

from datetime import datetime

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ....physics.arrays import Floats
from ...errors import InputError
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import power, same_scale
from ..basics.style import GREY, GROUND, INK, agent_colours
from ..run_data.awards import awards
from ..run_data.period import Day, Period, Run, positions, time_axis
from ..run_data.recorded import WITHOUT, details
from ..run_data.unit import CHARGING

QUARTER = pd.Timedelta(minutes=15)


def control_levels(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """The site's load against its contract, then a panel for the plan after each auction."""
    period = Period.readable(run, first, last)
    agent, kept = details(period, "control_levels", agent)
    plans, colour = _plans(period, agent), agent_colours(period.results.scenario)[agent]
    table = kept[["time", f"grid_load_mw{WITHOUT}", "grid_load_mw", "contract_mw"]]
    table = table.assign(**{f"position_after.{name}_mw": mw for name, mw in plans.items()})
    with panels(ax, period.results.summary, table, [1.6] + [1.1] * len(plans)) as axes:
        site, earlier = axes[0], None
        key = [
            (period.area(site, 0, table[f"grid_load_mw{WITHOUT}"], GROUND), "without storage"),
            (period.line(site, table["grid_load_mw"], colour, width=0.5), "with storage"),
            (period.line(site, table["contract_mw"], INK), "contract"),
        ]
        heading(site, f"Drawn from the grid by {period.words.agent(agent)}", key)
        for panel, (auction, mw) in zip(axes[1:], plans.items(), strict=True):
            key = [] if earlier is None else [(period.area(panel, 0, earlier, GROUND), "before")]
            key.append((period.line(panel, mw, colour, width=0.6), "after"))
            title = f"Its action after {period.words.auction(auction)} {CHARGING}"
            heading(panel, title, key if len(key) > 1 else ())
            earlier = mw
        same_scale(axes[1:])
        for panel in axes:
            power(panel, period.words)
        time_axis(axes, period)
    return figure_of(axes)


def control_quarter(
    run: Run,
    agent: str | None = None,
    at: datetime | str | None = None,
    *,
    ax: Where = None,
    first: Day = None,
    last: Day = None,
) -> Figure:
    """The quarter of an hour that holds `at`, in two panels: the action and the imbalance.

    If `at` is left out, it is the quarter in which the agent's last auction did most.
    """
    period = Period.whole(run, first, last) if at else Period.readable(run, first, last)
    if not has_quarters(period):
        raise InputError("control_quarter: needs a resolution of 1, 3 or 5 minutes")
    agent, kept = details(period, "control_levels", agent)
    plans, size = _plans(period, agent), QUARTER // period.step
    planned, final = [np.zeros(len(kept)), *plans.values()][-2:]
    moved = np.abs(final - planned).reshape(-1, size).sum(axis=1)
    start = size * (_quarter(period, at) if at else int(moved.argmax()))
    rows, hours = slice(start, start + size), period.step / pd.Timedelta(hours=1)
    surplus = kept["surplus_mw"].to_numpy()
    table = pd.DataFrame(
        {
            "time": period.times[rows],
            "planned_mw": planned[rows],
            "action_mw": final[rows],
            "planned_surplus_mwh": np.cumsum((surplus + final - planned)[rows]) * hours,
            "surplus_mwh": np.cumsum(surplus[rows]) * hours,
        }
    )
    begin, colour = period.times[start], agent_colours(period.results.scenario)[agent]
    edges = positions(pd.date_range(begin, periods=size + 1, freq=period.step))
    styles = (
        ("planned_mw", "planned_surplus_mwh", GROUND, 2.5),
        ("action_mw", "surplus_mwh", colour, 1.0),
    )
    with panels(ax, period.results.summary, table, [1.2, 1.2]) as axes:
        action, energy = axes
        for mw, mwh, shade, width in styles:
            action.stairs(table[mw], edges, baseline=None, color=shade, lw=width)
            energy.plot(edges, np.append(0, table[mwh]), color=shade, lw=width)
        labels = (f"before {period.words.auction(list(plans)[-1])}", "after")
        key = list(zip(energy.get_lines(), labels, strict=True))
        energy.axhline(0, color=GREY, lw=0.4)
        heading(action, f"Action of {period.words.agent(agent)} {CHARGING}", key)
        heading(energy, "Surplus on its contract since the quarter began")
        power(action, period.words)
        power(energy, period.words, "Energy", "MWh")
        time_axis(axes, period, begin, begin + QUARTER)
    return figure_of(axes)


def has_quarters(period: Period) -> bool:
    return period.step < QUARTER and not QUARTER % period.step


def _plans(period: Period, agent: str) -> dict[str, Floats]:
    """The agent's position with each of its auctions added, in the scenario's order."""
    scenario, plans, position = period.results.scenario, {}, np.zeros(len(period.times))
    actions = {pair: won.action_mw for pair, won in awards(period).items()}
    for auction in scenario["auctions"]:
        if auction in scenario["agents"][agent]["bids_in"]:
            plans[auction] = position = position + actions.get((auction, agent), 0.0)
    return plans


def _quarter(period: Period, at: datetime | str) -> int:
    try:
        instant = pd.Timestamp(at)
        instant = instant if instant.tz else instant.tz_localize(period.zone)
    except ValueError as error:
        raise InputError(f"at: {at} is not one instant ({error})") from None
    if not period.times[0] <= instant < period.times[-1] + period.step:
        raise InputError(f"at: {at} lies outside {period.first} to {period.last}")
    return (instant - period.times[0]) // QUARTER
