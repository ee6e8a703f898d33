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
from ..results.verdicts import (
    as_saved,
    lacks_intervals,
    lower_is_better,
    on_missing_intervals,
    on_winner,
)
from .page import Page, Plate, Table
from .phrases import figure_value, listed, settings_in_words

_SHOWN = ("investment.net_present_value", "total_realised_value", "total_value", "owner_revenue")
_INTERVAL = ("95% from", "to")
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
        page.headline_note = "The means of the best variant." * bool(varied)
        page.story["The result."] = _on_best(results, words)
    table = pd.DataFrame([dict(zip(varied, p, strict=True)) | row for p, row in rows.items()])
    note = "Expected value is as the winners saw it at their gates; realised, on the actual series."
    note += _on_gaps(results.means[results.means["figure"] == merit])
    together = [words.with_unit(merit), *_INTERVAL]
    page.tables.append(Table("Means over the seeds", table, note, "means.csv", together))
    if _has_differences(results):
        page.tables.append(_differences(results, merit, words))
    page.assumptions["Varied"] = (
        f"{', '.join(varied)}, in place of the settings above." if varied else "Only the seed."
    )
    page.plates = _plates(results, merit, len(rows), words)


def _on_best(results: SweepResults, words: Words) -> str:
    best = results.summary["best"]
    merit, mean = (
        words.phrase(best["figure"]),
        figure_value(best["figure"], best["mean"], words),
    )
    if not best["settings"]:
        return f"Only the seed was varied. The mean {merit} is {mean}."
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
        for *point, mean, low, high in means[columns].itertuples(index=False):
            row = rows.setdefault(tuple(map(as_saved, point)), {})
            row[words.with_unit(figure)] = float(mean)
            if figure == merit and not np.isnan(low):
                row |= zip(_INTERVAL, (low, high), strict=True)
    return rows


def _on_gaps(table: pd.DataFrame) -> str:
    return f" {on_missing_intervals(int(table['runs'].max()))}" if lacks_intervals(table) else ""


def _has_differences(results: SweepResults) -> bool:
    return len(results.differences) > 0 and bool(keys_varied(results))


def _differences(results: SweepResults, merit: str, words: Words) -> Table:
    """The nearest to the best come first, since a long table is cut short."""
    own = results.differences[results.differences["figure"] == merit]
    own = own.sort_values("mean", key=np.abs, kind="stable")
    names = {"mean": words.with_unit(merit), "low": _INTERVAL[0], "high": _INTERVAL[1]}
    names |= {"adjusted_low": "adjusted from", "adjusted_high": "adjusted to"}
    together = list(names.values())
    names["runs"] = "seeds"
    names |= {} if own["paired"].all() else {"paired": "paired"}
    numbers = own[list(names)].dropna(axis=1, how="all").rename(columns=names)
    note = "Each variant less the best, seed by seed, which takes out the chance that they share."
    if (own["low"] < own["high"]).any():
        note += (
            " A plain interval holds for two variants that were chosen beforehand. The best was"
            " picked from these runs, so quote the adjusted ones, which hold for all pairs at once."
            " A clear winner needs all the others' to exclude zero."
        )
    note += _on_gaps(own)
    table = own[results.summary["varied"]].map(as_saved).join(numbers)
    return Table("Paired differences from the best", table, note, "differences.csv", together)


def _plates(results: SweepResults, merit: str, variants: int, words: Words) -> list[Plate]:
    """The curve of the metric that the variants are judged by comes first."""
    keys, curves, plates = keys_varied(results), [], []
    for figure, equal in _distinct(results.means, merit).items() if keys else ():
        caption = "The mean over the seeds."
        caption += "".join(f" {words.key(other)} is the same." for other in equal)
        name = "sweep-" + re.sub(r"[\W_]", "-", figure.removeprefix("investment."))
        draw = partial(figures.sweep_curve, results, figure)
        curves.append(Plate(name, words.key(figure), caption, draw))
    if _has_differences(results):
        caption = "Each variant less the best, seed by seed."
        draw = partial(figures.paired_differences, results)
        plates.append(Plate("paired-differences", "Differences from the best", caption, draw))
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
