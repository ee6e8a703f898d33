"""What an equilibrium study's report says: a sweep's, with each variant's verdict and the check."""

from functools import partial

import pandas as pd

from ...physics.wording import number_of
from .. import figures
from ..figures.basics.words import Words
from ..figures.of_studies.equilibria import Variant, value_split, variants_of
from ..results.convergence import (
    CONVERGED,
    NOT_CONVERGED,
    TOLERANCE,
    UNPROVED,
    limits_of,
    on_convergence,
)
from ..results.of_studies import EquilibriumResults
from ..results.shown_intervals import FROM, TO, without_exact_ends
from ..results.verdicts import as_saved, basis_of, lacks_intervals, on_cover, on_missing_intervals
from .page import Page, Plate, Table
from .phrases import listed, money
from .sweep_page import describe_sweep

_GIVEN = "They take the strategies as given, and leave out how another search might have ended."
_VERDICTS = (
    f"A variant is {NOT_CONVERGED} if its players' gains add up to more than the tolerance, and "
    f"{UNPROVED} if the upper ends of their intervals do, or if one has none. {TOLERANCE}"
)


def describe_equilibrium(results: EquilibriumResults, page: Page) -> None:
    summary, words, variants = results.summary, page.words, variants_of(results)
    page.limits += limits_of(summary)
    if not variants:
        page.story["No result."] = "Every variant had a run that failed. See Failed runs."
        return
    page.story["The game."] = _on_game(results, words)
    describe_sweep(results, page)
    page.story.pop("What was varied.", None)
    page.tables = [
        _with_verdicts(table, results) for table in page.tables if isinstance(table, Table)
    ]
    page.tables[:0] = [_split(results, variants, words), _verdicts(results, words)]
    page.tables.append(_gains(results, words))
    page.plates[:0] = _plates(results, words)
    if saved := summary["saved_variant"]:
        best = next(one for one in variants if one.settings == saved["settings"])
        _tell_of_best(results, best, page)
    page.story["The check."] = _on_check(results, variants)
    page.assumptions["Search"] = _on_search(results)


def _on_game(results: EquilibriumResults, words: Words) -> str:
    summary = results.summary
    players = listed(map(words.agent, summary["players"]))
    text = f"The study sought bid curves for {players} from which no one gains much by leaving."
    if not summary["iterations"]:
        text = f"The study kept the strategies of {players}, and asked what each gains by leaving."
    if varied := summary["varied"]:
        text += f" It did so for each value of {listed(map(words.phrase, varied))}."
    return f"{text} A payoff is realised value less payments."


def _tell_of_best(results: EquilibriumResults, best: Variant, page: Page) -> None:
    """The headline and the result, of the best variant or the only one."""
    words, split = page.words, value_split(results, [best])
    truthful, checked = split.to_dict("records")
    owner = (
        f"The owner is paid {money(checked['owner_revenue'], words)} per run, of a realised value "
        f"of {money(checked['total'], words)}. If the players bid their values, it would be "
        f"{money(truthful['owner_revenue'], words)}."
    )
    which = "This variant" if best.settings else "The result"
    caution = {
        NOT_CONVERGED: f"{which} is {NOT_CONVERGED}, so do not quote it as an equilibrium.",
        UNPROVED: f"{which} is {UNPROVED}: the check cannot rule out that a player gains much.",
    }
    sentences = page.story.get("The result."), caution.get(best.verdict), owner
    page.story["The result."] = " ".join(filter(None, sentences))
    page.headline |= {
        words.with_unit("owner_revenue"): checked["owner_revenue"],
        f"Owner's revenue if truthful ({words.currency})": truthful["owner_revenue"],
        "Verdict": best.verdict,
    }


def _on_check(results: EquilibriumResults, variants: list[Variant]) -> str:
    summary = results.summary
    text = f"Each player's best reply was really played, on {basis_of(summary)}"
    text += " that had no part in the search." if summary["iterations"] else "."
    if len(variants) == 1:
        return (
            f"{text} The verdict is {on_convergence(summary['convergence'][0] | {'settings': {}})}."
        )
    verdicts = [one.verdict for one in variants]
    counts = (
        f"{verdicts.count(verdict):,} {verdict}"
        for verdict in (CONVERGED, UNPROVED, NOT_CONVERGED)
        if verdict in verdicts
    )
    text += f" Of {number_of(len(variants), 'variant')}, it finds {listed(counts)}."
    if set(verdicts) != {CONVERGED}:
        text += " The ranking may change once all have converged."
    return text


def _on_search(results: EquilibriumResults) -> str:
    summary = results.summary
    if not summary["iterations"]:
        return "None. The players kept the scenario's own strategies."
    return (
        f"Up to {number_of(summary['iterations'], 'iteration')} from truthful bids, on "
        f"{basis_of(summary['searched'])}. The seeds and periods above are the check's. "
        "The players' curves replace the strategies of the scenario."
    )


