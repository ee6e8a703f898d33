"""Plants and lines, without storage and with it (He et al. 2011; He and Delarue 2010)."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ....physics.arrays import Floats
from ..basics.canvas import Where, figure_of, panels, room_for
from ..basics.labels import heading
from ..basics.scales import power, same_scale
from ..basics.style import GREY, GROUND, INK, agent_colours
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.recorded import NEEDS, WITHOUT, as_settled, details, lines_of, matching
from ..run_data.unit import draw_stacked, draw_zero

_MOST_LINES = 4
_LOADED = 0.8  # of its limit
_WIND, _STORAGE = "#BBDDAA", "#555555"
# Paul Tol's light colours, so that no plant can be taken for an agent.
_PLANT_COLOURS = (
    "#77AADD",
    "#EEDD88",
    "#EE8866",
    "#44BB99",
    "#FFAABB",
    "#99DDFF",
    "#AAAA00",
    "#DDDDDD",
)


def generation(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """Each plant's output without storage and with it, and unless two axes are given, the change.

    Where the load is known, it is drawn with what went into storage and came from it.

    For a grid operator it compares the book before its own awards with the final one, so the change
    includes later awards.
    """
    period = Period.readable(run, first, last)
    agent, kept = details(period, "generation", agent)
    sources = matching(kept, NEEDS["generation"])
    colours = dict(zip(sources.values(), cycle(_PLANT_COLOURS))) | {"wind_used_mw": _WIND}
    table = kept[["time", *(c + side for side in (WITHOUT, "") for c in sources.values())]]
    table = table.assign(**_balance(period, agent, kept, list(sources.values())))
    labels = {column: plant for plant, column in sources.items()}
    labels |= {"wind_used_mw": "wind"} if "wind_used_mw" in table else {}
    name, cases = period.words.agent(agent), ("without storage", "with storage")
    if "storage_mw" in table and "load_mw" not in kept:  # its plants serve others' awards too
        cases = ("before its own and later awards", "with all awards")
    heights = [1.35, 1.35, 1.2][: max(room_for(ax, 3), 2)]
    with panels(ax, period.results.summary, table, heights) as axes:
        named: set[str] = set()
        for panel, side, case in zip(axes, (WITHOUT, ""), cases, strict=False):
            outputs = {column: table[column + side].to_numpy() for column in labels}
            areas = draw_stacked(panel, period, outputs, colours)
            key = [(area, labels[column]) for column, area in areas.items()]
            if f"storage_mw{side}" in table:
                made, stored = sum(outputs.values()), table[f"storage_mw{side}"].fillna(0)
                key += _draw_storage(panel, period, made, stored.to_numpy())
                key.append((period.line(panel, table[f"load_mw{WITHOUT}"], width=0.7), "load"))
            heading(panel, f"Plants of {name}, {case}", [k for k in key if k[1] not in named])
            named |= {label for _, label in key}
            panel.set_ylim(bottom=0)
        same_scale(axes[:2])
        for panel in axes[2:]:
            changes = {c: (table[c] - table[c + WITHOUT]).to_numpy() for c in labels}
            draw_stacked(panel, period, changes, colours)
            draw_zero(panel)
            heading(panel, "The difference, by plant")
        for panel in axes:
            power(panel, period.words)
        time_axis(axes, period)
    return figure_of(axes)


def _balance(
    period: Period, agent: str, kept: pd.DataFrame, outputs: list[str]
) -> dict[str, pd.Series | Floats]:
    """The load, any wind that serves it, and what storage took, as far as they are known."""
    if "load_mw" in kept:
        load = kept[f"load_mw{WITHOUT}"]
        stored = {f"storage_mw{side}": kept[f"load_mw{side}"] - load for side in (WITHOUT, "")}
        return {f"load_mw{WITHOUT}": load, **stored}
    load, wind = (as_settled(period, agent, role) for role in ("load", "wind"))
    if load is None or not {"curtailed_mw", "unserved_mw"} <= set(kept):
        return {}
    found: dict[str, pd.Series | Floats] = {f"load_mw{WITHOUT}": load}
    for side in (WITHOUT, ""):
        made = kept[[column + side for column in outputs]].sum(axis=1)
        if wind is not None:
            found[f"wind_used_mw{side}"] = np.maximum(wind, 0) - kept[f"curtailed_mw{side}"]
            made += found[f"wind_used_mw{side}"]
        # Where load goes unmet, the gap is not the storage's alone.
        found[f"storage_mw{side}"] = (made - load).where(
            kept[f"unserved_mw{side}"] < 1e-4 * load.max()
        )
    return found


def _draw_storage(
    ax: Axes, period: Period, made: ArrayLike, stored: Floats
) -> list[tuple[Artist, str]]:
    """What it gave lies on top of the plants, and what it took is hatched over them."""
    if not stored.round(3).any():
        return []
    taken = period.area(ax, made - np.maximum(stored, 0), made, INK, "//////")
    given = period.area(ax, made, made + np.maximum(-stored, 0), _STORAGE)
    return [(taken, "into storage"), (given, "from storage")]


def line_flows(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """Flows against their limits, with a panel for each line that comes near its own.

    They are the most loaded first: at least one and at most four, or one for each axes given.
    """
    period = Period.readable(run, first, last)
    agent, kept = details(period, "line_flows", agent)
    lines = lines_of(period.results, agent)
    loading = {
        name: kept.filter(like=f"flow_{name}_mw").abs().to_numpy().max() / (limit or np.inf)
        for name, (_, limit) in lines.items()
    }
    shown = sorted(lines, key=lambda name: -loading[name])[: room_for(ax, _MOST_LINES)]
    if ax is None:
        shown = [n for n in shown if n == shown[0] or loading[n] > _LOADED or not lines[n][1]]
    colour = agent_colours(period.results.scenario)[agent]
    kinds = (
        (f"market_flow_{{}}_mw{WITHOUT}", "market schedule", GROUND, 2.4),
        (f"flow_{{}}_mw{WITHOUT}", "redispatched without storage", INK, 0.5),
        ("flow_{}_mw", "with storage", colour, 1.4),
    )
    kinds = [kind for kind in kinds if kind[0].format(shown[0]) in kept]
    table = kept[["time", *(kind[0].format(name) for name in shown for kind in kinds)]]
    table = table.assign(**{f"limit_{name}_mw": lines[name][1] or np.nan for name in shown})
    with panels(ax, period.results.summary, table, [1.5] * len(shown)) as axes:
        for panel, name in zip(axes, shown, strict=True):
            title, limit = lines[name]
            key = [
                (period.line(panel, table[column.format(name)], shade, width=width), label)
                for column, label, shade, width in kinds
            ]
            for line, label in key:  # the thin line stays in sight where storage changes nothing
                line.set_zorder(2 + ("without" in label))
            if limit:
                flows = table[[column.format(name) for column, *_ in kinds]].to_numpy()
                sides = np.unique(np.where(flows < 0, -limit, limit))  # those that it flows towards
                edges = [panel.axhline(y, color=GREY, ls="--", lw=0.8) for y in sides]
                key.append((edges[0], "limit"))
                panel.autoscale(axis="y")
            heading(panel, title, key if panel is axes[0] else ())
            power(panel, period.words, "Flow")
        time_axis(axes, period)
    return figure_of(axes)
