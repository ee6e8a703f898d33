"""What `equilibrium` prints after the means that it shares with a sweep."""

from collections.abc import Callable

import pandas as pd

from ..results.convergence import CONVERGED, TOLERANCE, limits_of, on_convergence
from ..results.of_studies import EquilibriumResults
from ..results.shown_intervals import FROM, TO
from ..results.verdicts import as_saved, basis_of, on_cover
from .terminal import say

Show = Callable[[pd.DataFrame, str, str], None]
"""Prints a table under a title, and names the file that has the rest."""

_COMPARED = {"owner_revenue": "owner revenue", "total_realised_value": "total realised value"}


def show_check(results: EquilibriumResults, show: Show) -> None:
    """The means beside those of truthful bids, the gains, and each variant's verdict."""
    summary, varied = results.summary, results.summary["varied"]
    show(_beside_truthful(results), "Means", "means.csv")
    gains = results.exploitability
    numbers = gains[["player", "payoff", "gain", "gain_low", "gain_high"]]
    numbers = numbers.rename(columns={"gain_low": FROM, "gain_high": TO})
    table = pd.concat([gains[varied].map(as_saved), numbers], axis=1)
    show(table, "What a best reply gains per run", "exploitability.csv")
    if not summary["convergence"]:
        return
    size, unit = basis_of(summary)
    if summary["iterations"]:
        say(f"All this comes from {size} {unit}s that had no part in the search.")
    else:
        say("The players kept the scenario's own strategies.")
    say(f"{on_cover(summary)} They take the strategies as given.")
    for variant in summary["convergence"]:
        clause = on_convergence(variant)
        say(f"{clause if variant['settings'] else clause[0].upper() + clause[1:]}.")
    say(TOLERANCE)
    for sentence in limits_of(summary):
        say(sentence)


def on_best_verdict(results: EquilibriumResults) -> str:
    """A sentence for below the ranking, or none if every variant has converged."""
    doubtful = sum(one["verdict"] != CONVERGED for one in results.summary["convergence"])
    if not doubtful:
        return ""
    return (
        f"The best variant is {results.summary['best']['verdict']}. In {doubtful} of "
        f"{len(results.summary['convergence'])} variants, the bids may be no equilibrium."
    )


def _beside_truthful(results: EquilibriumResults) -> pd.DataFrame:
    varied, merit = results.summary["varied"], results.summary["ranking"]["figure"]
    names = {merit: merit.removeprefix("investment."), **_COMPARED, "efficiency": "efficiency"}
    rows: dict[tuple[str, ...], dict[str, object]] = {}
    for *cells, figure, mean, verdict in results.means[
        [*varied, "figure", "mean", "verdict"]
    ].to_numpy(object):
        row = rows.setdefault(tuple(map(as_saved, cells)), {"verdict": verdict})
        if figure in names:
            row[names[figure]] = float(mean)
    truthful = results.truthful[results.truthful["figure"] == "owner_revenue"]
    for *cells, mean in truthful[[*varied, "mean"]].to_numpy(object):
        rows[tuple(map(as_saved, cells))]["revenue if truthful"] = float(mean)
    return pd.DataFrame([dict(zip(varied, p, strict=True)) | own for p, own in rows.items()])
