"""A metric of a sweep against one varied key, against two, or against the best variant."""

from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from ...errors import InputError
from ...results.merit import parse_merit
from ...results.of_studies import SweepResults
from ...results.verdicts import (
    as_saved,
    basis_of,
    has_older_intervals,
    lower_is_better,
)
from ...scenario.mistakes import nearest
from ..basics.canvas import Where, figure_of, panels, room_for
from ..basics.labels import heading
from ..basics.matrix import draw_matrix, frame_cell, name_cells
from ..basics.scales import quantity, scale_for
from ..basics.style import GREY, GROUND, INK, MARKERS, literal, width_for
from ..basics.words import Words
from .study import on_variants, opened_study, setting, variant_name

Sweep = SweepResults | str | Path

_ENDS = ("mean", "low", "high")
_APART = 0.03  # inches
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
    """A metric's mean and 95% interval against the key `x`, with a curve per value of `by`.

    With several seeds or periods, a second panel has each point's paired difference from the best
    variant, unless one axes is given. Further keys are held at the best variant. Of more than six
    curves, an even choice is drawn.
    """
    results = opened_study(sweep, SweepResults)
    figure, (x, *others), table, held = _choose(results, figure, x, by)
    words, levels = Words(results.scenario), [None]
    if others:
        values = _levels(table[others[0]])
        picks = np.unique(np.linspace(0, len(values) - 1, _MOST_CURVES).round().astype(int))
        levels = [values[i] for i in picks]
        table = table[table[others[0]].isin(levels)]
    table = _with_differences(results, table)
    paired = "difference_low" in table and bool(table["difference_low"].notna().any())
    shown = ["", "difference_"][: room_for(ax, 1 + paired)]
    names = None if _is_numeric(table[x]) else _levels(table[x])
    height = 0.6 + 0.15 * len(levels) + len(names) * (0.14 + 0.08 * len(levels)) if names else 1.8
    unit = basis_of(results.summary).unit
    intervals = on_variants("whiskers", table, unit, shown)
    if len(shown) > 1 and len(results.runs.groupby(results.summary["varied"])) > 2:
        intervals.append("not adjusted for picking the best")
    merit = results.summary["best"]["figure"] if len(shown) > 1 else figure
    chosen = f"the best is by {words.phrase(merit)}" * (merit != figure)
    note = "\n".join(filter(None, [*intervals, chosen, held]))
    heights, width = [height] * len(shown), width_for(names or ())
    with panels(ax, results.summary, table, heights, width, note, share_x=not names) as axes:
        for panel, lead in zip(axes, shown, strict=True):
            own = table.assign(**{end: table[lead + end] for end in _ENDS})
            curves = [own[own[others[0]] == level] if others else own for level in levels]
            marks = _draw_curves(panel, curves, x, names)
            key = [(m, setting(v, others[0])) for m, v in zip(marks, levels, strict=True) if others]
            title = words.by(others) or "Mean" * (len(shown) > 1)
            if lead:
                (panel.axvline if names else panel.axhline)(0, color=GROUND, lw=0.8, zorder=1)
                title, key = f"Less the best variant, {unit} by {unit}", []
            if names:
                panel.set_yticks(range(len(names)), [literal(setting(name)) for name in names])
                panel.set(ylim=(len(names) - 0.5, -0.5), ylabel=literal(fill(words.key(x), 20)))
            heading(panel, title, key)
            label = "Difference" if lead else fill(words.key(figure), 30)
            quantity(
                panel.xaxis if names else panel.yaxis,
                label,
                scale_for(figure, table["mean"], words),
            )
        if not names:
            quantity(axes[-1].xaxis, words.key(x))
    return figure_of(axes)


def _with_differences(results: SweepResults, table: pd.DataFrame) -> pd.DataFrame:
    if results.differences.empty:
        return table
    keys = [*results.summary["varied"], "figure"]
    own = results.differences[[*keys, *_ENDS]]
    return table.merge(
        own.rename(columns={end: f"difference_{end}" for end in _ENDS}), "left", keys
    )


def sizing_map(
    sweep: Sweep,
    figure: str | None = None,
    x: str | None = None,
    y: str | None = None,
    *,
    ax: Where = None,
) -> Figure:
    """A metric's mean over two keys, with the best framed. Other keys are held at the best."""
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
        ax, results.summary, table, [min(0.8 + 0.35 * len(rows), 2.5)], width_for(rows), note=note
    ) as axes:
        (panel,) = axes
        words = Words(results.scenario)
        draw_matrix(panel, values, words.key(figure), scale_for(figure, values, words))
        frame_cell(panel, *cell, sure)
        name_cells(panel, [setting(c) for c in columns], [setting(r) for r in rows])
        panel.set(xlabel=literal(words.key(x)), ylabel=literal(fill(words.key(y), 16)))
    return figure_of(axes)


