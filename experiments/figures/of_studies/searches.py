"""A search's trials in their order, and against each key."""

from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ...results.of_studies import SearchResults
from ...scenario.mistakes import nearest
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import quantity, scale_for
from ..basics.style import COLUMN, GREY, INK, PALETTE, literal, width_for
from ..basics.words import Words
from .study import opened_study, setting

Search = SearchResults | str | Path

_BEST, _FAILED = PALETTE[0], PALETTE[5]


def search_progress(search: Search, *, ax: Where = None) -> Figure:
    """Each trial's mean in the order of the trials, and the best so far."""
    results = _opened(search)
    table = results.trials[["trial", "status", "mean", "best_so_far"]]
    with panels(ax, results.summary, table, [2.3], COLUMN, note=_note(results)) as axes:
        (panel,) = axes
        record = panel.step(table["trial"], table["best_so_far"], where="post", color=_BEST)
        key = _draw_trials(panel, results, table["trial"].to_numpy(), upright=True)
        quantity(panel.xaxis, "Trial", whole=True)
        heading(panel, key=[*key, (record[0], "best so far")])
    return figure_of(axes)


def search_values(search: Search, key: str | None = None, *, ax: Where = None) -> Figure:
    """Each trial's mean against one key, by default the first. The other keys vary too."""
    results = _opened(search)
    varied, words = results.summary["varied"], Words(results.scenario)
    key = key or str(varied[0])
    if key not in varied:
        raise InputError(f"{key}: was not searched{nearest(key, varied)}")
    table = results.trials[["trial", key, "status", "mean"]]
    places, names = table[key].to_numpy(), []
    if not (numeric := pd.api.types.is_numeric_dtype(table[key])):
        places, values = pd.factorize(table[key].astype(str), sort=True)
        names = [setting(value) for value in values]
    note = "\n".join(["the other keys vary too"] * (len(varied) > 1) + [_note(results)])
    height = 2.3 if numeric else 1.0 + 0.25 * len(names)
    with panels(ax, results.summary, table, [height], width_for(names), note=note) as axes:
        (panel,) = axes
        marks = _draw_trials(panel, results, places, upright=numeric)
        if numeric:
            ends = results.summary["ranges"].get(key, places)  # shows what was left untried
            panel.update_datalim([(end, 0) for end in ends], updatey=False)
            panel.autoscale_view()
            quantity(panel.xaxis, fill(words.key(key), 44), whole=places.dtype.kind == "i")
        else:
            panel.set_yticks(range(len(names)), [literal(name) for name in names])
            panel.set(ylim=(len(names) - 0.5, -0.5), ylabel=literal(fill(words.key(key), 20)))
        heading(panel, key=marks)
    return figure_of(axes)


def _opened(search: Search) -> SearchResults:
    results = opened_study(search, SearchResults)
    if not results.summary["best"]:
        raise InputError("every trial of this search failed, so there is nothing to draw")
    return results


def _note(results: SearchResults) -> str:
    confirmed = results.summary["confirmed"]["clear"]
    return "the best trial's mean is flattered" + "; gain not confirmed" * (not confirmed)


def _draw_trials(
    ax: Axes, results: SearchResults, places: np.ndarray, upright: bool
) -> list[tuple[Artist, str]]:
    """The means run up the panel if `upright`, and else along it. Failures sit on its edge."""
    trials, summary = results.trials, results.summary
    means, failed = trials["mean"].to_numpy(), (trials["status"] == "failed").to_numpy()

    def dots(at: np.ndarray, values: np.ndarray, **style: Any) -> Artist:
        return ax.plot(*((at, values) if upright else (values, at)), ls="", **style)[0]

    best = (trials["trial"] == summary["best"]["trial"]).to_numpy()
    key = [
        (dots(places, means, marker="o", ms=2.5, color=GREY), "trial"),
        (dots(places[best], means[best], marker="D", ms=4.5, color=_BEST), "best"),
    ]
    if (unchanged := summary["unchanged"]["mean"]) is not None:
        line = ax.axhline if upright else ax.axvline
        key.append((line(unchanged, color=INK, lw=0.8, ls="--"), "unchanged"))
    if failed.any():
        edge = ax.get_xaxis_transform() if upright else ax.get_yaxis_transform()
        style = {"marker": "x", "color": _FAILED, "transform": edge, "clip_on": False}
        key.append((dots(places[failed], np.zeros(failed.sum()), **style), "failed"))
    figure, words = summary["best"]["figure"], Words(results.scenario)
    axis = ax.yaxis if upright else ax.xaxis
    quantity(axis, fill(words.key(figure), 34), scale_for(figure, means, words))
    return key
