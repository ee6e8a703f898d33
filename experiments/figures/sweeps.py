"""A figure of a sweep against one varied key, against two, or against the best variant."""

from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..errors import InputError
from ..results.merit import parse_merit
from ..results.of_studies import SweepResults
from ..results.verdicts import as_saved, lower_is_better
from ..scenario.mistakes import nearest
from .canvas import Where, figure_of, panels
from .labels import heading, money, quantity
from .matrix import draw_matrix, frame_cell, name_cells
from .study import in_words, is_money, opened_study, setting
from .style import GREY, GROUND, INK, MARKERS, literal, width_for

Sweep = SweepResults | str | Path

_MOST_CURVES = 6
_MOST_DIFFERENCES = 20


def sweep_curve(
    sweep: Sweep,
    figure: str | None = None,
    x: str | None = None,
    by: str | None = None,
    *,
    ax: Where = None,
) -> Figure:
    """A figure's mean and 95% interval against the key `x`, with a curve per value of `by`.

    Further keys are held at the best variant. Of more than six curves, an even choice is drawn.
    """
    results = opened_study(sweep, SweepResults)
    figure, (x, *others), table, held = _choose(results, figure, x, by)
    curves = [("", table)]
    if others:
        values = _levels(table[others[0]])
        picks = np.unique(np.linspace(0, len(values) - 1, _MOST_CURVES).round().astype(int))
        table = table[table[others[0]].isin([values[i] for i in picks])]
        curves = [(setting(values[i]), table[table[others[0]] == values[i]]) for i in picks]
    names = None if _is_numeric(table[x]) else _levels(table[x])
    height = 0.6 + 0.15 * len(curves) + len(names) * (0.14 + 0.08 * len(curves)) if names else 2.1
    with panels(ax, results.summary, table, [height], width_for(names or ()), note=held) as axes:
        (panel,), key = axes, []
        shades = [to_hex(c) for c in colormaps["viridis"](np.linspace(0, 0.8, len(curves)))]
        for i, (label, own) in enumerate(curves):
            marks = {"color": shades[i] if others else INK, "marker": MARKERS[i]}
            if names:
                rows = np.array([names.index(n) for n in own[x]]) + 0.7 * (
                    (i + 0.5) / len(curves) - 0.5
                )
                key.append((_draw_whiskers(panel, rows, own, marks), label))
            else:
                key.append((_draw_band(panel, own.sort_values(x), x, marks), label))
        key = key if others else []
        if table["low"].notna().any():
            mark = panel.plot([], [], color=INK, lw=0.8)[0] if names else Patch(color=GROUND)
            key.append((mark, f"95% interval, {table['runs'].max()} seeds"))
        heading(panel, in_words(others[0]) if others else "", key)
        if names:
            panel.set_yticks(range(len(names)), [literal(setting(name)) for name in names])
            panel.set(ylim=(len(names) - 0.5, -0.5), ylabel=literal(fill(in_words(x), 20)))
        else:
            quantity(panel.xaxis, in_words(x))
        label_axis = money if is_money(figure) else quantity
        label_axis(panel.xaxis if names else panel.yaxis, fill(in_words(figure), 34))
    return figure_of(axes)


def sizing_map(
    sweep: Sweep,
    figure: str | None = None,
    x: str | None = None,
    y: str | None = None,
    *,
    ax: Where = None,
) -> Figure:
    """A figure's mean over two keys, with the best framed. Other keys are held at the best."""
    results = opened_study(sweep, SweepResults)
    figure, keys, table, held = _choose(results, figure, x, y)
    if len(keys) < 2:
        raise InputError(f"sizing_map: needs two varied keys, and the sweep has only {keys[0]}")
    x, y = keys
    columns, rows = _levels(table[x]), _levels(table[y])
    grid = table.pivot(index=y, columns=x, values="mean").reindex(index=rows, columns=columns)
    values = grid.to_numpy(float)
    cell, framed, sure = _best_cell(results, figure, grid)
    note = "\n".join(filter(None, [framed, held]))
    with panels(
        ax, results.summary, table, [min(0.5 + 0.4 * len(rows), 2.5)], width_for(rows), note=note
    ) as axes:
        (panel,) = axes
        draw_matrix(panel, values, in_words(figure), is_money(figure))
        frame_cell(panel, *cell, sure)
        name_cells(panel, [setting(c) for c in columns], [setting(r) for r in rows])
        panel.set(xlabel=literal(in_words(x)), ylabel=literal(fill(in_words(y), 26)))
    return figure_of(axes)


