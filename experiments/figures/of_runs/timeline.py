"""When each gate closed, and who won it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.style import GREY, INK, PALE, agent_colours, literal
from ..basics.words import duration
from ..run_data.period import Day, Period, Run, positions, time_axis
from ..run_data.stages import closures

_BAR, _GATE = 0.45, -0.27  # a bar's height, and where the gates are marked above it
_MOST_MARKED, _MOST_GATES = 62, 400
_LEAD_IN = 0.3  # of the period: how far the axis may start before it, to show the first gates


def timeline(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """A row per auction: its gates, and each delivery period in the colour of its winner.

    Gates are marked where they are few enough to be told apart.
    """
    period = Period.whole(run, first, last)
    scenario, words = period.results.scenario, period.words
    auctions, colours = scenario["auctions"], agent_colours(scenario)
    if any(len(closures(period, auction)) > _MOST_GATES for auction in auctions):
        period = Period.readable(period.results, first, last)
    rows = [_gates(period, auction) for auction in auctions]
    table = pd.concat(rows, ignore_index=True)
    begin, span = period.times[0], period.times[-1] - period.times[0]
    marked = [gates for gates in rows if gates["start"].nunique() <= _MOST_MARKED]
    earliest = begin - max(_LEAD_IN * span, pd.Timedelta(days=1))
    start = min([begin, *(t for gates in marked for t in gates["gate_time"] if t >= earliest)])
    start -= span / 50 if marked else span * 0
    with panels(ax, period.results.summary, table, [0.35 + 0.42 * len(auctions)]) as axes:
        (panel,) = axes
        for row, gates in enumerate(rows):
            _draw_row(panel, row, gates, colours | {"": PALE}, start)
        winners = set(table["winner"])
        key = [(Line2D([], [], color=INK, marker="v", ms=3, ls=""), "gate closes")] * bool(marked)
        named = {name: words.agent(name) for name in colours} | {"": "no award"}
        key += [(Patch(color=colours.get(n, PALE)), named[n]) for n in named if n in winners]
        labels = [f"{words.auction(name)}\n{_rhythm(own)}" for name, own in auctions.items()]
        panel.set_yticks(np.arange(len(auctions)) + _BAR / 2, map(literal, labels), size=7)
        panel.set_ylim(len(auctions) - 0.3, -0.5)
        panel.tick_params(axis="y", length=0)
        panel.spines["left"].set_visible(False)
        heading(panel, "Gates and winners", key)
        time_axis(axes, period, start)
    return figure_of(axes)


def _rhythm(auction: Mapping[str, Any]) -> str:
    lead = duration(auction["lead"])
    return f"every {duration(auction['every']).removeprefix('1 ')}" + f", {lead} ahead" * bool(lead)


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


def _draw_row(
    ax: Axes, row: int, gates: pd.DataFrame, colours: dict[str, str], start: pd.Timestamp
) -> None:
    """The winners of several rounds or lots share a bar."""
    closed, left, right = (positions(gates[name]) for name in ("gate_time", "start", "end"))
    same = gates.groupby("start")["winner"]
    height = _BAR / same.transform("size").to_numpy()
    top = row + same.cumcount().to_numpy() * height
    corners = np.array([[left, top], [right, top], [right, top + height], [left, top + height]])
    few = same.ngroups <= _MOST_MARKED
    bars = PolyCollection(
        list(corners.transpose(2, 0, 1)),
        facecolors=[colours[winner] for winner in gates["winner"]],
        edgecolors="white",
        linewidths=0.6 * few,
        antialiaseds=few,
    )
    ax.add_collection(bars)
    if not few:
        return
    (edge,) = positions(pd.DatetimeIndex([start]))
    level, inside = np.full(len(closed), row + _GATE), closed >= edge
    ax.plot([closed[inside], left[inside]], [level[inside], level[inside] - _GATE], c=GREY, lw=0.5)
    ax.plot(closed[inside], level[inside], "v", color=INK, ms=3, mew=0)
    if not inside.all():
        early = gates["gate_time"].iloc[0]
        text = f"← first gate: {early.day} {early:%b, %H:%M}"
        ax.text(edge, row + _GATE, text, size=6.5, color=GREY, va="center")
