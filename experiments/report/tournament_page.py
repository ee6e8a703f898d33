"""What a tournament's report says."""

from functools import partial

from .. import figures
from ..results.of_studies import TournamentResults
from ..results.verdicts import on_equilibria
from .page import Page, Plate, Table


def describe_tournament(results: TournamentResults, page: Page) -> None:
    summary, payoffs, equilibria = results.summary, results.payoffs, results.equilibria
    players, kinds = summary["players"], equilibria.groupby("equilibrium")["kind"].first()
    page.headline = {
        "Players": len(players),
        "Strategies": len(summary["strategies"]),
        "Assignments played": summary["assignments"],
        "Pure equilibria": int((kinds == "pure").sum()),
    }
    page.answer = _answer(results)
    names = {f"strategy.{player}": f"{player} plays" for player in players}
    names |= {f"payoff.{player}": f"payoff of {player} (CU)" for player in players}
    names |= {
        "owner_revenue": "paid to the owner (CU)",
        "highest_value_won": "share won by the highest value",
        "equilibrium": "equilibrium",
    }
    note = "They hold among these strategies only, and for the mean payoffs over the seeds."
    if "settled" in payoffs:  # format 1 does not say
        names["settled"] = "settled"
        note += (
            " One is settled if the 95% intervals of the paired differences, adjusted for their"
            " number, leave no player anything to gain by another strategy."
        )
    money = {"payoff": "payoff (CU)", "gain_high": "may gain up to (CU)"}
    page.tables = [
        Table("Equilibria", equilibria.rename(columns=money), note, "equilibria.csv"),
        Table(
            "Payoffs",
            payoffs[list(names)].rename(columns=names),
            "A payoff is realised value less payment. payoffs.csv has its 95% interval.",
            "payoffs.csv",
        ),
    ]
    if len(players) > 1:
        caption = "In an equilibrium, no player gains by changing its own strategy."
        draw = partial(figures.payoff_table, results)
        page.plates.append(Plate("payoff-table", "Payoff table", caption, draw))
    if results.regret["regret"].notna().any():
        caption = "What a player would gain by its best reply, averaged over its rivals' choices."
        page.plates.append(Plate("regret", "Regret", caption, partial(figures.regret, results)))


def _answer(results: TournamentResults) -> str:
    found = results.equilibria
    if found.empty:
        return "No equilibrium was found."
    first = found[found["equilibrium"] == found["equilibrium"].iloc[0]]
    plays = ", ".join(
        f"{player} plays {strategy}" + f" with probability {chance:.2f}" * (chance < 1)
        for player, strategy, chance in first[["player", "strategy", "probability"]].to_numpy()
    )
    count = found["equilibrium"].nunique()
    which = "the only equilibrium" if count == 1 else f"the first of {count:,} equilibria"
    return f"In {which} found, {plays}. {on_equilibria(found, len(results.summary['seeds']))}"
