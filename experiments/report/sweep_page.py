"""What a sweep's report says."""

import re
from functools import partial

import numpy as np
import pandas as pd

from ...physics.wording import number_of
from .. import figures
from ..figures.basics.words import Words
from ..figures.of_studies.sweeps import keys_varied
from ..results.of_studies import SweepResults
from ..results.shown_intervals import FROM, TO, without_exact_ends
from ..results.verdicts import (
    as_saved,
    basis_of,
    lacks_intervals,
    lower_is_better,
    on_cover,
    on_missing_intervals,
    on_missing_periods,
    on_winner,
    runs_without_interval,
)
from .page import Page, Plate, Table
from .phrases import figure_value, listed, settings_in_words

_SHOWN = (
    *("investment.net_present_value", "owner.earnings"),
    *("total_realised_value", "total_value", "owner_revenue"),
)
_INTERVAL = (FROM, TO)
_PERCENTILES = {"p10": "10th percentile", "p50": "median", "p90": "90th percentile"}
_MOST_SHARES = 16


def describe_sweep(results: SweepResults, page: Page) -> None:
    varied, best, words = results.summary["varied"], results.summary["best"], page.words
    merit = best["figure"] if best else "total_realised_value"
    rows = _variants(results, merit, words)
    if varied:
        keys = listed(words.phrase(key) for key in varied)
        variants = number_of(len(rows), "variant")
        page.story["What was varied."] = f"The sweep changed {keys}, in {variants}."
    if best:
        chosen = rows.get(tuple(as_saved(best["settings"][key]) for key in varied), {})
        page.headline = {name: x for name, x in chosen.items() if name not in _INTERVAL}
        if FROM in chosen:
            page.headline_ends[words.with_unit(merit)] = chosen[FROM], chosen[TO]
        page.headline_note = "The means of the best variant." * bool(varied)
        page.story["The result."] = _on_best(results, words)
    table = pd.DataFrame([dict(zip(varied, p, strict=True)) | row for p, row in rows.items()])
    note = "Expected value is as the winners saw it at their gates; realised, on the actual series."
    of_merit, unit = results.means[results.means["figure"] == merit], basis_of(results.summary).unit
    note += _on_intervals(results, of_merit)
    if uneven := on_missing_periods(of_merit, results.summary):
        points = of_merit[varied].map(as_saved).to_numpy(object)
        counts = dict(zip(map(tuple, points), of_merit["runs"], strict=True))
        table["periods"] = [counts.get(point, 0) for point in rows]
        note += f" {uneven}"
    together = [words.with_unit(merit), *_INTERVAL]
    page.tables.append(Table(f"Means over the {unit}s", table, note, "means.csv", together))
    if _has_differences(results):
        page.tables.append(_differences(results, merit, words))
    if unit == "period":
        page.tables.append(_spread(results, of_merit, words.with_unit(merit)))
    page.assumptions["Varied"] = (
        f"{', '.join(varied)}, in place of the settings above." if varied else f"Only the {unit}."
    )
    page.plates = _plates(results, merit, len(rows), words)


def _on_best(results: SweepResults, words: Words) -> str:
    best = results.summary["best"]
    merit, mean = (
        words.phrase(best["figure"]),
        figure_value(best["figure"], best["mean"], words),
    )
    if not best["settings"]:
        return f"Only the {basis_of(results.summary).unit} was varied. The mean {merit} is {mean}."
    way = "lowest" if lower_is_better(results.summary) else "highest"
    text = (
        f"The variant with the {way} {merit}, {mean} on average, has "
        f"{settings_in_words(best['settings'], words)}. {on_winner(results.summary)}"
    )
    if edges := [words.phrase(key) for key in best.get("at_edge", ())]:
        text += (
            f" It is at the edge of the grid in {listed(edges)}, so a better one may lie beyond."
        )
    return text


def _variants(
    results: SweepResults, merit: str, words: Words
) -> dict[tuple[str, ...], dict[str, float]]:
    """Each variant's means. The metric that they are judged by comes first, with its interval."""
    rows: dict[tuple[str, ...], dict[str, float]] = {}
    columns = [*results.summary["varied"], "mean", "low", "high"]
    for figure in dict.fromkeys([merit, *_SHOWN, "cycles"]):
        means = results.means[results.means["figure"] == figure]
        means = without_exact_ends(means)
        for *point, mean, low, high in means[columns].itertuples(index=False):
            row = rows.setdefault(tuple(map(as_saved, point)), {})
            row[words.with_unit(figure)] = float(mean)
            if figure == merit and not np.isnan(low):
                row |= zip(_INTERVAL, (low, high), strict=True)
    return rows


def _on_intervals(results: SweepResults, table: pd.DataFrame) -> str:
    """Sentences on what the intervals in some rows cover, and on those that are missing."""
    text, unit = "", basis_of(results.summary).unit
    if without_exact_ends(table)["low"].notna().any():
        text += f" {on_cover(results.summary)}"
    if lacks_intervals(table):
        text += f" {on_missing_intervals(runs_without_interval(table), unit)}"
    return text


