"""An equilibrium study: the curves that it found, how near they came, and who gets the value."""

from itertools import cycle
from pathlib import Path
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator

from ...errors import InputError
from ...results.convergence import CONVERGED
from ...results.of_studies import EquilibriumResults
from ...results.verdicts import as_saved, basis_of, lacks_intervals
from ...scenario.mistakes import nearest
from ..basics.canvas import Where, figure_of, panels, room_for
from ..basics.labels import Key, heading, remark
from ..basics.scales import money, money_scale, quantity
from ..basics.style import (
    DASHES,
    GREY,
    GROUND,
    INK,
    MARKERS,
    PAGE,
    PALETTE,
    agent_colours,
    literal,
    plain_number,
    tint,
)
from ..basics.words import Words
from .study import on_intervals, opened_study, variant_name
from .sweeps import keys_varied

Equilibrium = EquilibriumResults | str | Path

_MOST_PANELS = 4
_MOST_DESIGNS = 12
_WIDTH = 4.6  # inches
_BAR = 0.7
_NOISE = 1e-7  # of the total
_PARTS = {
    "owner_revenue": ("owner's revenue", PALETTE[0]),
    "owner_operating": ("owner's own agents", tint(PALETTE[0], 0.6)),
    "payoffs": ("bidders' payoffs", PALETTE[1]),
}


class Variant(NamedTuple):
    """One variant that was checked, with its entry in the summary's `convergence`."""

    number: int  # from 1
    name: str  # empty if nothing was varied
    settings: dict[str, object]
    verdict: str
    tolerance: float

    @property
    def title(self) -> str:
        return f"{self.name}: {self.verdict}" if self.name else self.verdict.capitalize()

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        for key, value in self.settings.items():
            table = table[table[key].map(as_saved) == as_saved(value)]
        return table


def variants_of(results: EquilibriumResults) -> list[Variant]:
    keys, found = keys_varied(results), []
    for number, one in enumerate(results.summary["convergence"], 1):
        name = variant_name(keys, [one["settings"][key] for key in keys])
        found.append(Variant(number, name, one["settings"], one["verdict"], one["tolerance"]))
    return found


def bid_curves(
    study: Equilibrium, auction: str | None = None, variant: int | None = None, *, ax: Where = None
) -> Figure:
    """Each player's price against its value in one auction, beside the line of truthful bids.

    It has a panel for each of up to four variants, or for the one of this number, counted from 1.
    """
    results = opened_study(study, EquilibriumResults)
    curves, words = results.curves, Words(results.scenario)
    known = curves["auction"].unique().tolist()
    if not known:
        raise InputError("bid_curves: the study has no curves, as with --iterations 0")
    auction = str(known[0]) if auction is None else auction
    if auction not in known:
        raise InputError(f"bid_curves: there is no curve for {auction}{nearest(auction, known)}")
    shown, notes = _in_panels(results, variant, ax)
    parts = [one.rows_of(curves[curves["auction"] == auction]) for one in shown]
    table = pd.concat(parts, ignore_index=True)
    notes.append("a player stays out below its curve's first point")
    with panels(ax, results.summary, table, [1.9] * len(shown), _WIDTH, "\n".join(notes)) as axes:
        top = float(table["value"].max()) if len(table) else 1.0
        for panel, one, points in zip(axes, shown, parts, strict=True):
            (truthful,) = panel.plot([0, top], [0, top], color=GROUND, lw=3, zorder=1)
            key = [(truthful, "truthful"), *_draw_curves(panel, points, results, words)]
            panel.set(xlim=(0, 1.02 * top), ylim=(0, None))
            heading(panel, one.title, key)
            money(panel.yaxis, "Price", words)
        money(axes[-1].xaxis, f"Value in {words.auction(auction)}", words)
    return figure_of(axes)


def _draw_curves(ax: Axes, points: pd.DataFrame, results: EquilibriumResults, words: Words) -> Key:
    """A colour for each player and a dash for each lot. Markers tell equal curves apart."""
    if points.empty:
        remark(ax, "no player has a curve here")
    colours, players = _colours(results), points["player"].unique().tolist()
    dashes = dict(zip(sorted(points["lot"].unique()), cycle(DASHES)))
    key = []
    for (i, player), marker in zip(enumerate(players), cycle(MARKERS)):
        look: dict[str, Any] = {"color": colours[player], "marker": marker, "ms": 3}
        for lot, own in points[points["player"] == player].groupby("lot"):
            every = (0.2 * i / len(players), 0.2)
            ax.plot(own["value"], own["price"], ls=dashes[lot], markevery=every, **look)
        key.append((Line2D([], [], **look), words.agent(player)))
    if len(dashes) > 1:
        for dash in DASHES[: len(dashes)]:
            lots = ", ".join(str(lot) for lot in dashes if dashes[lot] == dash)
            key.append((Line2D([], [], color=GREY, ls=dash), f"lot {lots}"))
    return key


