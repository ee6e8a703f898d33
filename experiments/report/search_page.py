"""What a search's report says."""

import re
from functools import partial

from .. import figures
from ..figures.study import in_words, is_money, lowered, with_unit
from ..results.of_studies import SearchResults
from ..results.verdicts import as_saved, lower_is_better, on_confirmation, on_edges, on_flattery
from .page import Page, Plate, Table, cell, counted, dates_of

_CONFIRMED = {"mean": "Winner, run again", "unchanged": "Unchanged scenario", "gain": "Gain"}


def describe_search(results: SearchResults, page: Page) -> None:
    summary, trials = results.summary, results.trials
    page.subtitle = (
        f"{counted(summary['trials'], 'trial')} on {counted(len(summary['seeds']), 'seed')}, "
        f"from a scenario of {dates_of(results.scenario)}."
    )
    ranges = {key: " to ".join(map(as_saved, ends)) for key, ends in summary["ranges"].items()}
    searched = (f"{key} from {ranges[key]}" if key in ranges else key for key in summary["varied"])
    page.assumptions["Searched"] = (
        f"{'; '.join(searched)}, in place of the settings above. "
        "Settings that were not tried may be better."
    )
    if len(failed := trials[trials["status"] == "failed"]):
        table = failed[["trial", *summary["varied"], "error"]].map(as_saved)
        page.appendix.append(Table("Failed trials", table, file="trials.csv"))
    if not summary["best"]:
        page.answer = "Every trial failed. The causes are listed under Assumptions."
        return
    _answer(results, page)
    page.tables.append(_ranked(results))
    page.plates = _plates(results)


def _answer(results: SearchResults, page: Page) -> None:
    summary = results.summary
    best, confirmed = summary["best"], summary["confirmed"]
    unit = " (CU)" * is_money(best["figure"])
    known = {key: name for key, name in _CONFIRMED.items() if confirmed[key] is not None}
    page.headline = {name + unit: confirmed[key] for key, name in known.items()}
    if confirmed["gain_low"] is not None and not confirmed["exact"]:
        ends = (cell(confirmed[key]) for key in ("gain_low", "gain_high"))
        page.headline["95% interval of the gain"] = " to ".join(ends)
    settings = ", ".join(f"{key} = {as_saved(x)}" for key, x in best["settings"].items())
    way = "lowest" if lower_is_better(summary) else "highest"
    page.answer = (
        f"{on_confirmation(summary)} The winner, saved as best.yaml, has {settings}. In the search "
        f"it had the {way} {lowered(in_words(best['figure']))}, {cell(best['mean'])}. "
        f"{on_flattery(summary)} {on_edges(summary)}"
    ).strip()
    page.assumptions["Seeds"] = (
        f"{len(summary['seeds']):,} for each trial, and {len(confirmed['seeds']):,} more for the "
        "confirmation. The gain's interval is Student's, for the differences seed by seed. "
        "It does not cover the choice of days."
    )


def _ranked(results: SearchResults) -> Table:
    summary, trials = results.summary, results.trials
    trials = trials[trials["status"] == "ok"]
    trials = trials.sort_values("mean", ascending=lower_is_better(summary), kind="stable")
    names = {"mean": with_unit(summary["best"]["figure"]), "low": "95% from", "high": "to"}
    numbers = trials[list(names)].dropna(axis=1, how="all").rename(columns=names)
    table = trials[["trial", *summary["varied"]]].map(as_saved).join(numbers)
    note = "Means on the seeds and days of the search, which flatter those at the top."
    return Table("Trials, the best first", table, note, "trials.csv")


def _plates(results: SearchResults) -> list[Plate]:
    caption = "If the best so far still improves at the end, more trials may find better."
    draw = partial(figures.search_progress, results)
    plates = [Plate("search-progress", "Progress", caption, draw)]
    for number, key in enumerate(results.summary["varied"], 1):
        name = f"search-{number}-" + re.sub(r"[\W_]", "-", key)
        caption = "A dot is a trial. The search tries most where the results were good."
        draw = partial(figures.search_values, results, key)
        plates.append(Plate(name, f"Against {key}", caption, draw))
    return plates
