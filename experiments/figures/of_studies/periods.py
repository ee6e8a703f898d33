"""A sweep's metric period by period: where a finding holds, and how much the days matter."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ....physics.wording import number_of
from ...errors import InputError
from ...results.of_studies import EquilibriumResults, SweepResults
from ...results.verdicts import as_saved, lower_is_better
from ...scenario.mistakes import nearest
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import quantity, scale_for
from ..basics.style import GREY, INK, MARKERS, PAGE, PALE, PALETTE, literal, width_for
from ..basics.words import Words
from .study import opened_study, variant_name
from .sweeps import Sweep, keys_varied

_MOST_RIVALS = 6
_MOST_ROWS = 20
_MOST_DATES = 8


def differences_by_period(sweep: Sweep, figure: str | None = None, *, ax: Where = None) -> Figure:
    """Each variant less the best, in each period. Of more than six, the nearest are drawn."""
    results = opened_study(sweep, SweepResults)
    figure, values = _by_period(results, figure, "differences_by_period")
    best = _place_of_best(results, values)
    if best is None or len(values) < 2:
        raise InputError(f"differences_by_period: needs a best variant and another with {figure}")
    differences = (values - values.iloc[best]).drop(values.index[best])
    shown = _nearest(differences, 0.0, _MOST_RIVALS)
    words, best_name = Words(results.scenario), _names(results, values)[best]
    notes = [f"the best variant is {best_name}", f"{_on_dots(results)}; no intervals"]
    merit = results.summary["best"]["figure"]
    if figure == merit:
        side = "below" if lower_is_better(results.summary) else "above"
        notes[0] += f"; a dot {side} the line beat it"
    else:
        notes[0] += f", by {words.phrase(merit)}"
    if len(shown) < len(differences):
        notes.append(f"the nearest {len(shown)} of {len(differences):,} other variants")

    table, places = _long(results, shown, "difference"), np.arange(shown.shape[1])
    with panels(ax, results.summary, table, [1.9], PAGE, note="\n".join(notes)) as axes:
        (panel,) = axes
        panel.axhline(0, color=INK, lw=0.6)
        key = []
        for i, name in enumerate(_names(results, shown)):
            at, own = places + 0.7 * (i - (len(shown) - 1) / 2) / len(shown), shown.iloc[i]
            panel.vlines(at, 0, own, PALETTE[i], lw=0.6)
            key.append((panel.plot(at, own, ls="", color=PALETTE[i], marker=MARKERS[i])[0], name))
        step = -(-len(places) // _MOST_DATES)
        panel.set_xticks(places[::step], shown.columns[::step])
        panel.set_xticks(places, minor=True)
        panel.set(xlabel="Period, by its first day", xlim=(-0.5, len(places) - 0.5))
        heading(panel, words.by(keys_varied(results)), key)
        label = f"{fill(words.key(figure), 30)},\nless the best's"
        quantity(panel.yaxis, label, scale_for(figure, panel.get_ylim(), words))
    return figure_of(axes)


def spread_over_periods(sweep: Sweep, figure: str | None = None, *, ax: Where = None) -> Figure:
    """A metric in each period, with its percentiles. Of more than twenty variants, the nearest."""
    results = opened_study(sweep, SweepResults)
    figure, values = _by_period(results, figure, "spread_over_periods")
    best = _place_of_best(results, values) or 0
    shown = _nearest(values, float(values.iloc[best].mean()), _MOST_ROWS)
    notes = [_on_dots(results), "the band is their spread, not an interval of the mean"]
    if len(shown) < len(values):
        notes.append(f"the {len(shown)} of {len(values):,} variants nearest to the best")
    words, names, rows = Words(results.scenario), _names(results, shown), np.arange(len(shown))
    low, median, high = np.nanpercentile(shown.to_numpy(float), [10, 50, 90], axis=1)

    table, height = _long(results, shown, "value"), max(0.9 + 0.25 * len(shown), 1.3)
    with panels(ax, results.summary, table, [height], width_for(names), "\n".join(notes)) as axes:
        (panel,) = axes
        band = panel.barh(rows, high - low, 0.6, low, color=PALE)
        panel.use_sticky_edges = False
        middle = panel.vlines(median, rows - 0.3, rows + 0.3, INK, lw=1.2, zorder=3)
        dots = panel.plot(shown.to_numpy(float), rows, ls="", marker="o", ms=2.5, color=GREY)
        panel.set_yticks(rows, [literal(name) for name in names])
        panel.set_ylim(len(rows) - 0.5, -0.5)
        key = [(dots[0], "period"), (middle, "median"), (band[0], "10% to 90%")]
        heading(panel, words.by(keys_varied(results)), key)
        scale = scale_for(figure, shown.to_numpy(float), words)
        quantity(panel.xaxis, fill(words.key(figure), 34), scale)
    return figure_of(axes)


def _by_period(results: SweepResults, figure: str | None, caller: str) -> tuple[str, pd.DataFrame]:
    """The metric, and its mean over the seeds with a row per variant and a column per period.

    A variant goes by the number of its first row in `runs`. Those without the metric are left out.
    """
    runs, summary = results.runs, results.summary
    if not summary.get("periods"):
        raise InputError(f"{caller}: needs a sweep with --periods")
    figure = figure or str(summary["best"]["figure"] if summary["best"] else "total_realised_value")
    known = results.means["figure"].unique().tolist()
    if figure not in known:
        raise InputError(f"no run has the metric {figure}{nearest(figure, known)}")
    first_rows: dict[tuple[object, ...], int] = {}
    points = map(tuple, runs[summary["varied"]].to_numpy(object))
    variants = np.array([first_rows.setdefault(point, row) for row, point in enumerate(points)])
    if isinstance(results, EquilibriumResults):  # its other runs have other bids
        is_check = ((runs["stage"] == "check") & (runs["player"] == "")).to_numpy()
        runs, variants = runs[is_check], variants[is_check]
    means = runs.groupby([variants, "period"])[figure].mean().unstack()
    return figure, means.dropna(how="all")


def _place_of_best(results: SweepResults, values: pd.DataFrame) -> int | None:
    if not results.summary["best"]:
        return None
    settings = results.summary["best"]["settings"]
    wanted = [as_saved(value) for value in settings.values()]
    points = results.runs[list(settings)].iloc[values.index].to_numpy(object)
    return next((i for i, own in enumerate(points) if list(map(as_saved, own)) == wanted), None)


def _nearest(values: pd.DataFrame, to: float, most: int) -> pd.DataFrame:
    """So many rows, those whose means are nearest to a number, in the order of the sweep."""
    return values.loc[(values.mean(axis=1) - to).abs().nsmallest(most).index].sort_index()


def _names(results: SweepResults, values: pd.DataFrame) -> list[str]:
    keys = keys_varied(results)
    points = results.runs[keys].iloc[values.index].to_numpy(object)
    return [variant_name(keys, point) or "all runs" for point in points]


def _long(results: SweepResults, values: pd.DataFrame, name: str) -> pd.DataFrame:
    """A row per variant and period, with the varied keys."""
    table = results.runs[results.summary["varied"]].iloc[values.index.repeat(values.shape[1])]
    cells = {"period": np.tile(values.columns, len(values)), name: values.to_numpy(float).ravel()}
    return table.reset_index(drop=True).assign(**cells)


def _on_dots(results: SweepResults) -> str:
    summary = results.summary
    seeds = len(summary["seeds"]) // len(summary["periods"])
    text = f"a dot is a period of {number_of(results.scenario['days'], 'day')}"
    if results.scenario.get("warm_up_days") or "warm_up_days" in summary["varied"]:
        text += ", less its warm-up"
    return text if seeds == 1 else f"{text}, the mean of {seeds:,} seeds"
