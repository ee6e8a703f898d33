"""What a sweep's report says."""

from functools import partial

import numpy as np
import pandas as pd

from .. import figures
from ..figures.study import in_words, is_money
from ..figures.sweeps import keys_varied
from ..studies import SweepResults
from .page import Page, Plate, Table

_SHOWN = ("investment.net_present_value", "total_realised_value", "total_value", "owner_revenue")
_INTERVAL = ("95% from", "to")
_MOST_SHARES = 16


def describe_sweep(results: SweepResults, page: Page) -> None:
    varied, best = results.summary["varied"], results.summary["best"]
    merit = best["figure"] if best else "total_realised_value"
    rows = _variants(results, merit)
    chosen = tuple(_exact(best["settings"][key]) for key in varied) if best else ()
    page.headline = {name: x for name, x in rows.get(chosen, {}).items() if name not in _INTERVAL}
    if best:
        settings = ", ".join(f"{key} = {x}" for key, x in zip(varied, chosen, strict=True))
        page.answer = (
            f"These are the best variant's means, by {in_words(merit).lower()}: {settings}."
        )
    table = pd.DataFrame([dict(zip(varied, p, strict=True)) | row for p, row in rows.items()])
    note = "Expected value is as the winners saw it at their gates; realised, on the actual series."
    page.tables.append(Table("Means over the seeds", table, note, "means.csv"))
    page.assumptions["Varied"] = (
        f"{', '.join(varied)}, in place of the settings above." if varied else "Only the seed."
    )
    page.plates = _plates(results, merit, len(rows))


def _variants(results: SweepResults, merit: str) -> dict[tuple[str, ...], dict[str, float]]:
    """Each variant's means. The figure that they are judged by comes first, with its interval."""
    rows: dict[tuple[str, ...], dict[str, float]] = {}
    columns = [*results.summary["varied"], "mean", "low", "high"]
    for figure in dict.fromkeys([merit, *_SHOWN, "cycles"]):
        means = results.means[results.means["figure"] == figure]
        for *point, mean, low, high in means[columns].itertuples(index=False):
            row = rows.setdefault(tuple(map(_exact, point)), {})
            row[_label(figure)] = float(mean)
            if figure == merit and not np.isnan(low):
                row |= zip(_INTERVAL, (low, high), strict=True)
    return rows


def _plates(results: SweepResults, merit: str, variants: int) -> list[Plate]:
    keys, plates = keys_varied(results), []
    if len(keys) > 1:
        caption = "Cells are evenly spaced, whatever the steps between the values."
        draw = partial(figures.sizing_map, results, merit)
        plates.append(Plate("sizing-map", f"{in_words(merit)} over two keys", caption, draw))
    for figure, equal in _distinct(results.means).items() if keys else ():
        caption = "The mean over the seeds."
        caption += "".join(f" {in_words(other)} is the same." for other in equal)
        name = f"sweep-{figure.rpartition('.')[2].replace('_', '-')}"
        draw = partial(figures.sweep_curve, results, figure)
        plates.append(Plate(name, in_words(figure), caption, draw))
    agents = {name.split(".")[1] for name in results.means["figure"] if name.startswith("agents.")}
    if len(agents) > 1 and variants <= _MOST_SHARES:
        draw = partial(figures.value_shares, results)
        plates.append(Plate("value-shares", "Shares of the value", "By variant.", draw))
    return plates


def _distinct(means: pd.DataFrame) -> dict[str, list[str]]:
    """Truthful bidders who know all make three figures equal, and one curve will do for them."""
    curves = {name: means["mean"][means["figure"] == name].to_numpy() for name in _SHOWN}
    found: dict[str, list[str]] = {}
    for name, curve in curves.items():
        same = (n for n in found if len(curves[n]) == len(curve) and np.allclose(curves[n], curve))
        if twin := next(same, None):
            found[twin].append(name)
        elif len(curve):
            found[name] = []
    return found


def _label(figure: str) -> str:
    return in_words(figure) + " (CU)" * is_money(figure)


def _exact(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float | int) else str(value)
