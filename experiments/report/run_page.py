"""The report of a run."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from ..figures.period import Day
from ..results.of_runs import Results, counted
from . import assumptions
from .page import Page, Table, dates_of, totals_of, write_page
from .plates import run_plates

_MONEY = {
    "value": "expected value (CU)",
    "realised_value": "realised value (CU)",
    "payment": "paid (CU)",
    "payoff": "payoff (CU)",
}
_AGED = {
    "capacity_lost": ("capacity lost in the run (%)", 100),
    "capacity_lost_by_cycles": ("by cycles (%)", 100),
    "capacity_lost_by_calendar": ("by the calendar (%)", 100),
    "life_years": ("life (years)", 1),
    "cell_cost": ("cost of the cells (CU)", 1),
    "wear_cost": ("wear cost (CU per MWh charged)", 1),
}


def write_run_report(
    results: Results,
    folder: str | Path,
    formats: Sequence[str] = (),
    first: Day = None,
    last: Day = None,
) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    summary = results.summary
    page = Page(
        title=summary["scenario"],
        subtitle=f"A run of {dates_of(results.scenario)}.",
        synthetic=bool(summary["synthetic_series"]),
        headline=totals_of(summary),
        answer="" if len(results.winners) else _why_no_awards(counted(results.bids)),
        warnings=summary["warnings"],
        tables=list(_answer_tables(results)),
        plates=list(run_plates(results, first, last)),
        assumptions=assumptions.of_scenario(summary, results.scenario)
        | assumptions.of_bids(results),
        appendix=list(_appendix(results)),
    )
    write_page(page, Path(folder), formats)


def _why_no_awards(bids: pd.DataFrame) -> str:
    if bids.empty:
        return "No awards: no agent had anything to gain, so none bid."
    rejected = int((bids["outcome"] == "rejected").sum())
    return (
        f"No awards. Bids below the reserve price: {len(bids) - rejected:,}. "
        f"Bids rejected: {rejected:,}."
    )


def _answer_tables(results: Results) -> Iterator[Table]:
    if len(results.winners):
        lots = "The value of lots is counted where they are used." * bool(len(results.rights))
        yield Table("Who won what", results.winners.reset_index().rename(columns=_MONEY), lots)
    yield Table(
        "Who paid what",
        results.agents.astype(float).reset_index().rename(columns=_MONEY),
        "Expected value is what an agent's winning bids were worth on what it knew at the gate. "
        "Realised value is what they came to on the actual series. "
        "Payoff is realised value less payment.",
    )
    if aged := results.summary.get("ageing"):
        rows = [(label, scale * aged[key]) for key, (label, scale) in _AGED.items() if key in aged]
        yield Table(
            "Ageing",
            pd.DataFrame(rows, columns=["figure", "amount"]),
            "The life is that of a unit which repeats this run. The wear cost prices the cycles "
            "alone. Ageing changed no bid and shrank no capacity, in the run or in any investment "
            "figure. A reserve band ages the cells only by the calls that the run served.",
        )
    if appraisal := results.summary.get("investment"):
        rows = [(name.replace("_", " "), float(x)) for name, x in appraisal.items()]
        yield Table(
            "Investment",
            pd.DataFrame(rows, columns=["figure", "amount"]),
            "The run's realised value and cycles, repeated over every year of the unit's life.",
        )


def _appendix(results: Results) -> Iterator[Table]:
    bids = counted(results.bids)
    if len(rejected := bids[bids["outcome"] == "rejected"]):
        yield Table(
            "Rejected bids", rejected[["bid", "auction", "agent", "reason"]], "", "bids.csv"
        )
    rows = [
        (agent, name, float(x))
        for agent, own in results.summary["agents"].items()
        for name, x in own.items()
        if name not in _MONEY
    ]
    table = pd.DataFrame(rows, columns=["agent", "figure", "amount"])
    yield Table("Each agent's own figures", table, file="summary.json")