def exploitability(study: Equilibrium, variant: int | None = None, *, ax: Where = None) -> Figure:
    """What each player's best reply gains after each iteration, and in the final check.

    It has a panel for each of up to four variants, or for the one of this number, counted from 1.
    """
    results = opened_study(study, EquilibriumResults)
    shown, notes = _in_panels(results, variant, ax)
    words, parts = Words(results.scenario), [_gains(results, one) for one in shown]
    table, (runs, unit) = pd.concat(parts, ignore_index=True), basis_of(results.summary)
    checks = table[table["basis"] == "check"]
    if len(checks) < len(table):
        notes.append("lines: estimated on the search's own rounds, with no interval")
    notes.append("diamonds: really played in the check; each is a lower bound")
    if (checks["gain"] < 0).any():
        notes.append("in the sum, a reply that lost counts as zero")
    notes += on_intervals("whiskers", runs, lacks_intervals(checks, "gain", "gain_low"), unit)
    notes.append("the scale is linear within the tolerance, and logarithmic beyond")
    with panels(ax, results.summary, table, [1.7] * len(shown), _WIDTH, "\n".join(notes)) as axes:
        for panel, one, gains in zip(axes, shown, parts, strict=True):
            key = _draw_gains(panel, gains, one.tolerance, _colours(results), words)
            heading(panel, one.title, key)
            _scale_by(panel, one.tolerance)
            panel.set_ylabel(literal(f"Gain per run\n({words.currency})"))
        quantity(axes[-1].xaxis, "Iterations done", whole=True)
        axes[-1].set_xlim(-0.5, max(table["iteration"], default=0) + 0.5)
    return figure_of(axes)


def _gains(results: EquilibriumResults, variant: Variant) -> pd.DataFrame:
    """Its rows of `iterations`, with the intervals of the check and the tolerance."""
    ends = variant.rows_of(results.exploitability)[["player", "gain_low", "gain_high"]]
    steps = variant.rows_of(results.iterations)
    gains = steps.merge(ends.assign(basis="check"), "left", ["player", "basis"])
    return gains.assign(tolerance=variant.tolerance)


def _draw_gains(
    ax: Axes, gains: pd.DataFrame, tolerance: float, colours: dict[str, str], words: Words
) -> Key:
    """Each player's, and their sum as the verdict takes it: a reply that lost counts as zero."""
    if gains.empty:
        remark(ax, "this variant has no players")
    lines = [
        (words.agent(p), colours[str(p)], own) for p, own in gains.groupby("player", sort=False)
    ]
    if len(lines) > 1:
        positive = gains[["gain", "gain_low", "gain_high"]].clip(lower=0)
        by_step = positive.groupby([gains["basis"], gains["iteration"]])
        lines.append(("sum", INK, by_step.sum(min_count=len(lines)).reset_index()))
    key = []
    for i, (name, colour, own) in enumerate(lines):
        replayed, checked = own[own["basis"] == "replay"], own[own["basis"] == "check"]
        (line,) = ax.plot(replayed["iteration"], replayed["gain"], color=colour, marker="o", ms=2)
        at = checked["iteration"] + 0.6 * (i - (len(lines) - 1) / 2) / len(lines)
        ax.vlines(at, checked["gain_low"], checked["gain_high"], colour, lw=0.8)
        ax.plot(at, checked["gain"], color=colour, ls="", marker="D")
        key.append((line, name))
    ax.axhline(0, color=GROUND, lw=0.6, zorder=1)
    limit = ax.axhline(tolerance, color=GREY, lw=0.8, ls="--", zorder=1)
    return [*key, (limit, "tolerance of the sum")]


def _scale_by(ax: Axes, tolerance: float) -> None:
    """Early gains can be a hundred times the tolerance, which is what the eye must compare with."""
    linear = tolerance if tolerance > 0 else 1.0
    low, high = min(ax.dataLim.y0, 0.0), max(ax.dataLim.y1, linear)
    ax.set_yscale("symlog", linthresh=linear)
    ax.set_ylim(1.2 * low - 0.1 * linear, 1.4 * high)
    decades = np.log10(max(high, -low) / linear)
    powers = float(f"{linear:.3g}") * 10.0 ** np.arange(0, decades + 1, 1 + decades // 4)
    ticks = np.concatenate([-powers[::-1], [0.0], powers])
    ax.set_yticks(ticks[(ticks >= ax.get_ylim()[0]) & (ticks <= ax.get_ylim()[1])])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(plain_number))


