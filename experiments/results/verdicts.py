"""What a study shows and leaves open, in the words that the command and the report share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...physics.wording import number_of


def as_saved(value: object) -> str:
    """A varied value to the twelve digits of a saved table, where `summary.json` has them all."""
    return f"{value:.12g}" if isinstance(value, float | int) else str(value)


def lower_is_better(summary: Mapping[str, Any]) -> bool:
    """Of the figure that a sweep was ranked by. Format 1 always took the highest."""
    return bool(summary.get("ranking", {}).get("lower_is_better"))


def on_winner(summary: Mapping[str, Any]) -> str:
    """A sentence on the best variant of a sweep that has one."""
    if "clear" not in summary["best"]:
        return "These results hold no paired differences, so its lead may be chance."
    if summary["best"]["clear"]:
        return "It is the clear winner: it beats every other variant by more than chance or noise."
    return f"There is no clear winner: {summary['ranking']['doubt']}."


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
    if found["doubt"]:
        return f"The gain is not confirmed {where}: {found['doubt']}."
    verdict = f"The gain is confirmed {where}."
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


def on_equilibria(equilibria: pd.DataFrame, seeds: int) -> str:
    """A sentence on the equilibria of a tournament that has some."""
    if "settled" not in equilibria:
        return "These results do not say whether the seeds settle any equilibrium."
    count = equilibria["equilibrium"].nunique()
    unsettled = equilibria.loc[~equilibria["settled"], "equilibrium"].nunique()
    if not unsettled:
        return "Every equilibrium found is settled: no player can expect to gain by changing."
    some = f"Of {count:,} equilibria, {unsettled:,} {'is' if unsettled == 1 else 'are'}"
    which = some if count > 1 else "The equilibrium is"
    why = "a player may yet gain by changing its strategy"
    return f"{which} not settled: {why if seeds > 1 else 'one seed cannot show what is chance'}."
