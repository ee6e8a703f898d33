"""What a study shows and leaves open, in the words that the command and the report share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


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
