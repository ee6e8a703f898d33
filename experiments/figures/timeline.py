"""When each gate closed, and who won it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .canvas import Where, figure_of, panels
from .labels import heading
from .period import Day, Period, Run, positions, time_axis
from .stages import closures
from .style import GREY, INK, PALE, agent_colours, literal

_BAR, _GATE = 0.45, -0.27  # a bar's height, and where the gates are marked above it
_MOST_LINKED, _MOST_GATES = 62, 400


def timeline(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """A row per auction: its gates, and each delivery period in the colour of its winner."""
    period = Period.whole(run, first, last)
    scenario = period.results.scenario
    auctions, colours = list(scenario["auctions"]), agent_colours(scenario)
    if any(len(closures(period, auction)) > _MOST_GATES for auction in auctions):
        period = Period.readable(period.results, first, last)
    rows = [_gates(period, auction) for auction in auctions]
    table = pd.concat(rows, ignore_index=True)
    with panels(ax, period.results.summary, table, [0.2 + 0.38 * len(auctions)]) as axes:
        (panel,) = axes
        for row, gates in enumerate(rows):
            _draw_row(panel, row, gates, colours | {"": PALE})
        winners = set(table["winner"])
        key = [(Line2D([], [], color=INK, marker="v", ms=3, ls=""), "gate closes")]
        named = {name: name for name in colours} | {"": "no award"}
        key += [(Patch(color=colours.get(n, PALE)), named[n]) for n in named if n in winners]
        heading(panel, "Gates and winners", key)
        panel.set_yticks(np.arange(len(auctions)) + _BAR / 2, map(literal, auctions))
        panel.set_ylim(len(auctions) - 0.4, -0.5)
        panel.tick_params(axis="y", length=0)
        panel.spines["left"].set_visible(False)
        start = min([period.times[0], *table["gate_time"]])
        time_axis(axes, period, start - (period.times[-1] - start) / 100)
    return figure_of(axes)


def _gates(period: Period, auction: str) -> pd.DataFrame:
    """A row per gate and winner. A gate at which nobody won has a row with no winner."""
    size = period.step // pd.Timedelta(minutes=1)
    minutes = [
        (gate.moment, gate.window.start * size, gate.period_end)
        for gate in closures(period, auction)
        if gate.period_end > period.rows.start * size
    ]
    origin, names = period.results.schedule["time"].iloc[0], ("gate_time", "start", "end")
    columns = zip(names, np.reshape(minutes, (-1, 3)).T.astype("timedelta64[m]"), strict=True)
    gates = pd.DataFrame({name: origin + pd.TimedeltaIndex(since) for name, since in columns})
    bids = period.bids()
    won = bids[(bids["outcome"] == "won") & (bids["auction"] == auction)]
    if len(bought := period.rights().query("lots > 0 and auction == @auction")):
        won = bought
    winners = won[["window_start", "agent"]].drop_duplicates().set_axis(["start", "winner"], axis=1)
    gates = gates.merge(winners, how="left", on="start").assign(auction=auction)
    gates["winner"] = gates["winner"].astype(object).fillna("")
    return gates[["auction", *names, "winner"]]


def _draw_row(ax: Axes, row: int, gates: pd.DataFrame, colours: dict[str, str]) -> None:
    """The winners of several rounds or lots share a bar."""
    closed, left, right = (positions(gates[name]) for name in ("gate_time", "start", "end"))
    same = gates.groupby("start")["winner"]
    height = _BAR / same.transform("size").to_numpy()
    top = row + same.cumcount().to_numpy() * height
    corners = np.array([[left, top], [right, top], [right, top + height], [left, top + height]])
    few = same.ngroups <= _MOST_LINKED
    bars = PolyCollection(
        list(corners.transpose(2, 0, 1)),
        facecolors=[colours[winner] for winner in gates["winner"]],
        edgecolors="white",
        linewidths=0.6 * few,
        antialiaseds=few,
    )
    ax.add_collection(bars)
    level = np.full(len(closed), row + _GATE)
    if few:
        ax.plot([closed, left], [level, level - _GATE], color=GREY, lw=0.5)
    ax.plot(closed, level, "v", color=INK, ms=3 if few else 1.5, mew=0)