def designs_compared(study: Equilibrium, *, ax: Where = None) -> Figure:
    """Each variant's realised value, split between the owner and the bidders.

    A bar for truthful bids stands beside one for the bids that were checked. Of more than twelve
    variants, the best and the first of the others are drawn.
    """
    results = opened_study(study, EquilibriumResults)
    shown, notes = _shown(results, None, _MOST_DESIGNS)
    table, words = value_split(results, shown), Words(results.scenario)
    (runs, unit), scale = basis_of(results.summary), money_scale(table["total"], words)
    lacking = lacks_intervals(table, "owner_revenue", "owner_revenue_low")
    notes += on_intervals("whiskers, of the owner's revenue", runs, lacking, unit)
    notes.append(f"beside each bar: its total in {scale.unit}, which the tick marks")
    if (table[list(_PARTS)] < 0).to_numpy().any():
        notes.append("hatched: a loss, which leads back to the total")
    places = np.arange(len(table)) + np.arange(len(table)) // 2 * 0.6
    height = 0.5 + 0.3 * len(table)
    with panels(ax, results.summary, table, [height], PAGE, "\n".join(notes)) as axes:
        (panel,) = axes
        key, reach = _draw_split(panel, table, places)
        for place, end, text in zip(places, reach, scale.texts(table["total"]), strict=True):
            panel.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center")
        names = [one.name for one in shown for _ in range(2)]
        labels = [
            f"{fill(name, 40)}: {bids}" if name else bids
            for name, bids in zip(names, table["bids"], strict=True)
        ]
        panel.set_yticks(places, [literal(label) for label in labels])
        panel.tick_params(axis="y", length=0)
        left, right = min(panel.dataLim.x0, 0.0), max(reach.max(), 0.0)
        panel.set(ylim=(places[-1] + 0.6, -0.6), xlim=(left, right + 0.12 * (right - left or 1)))
        heading(panel, words.by(keys_varied(results)), key)
        quantity(panel.xaxis, "Realised value per run", scale)
    return figure_of(axes)


def value_split(results: EquilibriumResults, variants: list[Variant]) -> pd.DataFrame:
    """Two rows for each variant: with truthful players, and with the bids that were checked.

    total = owner_revenue + owner_operating + payoffs
    """
    rows = []
    for variant in variants:
        checked = "equilibrium" if results.summary["iterations"] else "own strategies"
        if variant.verdict != CONVERGED:
            checked = f"{'curves' if results.summary['iterations'] else checked}, {variant.verdict}"
        for bids, means in (("truthful", results.truthful), (checked, results.means)):
            own = variant.rows_of(means).set_index("figure")
            total, revenue = own["mean"]["total_realised_value"], own["mean"]["owner_revenue"]
            operating = own["mean"].get("owner.operating", 0.0)
            ends = {f"owner_revenue_{end}": own[end]["owner_revenue"] for end in ("low", "high")}
            payoffs = total - revenue - operating
            payoffs = payoffs if abs(payoffs) > _NOISE * abs(total) else 0.0
            parts = {"owner_operating": operating, "payoffs": payoffs}
            row = {"bids": bids, "owner_revenue": revenue, **ends, **parts, "total": total}
            rows.append(variant.settings | row)
    return pd.DataFrame(rows)


def _draw_split(ax: Axes, table: pd.DataFrame, places: np.ndarray) -> tuple[Key, np.ndarray]:
    """The legend, and how far right each bar reaches. A loss runs back along its lower half."""
    key, start = [], np.zeros(len(table))
    reach = table["owner_revenue_high"].fillna(0).to_numpy(float)
    for column, (label, colour) in _PARTS.items():
        width = table[column].to_numpy(float)
        gain, loss = np.maximum(width, 0), np.minimum(width, 0)
        ax.barh(places, gain, _BAR, start, color=colour, lw=0)
        lost = loss < 0
        hatched = {"fc": "white", "ec": colour, "lw": 0.6, "hatch": "/////"}
        ax.barh(places[lost] + _BAR / 4, loss[lost], _BAR / 2, start[lost], **hatched)
        start = start + width
        reach = np.maximum(reach, start)
        if column != "owner_operating" or width.any():
            key.append((Patch(color=colour), label))
    ax.hlines(places, table["owner_revenue_low"], table["owner_revenue_high"], INK, lw=1.0)
    ax.vlines(table["total"], places - 0.6 * _BAR, places + 0.6 * _BAR, INK, lw=0.8)
    return key, reach


def _in_panels(
    results: EquilibriumResults, number: int | None, ax: Where
) -> tuple[list[Variant], list[str]]:
    """The variants that get a panel, and notes that say what their titles name."""
    shown, notes = _shown(results, number, room_for(ax, _MOST_PANELS))
    keys = [Words(results.scenario).phrase(key) for key in keys_varied(results)]
    if keys and keys != ["variant"]:
        notes.append(fill(f"titles: {', '.join(keys)}", 60))
    return shown, notes


def _shown(
    results: EquilibriumResults, number: int | None, most: int
) -> tuple[list[Variant], list[str]]:
    """The variants to draw, which include the best, and a note if some are left out."""
    variants = variants_of(results)
    if not variants:
        raise InputError("no variant of this study was checked, since its runs failed")
    if number is not None:
        if number not in range(1, len(variants) + 1):
            raise InputError(f"variant: must be a number from 1 to {len(variants)}, not {number!r}")
        return [variants[number - 1]], []
    best = (results.summary["best"] or {}).get("settings")
    first = sorted(variants, key=lambda one: one.settings != best)[:most]
    shown = sorted(first, key=lambda one: one.number)
    return shown, [f"{len(shown)} of {len(variants):,} variants"] * (len(shown) < len(variants))


def _colours(results: EquilibriumResults) -> dict[str, str]:
    """A variant may add players to the scenario's."""
    known = [*agent_colours(results.scenario), *results.summary["players"]]
    return agent_colours({"agents": dict.fromkeys(known)})
