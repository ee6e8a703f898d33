"""What a study shows and leaves open, in the words that the command and the report share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...physics.wording import number_of

ENOUGH_RUNS = 59
"""So many runs show an outcome that has a chance of 1 in 20, in 95% of studies: 0.95⁵⁹ < 0.05."""
FEWEST_ORDERS = 20
"""For an interval of a sampled Shapley share. What an agent adds is too skewed for fewer."""


class Basis(NamedTuple):
    """What a study's means and intervals rest on: so many of a `unit`, "seed" or "period"."""

    size: int
    unit: str

    def __str__(self) -> str:
        return number_of(self.size, self.unit)


def basis_of(summary: Mapping[str, Any]) -> Basis:
    """Of a study's summary, or of its entry `confirmed`."""
    periods = summary.get("periods")
    return Basis(len(periods), "period") if periods else Basis(len(summary["seeds"]), "seed")


def on_cover(summary: Mapping[str, Any]) -> str:
    """Sentences on what the intervals of a study, or of its confirmation, cover."""
    basis = basis_of(summary)
    covered = "the seeds, and not the choice of days"
    if basis.unit == "period":
        covered = f"the choice of days, as far as the {basis} show it"
    return f"The 95% intervals cover {covered}.{on_rare_outcomes(basis.size)}"


def on_rare_outcomes(runs: int) -> str:
    """A sentence to follow one on intervals that rest on so many runs, unless those are enough."""
    return " They assume that no rare, large outcome went unseen." if runs < ENOUGH_RUNS else ""


def on_missing_periods(means: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """A sentence for a sweep's means of one metric, if a variant lacks it in some period."""
    periods = len(summary.get("periods") or ())
    if (means["runs"] >= periods).all():
        return ""
    return (
        f"A mean over fewer than the {periods:,} periods is of other days than the rest, so "
        "compare it only by its paired difference."
    )


def as_saved(value: object) -> str:
    """A varied value to the twelve digits of a saved table, where `summary.json` has them all."""
    return f"{value:.12g}" if isinstance(value, float | int) else str(value)


def lower_is_better(summary: Mapping[str, Any]) -> bool:
    """Of the figure that a sweep was ranked by. Format 1 always took the highest."""
    return bool(summary.get("ranking", {}).get("lower_is_better"))


def too_alike(runs: int, run: str = "seed") -> str:
    """A clause on why so many runs, which mostly agree, settle nothing."""
    return (
        f"the {number_of(runs, run)} mostly repeat the same results, which may hide a rare "
        f"exception; use {ENOUGH_RUNS} {run}s or more"
    )


def on_missing_intervals(runs: int, run: str = "seed") -> str:
    """A sentence for a table of means over so many runs, of which some have no interval."""
    if runs == 1:
        return f"One {run} gives no interval. Two may, and {ENOUGH_RUNS} if most of them agree."
    if runs < ENOUGH_RUNS:
        return f"Where there is no interval, {too_alike(runs, run)}."
    return (
        f"Where there is no interval, all {runs:,} {run}s give the same result. "
        f"An exception that is rarer than 1 in {runs // 3 + 1:,} may have gone unseen."
    )


def lacks_intervals(table: pd.DataFrame, mean: str = "mean", low: str = "low") -> bool:
    return bool((table[mean].notna() & table[low].isna()).any())


def runs_without_interval(table: pd.DataFrame) -> int:
    """The most runs behind a mean that has none. Failures may have left it fewer than others."""
    return int(table["runs"][table["low"].isna()].max())


def has_older_intervals(summary: Mapping[str, Any]) -> bool:
    """Earlier releases gave Student's to any samples, and adjusted it for fewer comparisons."""
    is_sampled = len(summary["seeds"]) > 1 or bool(summary.get("samples"))
    return is_sampled and "enough_runs" not in summary


def on_winner(summary: Mapping[str, Any]) -> str:
    """A sentence on the best variant of a sweep that has one."""
    if "clear" not in summary["best"]:
        return "These results hold no paired differences, so its lead may be chance."
    if summary["best"]["clear"]:
        verdict = (
            "It is the clear winner: it beats every other variant by more than chance or noise"
        )
        if summary.get("periods"):
            return f"{verdict}, on average over the {basis_of(summary)}."
        return f"{verdict}.{_on_these_days(summary)}"
    return f"There is no clear winner: {summary['ranking']['doubt']}."


def _on_these_days(summary: Mapping[str, Any]) -> str:
    if summary.get("periods") or not summary.get("on_files"):
        return ""
    return (
        " That holds on these days only, since seeds do not vary the data in files; "
        "--periods tries others."
    )


def on_flattery(summary: Mapping[str, Any]) -> str:
    """A sentence on the mean of a search's best trial."""
    return (
        f"That mean is flattered: it is the best of {number_of(summary['trials'], 'trial')}, "
        "on the very seeds and days that chose it. Quote the confirmation instead."
    )


def on_confirmation(summary: Mapping[str, Any]) -> str:
    """Sentences on the gain of a search that has a best trial."""
    found = summary["confirmed"]
    days = f"on the days from {found['start']}" if found["other_days"] else "on the searched days"
    where = f"{days}, under {number_of(len(found['seeds']), 'fresh seed')}"
    if found.get("periods"):
        where = f"on {number_of(len(found['periods']), 'other period')} from {found['start']}"
    if found["doubt"]:
        return f"The gain is not confirmed {where}: {found['doubt']}."
    verdict = f"The gain is confirmed {where}."
    if found["gain_low"] is None:
        verdict += f" {on_missing_intervals(*basis_of(found))}"
    if found.get("periods"):
        return verdict
    if found["exact"]:
        verdict = f"Nothing is left to chance, so the gain is exact {days}."
    if found["other_days"]:
        return f"{verdict} Yet other days may give another gain."
    if found["on_files"]:
        return (
            f"{verdict} Seeds do not vary the data in files, so the winner may fit these days "
            "only; --confirm-from tries it on others."
        )
    return verdict


def on_edges(summary: Mapping[str, Any]) -> str:
    """A sentence on the ranges at whose end a search's best trial lies, or none."""
    keys = ", ".join(summary["best"]["at_edge"])
    return keys and f"The best is at an end of the range of {keys}, so a wider one may do better."


def on_equilibria(equilibria: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """A sentence on the equilibria of a tournament that has some."""
    basis = basis_of(summary)
    if "settled" not in equilibria:
        return "These results do not say whether the seeds settle any equilibrium."
    count = equilibria["equilibrium"].nunique()
    unsettled = equilibria.loc[~equilibria["settled"], "equilibrium"].nunique()
    if not unsettled:
        verdict = "Every equilibrium found is settled: no player can expect to gain by changing."
        if basis.size >= ENOUGH_RUNS:
            verdict += f" A gain too rare to show in {basis} is not ruled out."
        return verdict + _on_these_days(summary)
    some = f"Of {count:,} equilibria, {unsettled:,} {'is' if unsettled == 1 else 'are'}"
    which = some if count > 1 else "The equilibrium is"
    if basis.size == 1:
        return f"{which} not settled: one {basis.unit} cannot show what is chance."
    verdict = f"{which} not settled: a player may yet gain by changing its strategy."
    if equilibria["gain_high"].isna().any():
        verdict += f" Where that gain has no bound, {too_alike(*basis)}."
    return verdict
