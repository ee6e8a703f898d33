"""The report of a run."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..figures.basics.scales import Scale, power_scale
from ..figures.basics.words import Words, is_money, name_words
from ..figures.run_data.period import Day
from ..results.contents import withheld
from ..results.earnings import operated_in
from ..results.of_runs import Results, counted
from . import assumptions, owner_story, story
from .page import Facts, Page, Table, write_page
from .phrases import dates_of
from .plates import run_plates

_MONEY = {
    "value": "expected value",
    "realised_value": "realised value",
    "payment": "paid",
    "payoff": "payoff",
}
_AGED = {
    "capacity_lost": ("capacity lost in the run (%)", 100),
    "capacity_lost_by_cycles": ("by cycles (%)", 100),
    "capacity_lost_by_calendar": ("by the calendar (%)", 100),
    "life_years": ("life (years)", 1),
    "cell_cost": ("cost of the cells ({})", 1),
    "wear_cost": ("wear cost ({} per MWh charged)", 1),
}
_ALONE = (
    "Whether the total beats one agent with the unit to itself, one run cannot tell: give the "
    "scenario to",
    "stackbid stack",
)


def write_run_report(
    results: Results,
    folder: str | Path,
    formats: Sequence[str] = (),
    first: Day = None,
    last: Day = None,
) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    write_page(run_page(results, first, last), Path(folder), formats)


def run_page(results: Results, first: Day = None, last: Day = None) -> Page:
    summary, words = results.summary, Words(results.scenario)
    plates, left_out = run_plates(results, first, last)
    page = Page(
        title=summary["scenario"],
        subtitle=f"A run of {dates_of(results.scenario)}.",
        synthetic=bool(summary["synthetic_series"]),
        words=words,
        story=story.on_setting(words) | {"Who won.": story.on_winners(results, words)},
        warnings=story.warnings_of(summary, words),
        limits=list(story.limits_of(summary, words)),
        headline=story.totals_of(summary, words),
        tables=list(_tables(results, words)),
        plates=plates,
        plates_note=left_out,
        assumptions=assumptions.of_scenario(summary, words) | assumptions.of_bids(results, words),
        appendix=list(_appendix(results, words)),
    )
    if "owner" in summary:
        page.story = {"The money.": owner_story.on_earnings(results, words)} | page.story
        page.story["Who took part."] += f" {owner_story.on_operated(results, words)}"
        page.headline = owner_story.headline(results, words) | page.headline
        page.tables[:0] = owner_story.tables(results, words)
    elif len(results.winners):
        page.story["The money."] = story.on_money(results, words)
    is_shared = len(summary["agents"]) > 1 and _has_outsiders(results)
    if len(results.winners) and is_shared and "profiles" not in withheld(results):
        page.story["Did sharing pay?"] = story.on_sharing(results, words)
        page.advice = _ALONE
    return page


def _has_outsiders(results: Results) -> bool:
    return not operated_in(results.scenario).issuperset(results.summary["agents"])


def _named(table: pd.DataFrame, words: Words) -> pd.DataFrame:
    names = {"agent": words.agent, "auction": words.auction}
    return table.assign(**{c: table[c].map(name) for c, name in names.items() if c in table})


def _tables(results: Results, words: Words) -> Iterator[Table | Facts]:
    heads = {column: f"{name} ({words.currency})" for column, name in _MONEY.items()}
    if len(results.winners):
        reasons = set(counted(results.bids)["reason"])
        notes = {
            "The value of lots is counted where they are used.": len(results.rights),
            "Each use of an agent's own lots counts as an award.": "own lots" in reasons,
            "Each served call on reserve counts as an award.": "reserve call" in reasons,
            "Empty cells were withheld from this copy.": "bids" in withheld(results),
        }
        note = " ".join(text for text, applies in notes.items() if applies)
        table = _named(results.winners.reset_index(), words).rename(columns=heads)
        yield Table("Who won what", table, note, together=list(heads.values()))
    yield Table(
        "Who paid what",
        _named(results.agents.astype(float).reset_index(), words).rename(columns=heads),
        "Expected value is what an agent's winning bids were worth on what it knew at the gate. "
        "Realised value is what they came to on the actual series. "
        "Payoff is realised value less payment."
        + " The owner's own agents pay nothing."
        * bool(operated_in(results.scenario)),
        together=list(heads.values()),
    )
    if aged := results.summary.get("ageing"):
        yield Facts(
            "Ageing",
            {
                label.format(words.currency): scale * aged[key]
                for key, (label, scale) in _AGED.items()
                if key in aged
            },
            "The life is that of a unit which repeats this run. The wear cost prices the cycles "
            "alone. Ageing changed no bid and shrank no capacity, in the run or in any investment "
            "metric. A reserve band ages the cells only by the calls that the run served.",
        )
    if appraisal := results.summary.get("investment"):
        earned = "The owner's earnings" if "owner" in results.summary else "The realised value"
        yield Facts(
            "Investment",
            _labelled(appraisal, words),
            f"{earned} and the run's cycles, repeated over every year of the unit's life.",
        )


def _labelled(amounts: Mapping[str, float], words: Words) -> dict[str, float]:
    """Each with its unit in brackets. Powers share a scale, and so do energies."""
    units, found = {name: _power_unit(name) for name in amounts}, {}
    for name, x in amounts.items():
        scale = Scale(1.0, words.currency * is_money(name))
        if unit := units[name]:
            largest = max(abs(amounts[other]) for other in amounts if units[other] == unit)
            scale = power_scale(words, unit, largest)
        found[scale.label(" ".join(w for w in name_words(name) if w != unit))] = x / scale.size
    return found


def _power_unit(name: str) -> str:
    """MW or MWh, if a metric's name says that it is in just that."""
    parts = name_words(name)
    plain = not {"per", "hours"} & set(parts)
    return next((part for part in parts[1:] if plain and part in ("MW", "MWh")), "")


def _appendix(results: Results, words: Words) -> Iterator[Table | Facts]:
    bids = counted(results.bids)
    if len(rejected := bids[bids["outcome"] == "rejected"]):
        table = _named(rejected[["bid", "auction", "agent", "reason"]], words)
        yield Table("Rejected bids", table, "", "bids.csv")
    for agent, own in results.summary["agents"].items():
        if amounts := {name: x for name, x in own.items() if name not in _MONEY}:
            yield Facts(f"More numbers: {words.agent(agent)}", _labelled(amounts, words))