def _spread(results: SweepResults, means: pd.DataFrame, metric: str) -> Table:
    numbers = means[list(_PERCENTILES)].rename(columns=_PERCENTILES)
    table = means[results.summary["varied"]].map(as_saved).join(numbers)
    note = f"{metric}, in single periods. More periods narrow the mean's interval, but not this."
    return Table("Spread over the periods", table, note, "means.csv", list(numbers.columns))


def _has_differences(results: SweepResults) -> bool:
    return len(results.differences) > 0 and bool(keys_varied(results))


def _differences(results: SweepResults, merit: str, words: Words) -> Table:
    """The nearest to the best come first, since a long table is cut short."""
    own = results.differences[results.differences["figure"] == merit]
    own = own.sort_values("mean", key=np.abs, kind="stable")
    names = {"mean": words.with_unit(merit), "low": _INTERVAL[0], "high": _INTERVAL[1]}
    names |= {"adjusted_low": "adjusted from", "adjusted_high": "adjusted to"}
    together = list(names.values())
    unit = basis_of(results.summary).unit
    names["runs"] = f"{unit}s"
    names |= {"ahead": "periods ahead"} if "ahead" in own else {}
    names |= {} if own["paired"].all() else {"paired": "paired"}
    numbers = without_exact_ends(own[list(names)]).dropna(axis=1, how="all").rename(columns=names)
    note = f"Each variant less the best, {unit} by {unit}, which takes out what they share."
    if FROM in numbers:
        note += (
            " A plain interval holds for two variants that were chosen beforehand. The best was"
            " picked from these runs, so quote the adjusted ones, which hold for all pairs at once."
            " A clear winner needs all the others' to exclude zero."
        )
    note += _on_intervals(results, own)
    table = own[results.summary["varied"]].map(as_saved).join(numbers)
    return Table("Paired differences from the best", table, note, "differences.csv", together)


def _plates(results: SweepResults, merit: str, variants: int, words: Words) -> list[Plate]:
    """The curve of the metric that the variants are judged by comes first."""
    keys, curves, plates = keys_varied(results), [], []
    unit = basis_of(results.summary).unit
    for figure, equal in _distinct(results.means, merit).items() if keys else ():
        caption = f"The mean over the {unit}s."
        caption += "".join(f" {words.key(other)} is the same." for other in equal)
        name = "sweep-" + re.sub(r"[\W_]", "-", figure.removeprefix("investment."))
        draw = partial(figures.sweep_curve, results, figure)
        curves.append(Plate(name, words.key(figure), caption, draw))
    if _has_differences(results):
        caption = f"Each variant less the best, {unit} by {unit}."
        draw = partial(figures.paired_differences, results)
        plates.append(Plate("paired-differences", "Differences from the best", caption, draw))
    if unit == "period":
        plates += _of_periods(results, merit)
    if len(keys) > 1:
        caption = "Cells are evenly spaced, whatever the steps between the values."
        draw = partial(figures.sizing_map, results, merit)
        plates.append(Plate("sizing-map", f"{words.key(merit)} over two keys", caption, draw))
    plates = [*curves[:1], *plates, *curves[1:]]
    names = results.means["figure"][results.means["mean"] != 0]
    earning = names[names.str.fullmatch(r"agents\.[^.]+\.value")].nunique()
    if earning > 1 and variants <= _MOST_SHARES:
        draw = partial(figures.value_shares, results)
        plates.append(Plate("value-shares", "Shares of the value", "By variant.", draw))
    return plates


def _of_periods(results: SweepResults, merit: str) -> list[Plate]:
    plates, with_merit = [], int((results.means["figure"] == merit).sum())
    if results.summary["best"] and with_merit > 1:
        caption = "Where the finding holds: each variant less the best, in each period."
        draw = partial(figures.differences_by_period, results)
        plates.append(Plate("differences-by-period", "Differences in each period", caption, draw))
    if with_merit:
        caption = "How much the choice of days matters."
        draw = partial(figures.spread_over_periods, results, merit)
        plates.append(Plate("spread-over-periods", "Spread over the periods", caption, draw))
    return plates


def _distinct(means: pd.DataFrame, merit: str) -> dict[str, list[str]]:
    """Truthful bidders who know all make three metrics equal, and one curve will do for them."""
    names = dict.fromkeys([merit, *_SHOWN])
    curves = {name: means["mean"][means["figure"] == name].to_numpy() for name in names}
    found: dict[str, list[str]] = {}
    for name, curve in curves.items():
        same = (n for n in found if len(curves[n]) == len(curve) and np.allclose(curves[n], curve))
        if twin := next(same, None):
            found[twin].append(name)
        elif len(curve):
            found[name] = []
    return found