def paired_differences(sweep: Sweep, figure: str | None = None, *, ax: Where = None) -> Figure:
    """Each variant's difference from the best. Of more than twenty, the nearest are drawn."""
    results = opened_study(sweep, SweepResults)
    table, note = _nearest_to_best(results, figure)
    figure, keys = str(table["figure"].iloc[0]), keys_varied(results) or results.summary["varied"]
    names = [variant_name(keys, point) for point in table[keys].itertuples(index=False)]
    words = Words(results.scenario)
    rows, height = np.arange(len(table)), max(0.9 + 0.2 * len(table), 1.5)
    with panels(ax, results.summary, table, [height], width_for(names), note=note) as axes:
        (panel,) = axes
        panel.axvline(0, color=GROUND, lw=0.8)
        key = []
        for ends, width, label in (
            ("", 2.0, "95% interval"),
            ("adjusted_", 0.8, "adjusted"),
        ):
            lines = panel.hlines(rows, table[f"{ends}low"], table[f"{ends}high"], GREY, lw=width)
            key += [(lines, label)] * bool(table["low"].notna().any())
        panel.plot(table["mean"], rows, ls="", color=INK, marker="o")
        panel.set_yticks(rows, [literal(name) for name in names])
        heading(panel, words.by(keys), key)
        panel.set_ylim(len(rows) - 0.5, -0.5)
        label = f"{fill(words.key(figure), 34)},\nless the best's"
        quantity(panel.xaxis, label, scale_for(figure, panel.get_xlim(), words))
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
        raise InputError(f"the best variant has no metric {figure}{nearest(figure, known)}")
    table = table[table["figure"] == figure].sort_values("mean", key=np.abs, kind="stable")
    notes = [f"the nearest {_MOST_DIFFERENCES} of {len(table):,}"] * (
        len(table) > _MOST_DIFFERENCES
    )
    unit = basis_of(results.summary).unit
    notes += on_variants("bars", table, unit)
    if has_older_intervals(results.summary):
        notes.append("saved by an earlier release: may be too narrow")
    elif table["low"].notna().any():
        notes.append("adjusted: for all pairs of variants at once")
    notes += ["not all are paired"] * (not table["paired"].all())
    if not best["clear"]:
        notes.append("no clear winner")
    elif unit == "seed" and results.summary.get("on_files"):
        notes.append("a clear winner on these days only")
    return table.head(_MOST_DIFFERENCES).reset_index(drop=True), "\n".join(notes)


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
    """The metric, one or two keys, their rows of `means`, and words for the keys that are held."""
    best, varied = results.summary["best"], results.summary["varied"]
    figure = figure or str(best["figure"] if best else "total_realised_value")
    known = results.means["figure"].unique().tolist()
    if figure not in known:
        raise InputError(f"no run has the metric {figure}{nearest(figure, known)}")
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
        held.append(f"{Words(results.scenario).key(key)} held at {setting(value)}")
    return figure, keys, table.reset_index(drop=True), "\n".join(held)


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column)


def _levels(column: pd.Series) -> list[object]:
    return (column.sort_values() if _is_numeric(column) else column).unique().tolist()


def _draw_curves(
    ax: Axes, curves: list[pd.DataFrame], x: str, names: list[object] | None
) -> list[Artist]:
    """Along `x`, or in a row for each of its `names`. They are set a little apart."""
    shades, drawn = colormaps["viridis"](np.linspace(0, 0.7, len(curves))), []
    for i, own in enumerate(curves):
        colour, aside = to_hex(shades[i]) if curves[1:] else INK, i - (len(curves) - 1) / 2
        if names:
            rows = np.array([names.index(name) for name in own[x]]) + 0.7 * aside / len(curves)
            drawn += ax.plot(own["mean"], rows, ls="", color=colour, marker=MARKERS[i])
            ax.hlines(rows, own["low"], own["high"], colour, lw=0.8)
        else:
            own = own.sort_values(x)
            moved = ax.transData + ScaledTranslation(aside * _APART, 0, ax.figure.dpi_scale_trans)
            drawn += ax.plot(own[x], own["mean"], c=colour, marker=MARKERS[i], transform=moved)
            ax.plot([own[x]] * 2, [own["low"], own["high"]], c=colour, lw=0.7, transform=moved)
            ax.update_datalim(own.melt(x, list(_ENDS))[[x, "value"]].dropna().to_numpy(float))
    ax.autoscale()
    return drawn
