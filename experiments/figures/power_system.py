"""Plants and lines, without storage and with it (He et al. 2011; He and Delarue 2010)."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from .canvas import Where, figure_of, panels
from .labels import heading, quantity, same_scale
from .period import Day, Period, Run, time_axis
from .recorded import NEEDS, WITHOUT, details, matching
from .style import GREY, GROUND, INK, agent_colours
from .unit import POWER, draw_stacked

_MOST_LINES = 4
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
    """Each plant's output without storage and with it, in two panels."""
    period = Period.readable(run, first, last)
    agent, kept = details(period, "generation", agent)
    plants = matching(kept, NEEDS["generation"])
    load = [f"load_mw{WITHOUT}"] * ("load_mw" in kept)
    table = kept[["time", *(c + side for side in (WITHOUT, "") for c in plants.values()), *load]]
    colours = dict(zip(plants, cycle(_PLANT_COLOURS)))
    with panels(ax, period.results.summary, table, [1.3, 1.3]) as axes:
        for panel, side, words in zip(axes, (WITHOUT, ""), ("without", "with"), strict=True):
            outputs = {plant: table[column + side].to_numpy() for plant, column in plants.items()}
            key = draw_stacked(panel, period, outputs, colours)
            key += [(period.line(panel, table[column]), "load") for column in load]
            heading(panel, f"Plants of {agent}, {words} storage", key)
            quantity(panel.yaxis, POWER)
            panel.set_ylim(bottom=0)
        same_scale(axes)
        time_axis(axes, period)
    return figure_of(axes)


def line_flows(
    run: Run, agent: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """Flows against their limits, in a panel for each of the four most loaded lines."""
    period = Period.readable(run, first, last)
    agent, kept = details(period, "line_flows", agent)
    lines = _lines(period, agent, list(matching(kept, NEEDS["line_flows"])))
    loading = {n: kept[f"market_flow_{n}_mw"].abs().max() / (lines[n][1] or np.inf) for n in lines}
    shown = sorted(lines, key=lambda name: -loading[name])[:_MOST_LINES]
    colour = agent_colours(period.results.scenario)[agent]
    kinds = (
        (f"market_flow_{{}}_mw{WITHOUT}", "market schedule", GROUND, 2.0),
        (f"flow_{{}}_mw{WITHOUT}", "redispatched without storage", INK, 0.6),
        ("flow_{}_mw", "with storage", colour, 1.0),
    )
    kinds = [kind for kind in kinds if kind[0].format(shown[0]) in kept]
    table = kept[["time", *(kind[0].format(name) for name in shown for kind in kinds)]]
    table = table.assign(**{f"limit_{name}_mw": lines[name][1] or np.nan for name in shown})
    with panels(ax, period.results.summary, table, [1.25] * len(shown)) as axes:
        for panel, name in zip(axes, shown, strict=True):
            title, limit = lines[name]
            key = [
                (period.line(panel, table[column.format(name)], shade, width=width), label)
                for column, label, shade, width in kinds
            ]
            if limit:
                flows = table[[column.format(name) for column, *_ in kinds]].to_numpy()
                sides = np.unique(np.where(flows < 0, -limit, limit))  # those that it flows towards
                edges = [panel.axhline(y, color=GREY, ls="--", lw=0.8) for y in sides]
                key.append((edges[0], "limit"))
                panel.autoscale(axis="y")
            heading(panel, title, key if panel is axes[0] else ())
            quantity(panel.yaxis, "Flow (MW)")
        time_axis(axes, period)
    return figure_of(axes)


def _lines(period: Period, agent: str, names: list[str]) -> dict[str, tuple[str, float | None]]:
    """Each line's title and limit, where the agent's settings list the lines that it recorded."""
    listed = period.results.scenario["agents"][agent].get("lines")
    known = {
        f"{i}_{ln['from']}_{ln['to']}": (f"Line {i}, {ln['from']} to {ln['to']}", ln["capacity_mw"])
        for i, ln in enumerate(listed if isinstance(listed, list) else (), 1)
        if isinstance(ln, dict) and {"from", "to", "capacity_mw"} <= ln.keys()
    }
    return {name: known.get(name, (f"Line {name}", None)) for name in names}