def _on_intervals(results: EquilibriumResults, is_lacking: bool) -> str:
    text = f"{on_cover(results.summary)} {_GIVEN}"
    return f"{text} {on_missing_intervals(*basis_of(results.summary))}" if is_lacking else text


def _with_verdicts(table: Table, results: EquilibriumResults) -> Table:
    """A sweep's table, whose rows are variants. One whose runs failed has no verdict."""
    varied, frame = results.summary["varied"], table.frame
    verdicts = {
        tuple(as_saved(one["settings"][key]) for key in varied): one["verdict"]
        for one in results.summary["convergence"]
    }
    points = (tuple(map(as_saved, row)) for row in frame[varied].to_numpy(object))
    frame = frame.copy()
    frame.insert(len(varied), "verdict", [verdicts.get(point, "") for point in points])
    return table._replace(frame=frame)


def _split(results: EquilibriumResults, variants: list[Variant], words: Words) -> Table:
    table, varied = value_split(results, variants), results.summary["varied"]
    names = {
        "owner_revenue": words.with_unit("owner_revenue"),
        "owner_revenue_low": FROM,
        "owner_revenue_high": TO,
        "owner_operating": words.with_unit("owner.operating"),
        "payoffs": f"Bidders' payoffs ({words.currency})",
        "total": words.with_unit("total_realised_value"),
    }
    if not table["owner_operating"].any():
        del names["owner_operating"]
    numbers = without_exact_ends(table[["bids", *names]]).rename(columns=names)
    note = (
        "Means per run, on the same seeds and days. In the truthful rows the players bid their "
        "values, and any other bidder keeps its strategy. The interval is of the owner's revenue. "
    )
    note += _on_intervals(results, lacks_intervals(table, "owner_revenue", "owner_revenue_low"))
    frame = table[varied].map(as_saved).join(numbers)
    return Table("Who gets the value", frame, note, "means.csv", list(names.values()))


def _verdicts(results: EquilibriumResults, words: Words) -> Table:
    names = {"gain": "sum of gains", "gain_high": "sum of upper ends", "tolerance": "tolerance"}
    names = {key: f"{name} ({words.currency})" for key, name in names.items()}
    efficiency = results.means[results.means["figure"] == "efficiency"]
    rows = []
    for one, variant in zip(results.summary["convergence"], variants_of(results), strict=True):
        row: dict[str, object] = {key: as_saved(value) for key, value in one["settings"].items()}
        row |= {"verdict": one["verdict"], "iterations": one["iterations"]}
        row |= {name: float("nan" if one[key] is None else one[key]) for key, name in names.items()}
        rows.append(row | {"efficiency": float(variant.rows_of(efficiency)["mean"].mean())})
    note = (
        f"{_VERDICTS} A reply that lost counts as zero. Efficiency is the share of contested "
        "rounds that went to the bid that would have realised most."
    )
    return Table("Verdicts", pd.DataFrame(rows), note, "summary.json", list(names.values()))


def _gains(results: EquilibriumResults, words: Words) -> Table:
    gains, in_money = results.exploitability, f" ({words.currency})"
    names = {"payoff": f"payoff{in_money}", "gain": f"gain{in_money}"}
    names |= {"gain_low": FROM, "gain_high": TO}
    numbers = without_exact_ends(gains[["verdict", "player", *names]]).rename(columns=names)
    numbers["player"] = numbers["player"].map(words.agent)
    note = (
        "Per run. A reply is fitted on one half of the check's runs and played on the other, so "
        "it can lose. The interval is of that reply's gain, and a better reply may exist. "
    )
    note += _on_intervals(results, lacks_intervals(gains, "gain", "gain_low"))
    frame = gains[results.summary["varied"]].map(as_saved).join(numbers)
    return Table(
        "What a best reply gains", frame, note, "exploitability.csv", [*names.values()][1:]
    )


def _plates(results: EquilibriumResults, words: Words) -> list[Plate]:
    caption = "The realised value, with truthful players and with the bids that were checked."
    draw = partial(figures.designs_compared, results)
    plates = [Plate("designs-compared", "Who gets the value", caption, draw)]
    for auction in results.curves["auction"].unique():
        caption = "Below the grey line, a player bids less than its value."
        draw = partial(figures.bid_curves, results, auction)
        title = f"Bid curves in {words.auction(auction)}"
        plates.append(Plate(f"bid-curves-{auction}", title, caption, draw))
    caption = "What each player's best reply would gain. The verdict rests on the diamonds alone."
    draw = partial(figures.exploitability, results)
    return [*plates, Plate("exploitability", "Exploitability", caption, draw)]
