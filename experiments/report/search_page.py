"""What a search's report says."""

import re
from functools import partial

import pandas as pd

from ...physics.wording import number_of
from .. import figures
from ..figures.basics.words import Words, is_money
from ..results.of_studies import SearchResults
from ..results.shown_intervals import decimals_to_part, without_exact_ends
from ..results.verdicts import (
    as_saved,
    basis_of,
    lacks_intervals,
    lower_is_better,
    on_confirmation,
    on_cover,
    on_edges,
    on_flattery,
    on_missing_intervals,
)
from .page import Page, Plate, Table
from .phrases import cell, cells, figure_value, listed, replicates_of, settings_in_words

_CONFIRMED = {"mean": "Winner, run again", "unchanged": "Unchanged scenario", "gain": "Gain"}
_OF_THE_GAIN = "95% interval of the gain"


def describe_search(results: SearchResults, page: Page) -> None:
    summary, trials = results.summary, results.trials
    replicates = replicates_of(summary, results.scenario)
    page.subtitle = f"{number_of(summary['trials'], 'trial')} on {replicates}."
    ranges = {key: " to ".join(map(as_saved, ends)) for key, ends in summary["ranges"].items()}
    searched = (f"{key} from {ranges[key]}" if key in ranges else key for key in summary["varied"])
    page.assumptions["Searched"] = (
        f"{'; '.join(searched)}, in place of the settings above. "
        "Settings that were not tried may be better."
    )
    keys = listed(page.words.phrase(key) for key in summary["varied"])
    page.story["What was varied."] = f"The search changed {keys}."
    if len(failed := trials[trials["status"] == "failed"]):
        table = failed[["trial", *summary["varied"], "error"]].map(as_saved)
        page.appendix.append(Table("Failed trials", table, file="trials.csv"))
    if not summary["best"]:
        page.story["Every trial failed."] = "The causes are listed under Assumptions."
        return
    _answer(results, page)
    page.tables.append(_ranked(results, page.words))
    page.plates = _plates(results, page.words)


def _answer(results: SearchResults, page: Page) -> None:
    summary, words = results.summary, page.words
    best, confirmed = summary["best"], summary["confirmed"]
    unit = f" ({words.currency})" * is_money(best["figure"])
    known = {key: name for key, name in _CONFIRMED.items() if confirmed[key] is not None}
    page.headline = {name + unit: confirmed[key] for key, name in known.items()}
    if confirmed["gain_low"] is not None and not confirmed["exact"]:
        low, high = confirmed["gain_low"], confirmed["gain_high"]
        ends = [cell(low), cell(high)]
        if ends[0] == ends[1]:
            ends = cells(pd.Series([low, high]), (), decimals_to_part(low, high))
        page.headline[_OF_THE_GAIN] = " to ".join(ends)
        page.headline_ends = dict.fromkeys([known["gain"] + unit, _OF_THE_GAIN], (low, high))
        page.headline_note = on_cover(confirmed)
    way, figure = "lowest" if lower_is_better(summary) else "highest", best["figure"]
    winner = (
        f"It is saved as best.yaml, and has {settings_in_words(best['settings'], words)}. In the "
        f"search it had the {way} {words.phrase(figure)}, "
        f"{figure_value(figure, best['mean'], words)}. {on_flattery(summary)} {on_edges(summary)}"
    )
    again = ""
    if len(known) == len(_CONFIRMED):
        mean, unchanged = (figure_value(figure, confirmed[k], words) for k in ("mean", "unchanged"))
        again = f"Run again, it came to {mean}, against {unchanged} for the unchanged scenario. "
    page.story |= {"The winner.": winner.strip(), "Does it hold?": again + on_confirmation(summary)}
    if confirmed.get("periods"):
        page.assumptions["Confirmation"] = (
            f"On the periods from {', '.join(confirmed['periods'])}, under fresh seeds. "
            "The gain's interval is for the differences period by period."
        )
    if summary.get("periods"):
        return
    page.assumptions["Seeds"] = (
        f"{len(summary['seeds']):,} for each trial, and {len(confirmed['seeds']):,} more for the "
        "confirmation. The gain's interval is for the differences seed by seed. "
        "It does not cover the choice of days."
    )


def _ranked(results: SearchResults, words: Words) -> Table:
    summary, trials = results.summary, results.trials
    trials = trials[trials["status"] == "ok"]
    trials = trials.sort_values("mean", ascending=lower_is_better(summary), kind="stable")
    names = {"mean": words.with_unit(summary["best"]["figure"]), "low": "95% from", "high": "to"}
    numbers = (
        without_exact_ends(trials[list(names)]).dropna(axis=1, how="all").rename(columns=names)
    )
    table = trials[["trial", *summary["varied"]]].map(as_saved).join(numbers)
    note = "Means on the seeds and days of the search, which flatter those at the top."
    if names["low"] in numbers:
        note += f" {on_cover(summary)}"
    if lacks_intervals(trials):
        note += f" {on_missing_intervals(*basis_of(summary))}"
    return Table("Trials, the best first", table, note, "trials.csv", list(names.values()))


def _plates(results: SearchResults, words: Words) -> list[Plate]:
    caption = "If the best so far still improves at the end, more trials may find better."
    draw = partial(figures.search_progress, results)
    plates = [Plate("search-progress", "Progress", caption, draw)]
    for number, key in enumerate(results.summary["varied"], 1):
        name = f"search-{number}-" + re.sub(r"[\W_]", "-", key)
        caption = "A dot is a trial. The search tries most where the results were good."
        draw = partial(figures.search_values, results, key)
        plates.append(Plate(name, f"Against {words.phrase(key)}", caption, draw))
    return plates
