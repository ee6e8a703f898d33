"""Views of a long run: week by week, and each day's hours side by side."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure

from ....physics.arrays import Floats
from ...results.earnings import realised_by_day
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading, remark
from ..basics.scales import money, power_scale, quantity
from ..basics.style import GREY, INK, agent_colours, rounded
from ..run_data.period import WEEK, Day, Period, Run, positions, time_axis

_MAPS = (
    ("net_mw", "Net action (charging is positive)", "Power", "MW", "RdBu"),
    ("level_mwh", "Level", "Level", "MWh", "YlGnBu"),
)


def weekly(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """Each week's realised value by agent, with a line for the expected total, and its cycles.

    Both panels are per day, so a part week compares. A realised value is spread evenly over its
    settlement period, and an expected one over its award's window.
    """
    period = Period.whole(run, first, last)
    results, hours = period.results, period.step / pd.Timedelta(hours=1)
    local = period.times.tz_localize(None).normalize()
    day = (local - results.schedule["time"].iloc[0].tz_localize(None).normalize()).days.to_numpy()
    firsts = np.flatnonzero(np.diff(day // WEEK, prepend=-1))
    days = np.diff(day[firsts], append=day[-1] + 1)
    by_day = realised_by_day(results).iloc[day[0] : day[-1] + 1]
    realised = {
        str(name): np.add.reduceat(own.to_numpy(), day[firsts] - day[0]) / days
        for name, own in by_day.items()
        if own.any()
    }
    values = {n: np.add.reduceat(v, firsts) / days for n, v in _spread_values(period).items()}
    weeks = np.split(results.schedule["net_mw"].to_numpy()[period.rows], firsts[1:])
    table = pd.DataFrame(
        {
            "time": period.times[firsts],
            "days": days,
            **{f"realised_value_per_day.{name}": value for name, value in realised.items()},
            **{f"value_per_day.{name}": value for name, value in values.items()},
            "cycles_per_day": np.array([results.storage.cycles(w, hours) for w in weeks]) / days,
        }
    )
    edges, colours = (
        np.append(period.edges[firsts], period.edges[-1]),
        agent_colours(results.scenario),
    )
    bars = {"x": edges[:-1], "width": np.diff(edges), "align": "edge", "ec": "white", "lw": 0.4}
    note = "money that is settled for several days is spread evenly over them"
    with panels(ax, results.summary, table, [1.5, 1.0], note=note) as axes:
        (value, cycles), key, (above, below) = axes, [], np.zeros((2, len(days)))
        for name, height in realised.items():
            base = np.where(height >= 0, above, below)
            drawn = value.bar(height=height, bottom=base, fc=colours[name], **bars)
            key.append((drawn[0], period.words.agent(name)))
            above, below = above + np.maximum(height, 0), below + np.minimum(height, 0)
        cycles.bar(height=table["cycles_per_day"], fc=GREY, **bars)
        expected = sum(values.values(), np.zeros(len(days)))
        if values:
            line = value.plot(edges, [*expected, expected[-1]], ds="steps-post", c=INK, lw=0.8)
            key.append((line[0], "expected in all"))
        value.set_ylim(1.05 * min(*below, *expected), 1.05 * max(*above, *expected) or 1)
        cycles.set_ylim(0, 1.05 * table["cycles_per_day"].max() or 1)
        if not values:
            remark(value, "no awards")
        heading(value, "Realised value by week", key)
        heading(cycles, "Cycles by week, at the grid side")
        money(value.yaxis, "Value per day", period.words)
        quantity(cycles.yaxis, "Cycles per day")
        time_axis(axes, period, whole_days=True)
    return figure_of(axes)


def heat_map(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """The net action and the level by day and time of day, in two panels.

    The hour that a clock change skips is black, and the one that it repeats is averaged.
    """
    period = Period.whole(run, first, last)
    unit, local = period.results.storage, period.times.tz_localize(None)
    cells = period.cut(period.results.schedule)[["net_mw", "level_mwh"]].assign(
        day=local.normalize(), minute_of_day=60 * local.hour + local.minute
    )
    table = cells.groupby(["day", "minute_of_day"], as_index=False).mean()
    minutes = range(0, 24 * 60, period.step // pd.Timedelta(minutes=1))
    left, right = positions(pd.DatetimeIndex([period.times[0], period.times[-1] + period.step]))
    # To the powers that were reached, since a unit that mostly holds reserve would stay pale.
    reached = cells["net_mw"].abs().max() or unit.rating_mw
    ends = -min(unit.discharge_mw, reached), min(unit.charge_mw, reached)
    norms = TwoSlopeNorm(0, *ends), Normalize(0, unit.energy_mwh)
    note = "black: skipped by the clock change" * (len(table) < len(minutes) * period.days)
    with panels(ax, period.results.summary, table, [1.6, 1.6], note=note) as axes:
        for panel, (column, title, label, symbol, shades), norm in zip(
            axes, _MAPS, norms, strict=True
        ):
            grid = table.pivot(index="minute_of_day", columns="day", values=column)
            image = panel.imshow(
                grid.reindex(minutes),
                colormaps[shades].with_extremes(bad="black"),
                norm,
                aspect="auto",
                interpolation="nearest",
                origin="lower",
                extent=(left, right, 0, 24),
            )
            bar = panel.figure.colorbar(image, cax=panel.inset_axes((1.015, 0, 0.018, 1)))
            ticks = np.unique([*image.get_clim(), 0.0])
            scale = power_scale(period.words, symbol)
            bar.set_ticks(ticks.tolist(), labels=[rounded(x / scale.size) for x in ticks])
            bar.set_label(scale.label(label))
            panel.set_yticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
            panel.set_ylabel("Time of day")
            heading(panel, title)
        time_axis(axes, period, whole_days=True)
    return figure_of(axes)


def _spread_values(period: Period) -> dict[str, Floats]:
    """Each winner's expected value in each of the period's intervals."""
    bids, size, spread = period.bids(), len(period.results.schedule) + 1, {}
    for name in agent_colours(period.results.scenario):
        if len(won := bids[(bids["outcome"] == "won") & (bids["agent"] == name)]):
            start, end = (period.intervals(won[edge]) for edge in ("window_start", "window_end"))
            rate = won["value"].to_numpy() / (end - start)
            changes = np.bincount(start, rate, size) - np.bincount(end, rate, size)
            spread[name] = np.cumsum(changes)[period.rows]
    return spread