def paired_differences(sweep: Sweep, figure: str | None = None, *, ax: Where = None) -> Figure:
    """Each variant's difference from the best. Of more than twenty, the nearest are drawn."""
    results = opened_study(sweep, SweepResults)
    table, note = _nearest_to_best(results, figure)
    figure, keys = str(table["figure"].iloc[0]), keys_varied(results) or results.summary["varied"]
    names = [", ".join(map(setting, point)) for point in table[keys].itertuples(index=False)]
    rows, height = np.arange(len(table)), max(0.6 + 0.2 * len(table), 1.4)
    with panels(ax, results.summary, table, [height], width_for(names), note=note) as axes:
        (panel,) = axes
        panel.axvline(0, color=GROUND, lw=0.8)
        key = []
        for ends, width, label in (("", 2.0, "95% interval"), ("adjusted_", 0.8, "adjusted")):
            lines = panel.hlines(rows, table[f"{ends}low"], table[f"{ends}high"], GREY, lw=width)
            key += [(lines, label)] * bool(table["low"].notna().any())
        panel.plot(table["mean"], rows, ls="", color=INK, marker="o")
        heading(panel, key=key)
        panel.set_yticks(rows, [literal(name) for name in names])
        panel.set_ylabel(literal(fill(", ".join(map(in_words, keys)), 24)))
        panel.set_ylim(len(rows) - 0.5, -0.5)
        label_axis = money if is_money(figure) else quantity
        label_axis(panel.xaxis, f"{fill(in_words(figure), 34)},\nless the best's")
    return figure_of(axes)


def _nearest_to_best(results: SweepResults, figure: str | None) -> tuple[pd.DataFrame, str]:
    """The rows of `differences` to draw, and words on them."""
    table, best = results.differences, results.summary["best"]
    if table.empty:
        raise InputError(
            "paired_differences: these results hold no differences from a best variant"
        )
    figure, known = figure or best["figure"], table["figure"].unique().tolist()
    if figure not in known:
        raise InputError(f"the best variant has no figure {figure}{nearest(figure, known)}")
    table = table[table["figure"] == figure].sort_values("mean", key=np.abs, kind="stable")
    notes = [f"the nearest {_MOST_DIFFERENCES} of {len(table):,}"] * (
        len(table) > _MOST_DIFFERENCES
    )
    notes += ["not all are paired"] * (not table["paired"].all())
    notes += ["no clear winner"] * (not best["clear"])
    return table.head(_MOST_DIFFERENCES).reset_index(drop=True), "; ".join(notes)


def _best_cell(
    results: SweepResults, figure: str, grid: pd.DataFrame
) -> tuple[tuple[int, int], str, bool]:
    """The cell to frame, words for it, and False if the sweep doubts that it is the best."""
    best = results.summary["best"]
    if not best or best["figure"] != figure:
        merit = parse_merit(figure, ())
        row, column = divmod(int(np.nanargmax(merit.sign * grid.to_numpy(float))), grid.shape[1])
        return (row, column), f"framed: {'lowest' if merit.lower_is_better else 'highest'}", True
    # The highest mean may be that of a variant which a failed run keeps out of the ranking.
    row, column = (
        list(map(as_saved, axis)).index(as_saved(best["settings"][axis.name])) for axis in grid.axes
    )
    words = f"framed: {'lowest' if lower_is_better(results.summary) else 'highest'}"
    sure = best.get("clear", True)
    return (row, column), words + ", but no clear winner" * (not sure), sure


def keys_varied(results: SweepResults) -> list[str]:
    """Those with several values: first the numbers, and among them the one with most."""
    runs = results.runs
    keys = [key for key in results.summary["varied"] if runs[key].nunique() > 1]
    return sorted(keys, key=lambda key: (not _is_numeric(runs[key]), -runs[key].nunique()))


def _choose(
    results: SweepResults, figure: str | None, *asked: str | None
) -> tuple[str, list[str], pd.DataFrame, str]:
    """The figure, one or two keys, their rows of `means`, and words for the keys that are held."""
    best, varied = results.summary["best"], results.summary["varied"]
    figure = figure or str(best["figure"] if best else "total_realised_value")
    known = results.means["figure"].unique().tolist()
    if figure not in known:
        raise InputError(f"no run has the figure {figure}{nearest(figure, known)}")
    for key in filter(None, asked):
        if key not in varied or asked.count(key) > 1:
            raise InputError(f"{key}: name different keys out of {', '.join(varied) or 'none'}")
    spare = (key for key in keys_varied(results) or varied if key not in asked)
    keys = [chosen for key in asked if (chosen := key or next(spare, None))]
    if not keys:
        raise InputError("the sweep varies nothing but the seed, so there is no axis to draw")
    table, held = results.means[results.means["figure"] == figure], []
    for key in (key for key in keys_varied(results) if key not in keys):
        wanted = as_saved(best["settings"][key]) if best else None
        value = next((v for v in table[key] if as_saved(v) == wanted), table[key].iloc[0])
        table = table[table[key] == value]
        held.append(f"{key} = {setting(value)}")
    return figure, keys, table.reset_index(drop=True), "\n".join(held)


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column)


def _levels(column: pd.Series) -> list[object]:
    return (column.sort_values() if _is_numeric(column) else column).unique().tolist()


def _draw_band(ax: Axes, own: pd.DataFrame, x: str, marks: dict[str, str]) -> Artist:
    ax.fill_between(own[x], own["low"], own["high"], color=marks["color"], alpha=0.18, lw=0)
    return ax.plot(own[x], own["mean"], color=marks["color"], marker=marks["marker"])[0]


def _draw_whiskers(ax: Axes, rows: np.ndarray, own: pd.DataFrame, marks: dict[str, str]) -> Artist:
    ax.plot([own["low"], own["high"]], [rows, rows], color=marks["color"], lw=0.8)
    return ax.plot(own["mean"], rows, ls="", color=marks["color"], marker=marks["marker"])[0]
