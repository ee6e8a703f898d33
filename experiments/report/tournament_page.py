"""What a tournament's report says."""

from functools import partial

from .. import figures
from ..figures.basics.words import Words
from ..results.of_studies import TournamentResults
from ..results.shown_intervals import without_exact_ends
from ..results.verdicts import (
    basis_of,
    lacks_intervals,
    on_cover,
    on_equilibria,
    on_missing_intervals,
)
from .page import Page, Plate, Table
from .phrases import listed, percent


def describe_tournament(results: TournamentResults, page: Page) -> None:
    summary, payoffs, equilibria = results.summary, results.payoffs, results.equilibria
    players, kinds = summary["players"], equilibria.groupby("equilibrium")["kind"].first()
    page.headline = {
        "Players": len(players),
        "Strategies": len(summary["strategies"]),
        "Assignments played": summary["assignments"],
        "Pure equilibria": int((kinds == "pure").sum()),
    }
    basis, shown = basis_of(summary), without_exact_ends(payoffs)
    words, in_money = page.words, f" ({page.words.currency})"
    page.story["The game."] = (
        f"{listed(map(words.agent, players))} tried the strategies {listed(summary['strategies'])}."
    )
    page.story["The result."] = _answer(results, words)
    names = {f"strategy.{player}": f"{words.agent(player)} plays" for player in players}
    amounts = {}
    for player in players:
        amounts[f"payoff.{player}"] = f"payoff of {words.agent(player)}{in_money}"
        if shown[f"payoff_low.{player}"].notna().any():
            amounts |= {f"payoff_low.{player}": "95% from", f"payoff_high.{player}": "to"}
    amounts["owner_revenue"] = f"paid to the owner{in_money}"
    names |= amounts | {
        "highest_value_won": "share won by the highest value",
        "equilibrium": "equilibrium",
    }
    note = (
        f"They hold among these strategies only, and for the mean payoffs over the {basis.unit}s."
    )
    if "settled" in payoffs:  # format 1 does not say
        names["settled"] = "settled"
        note += (
            " One is settled if the 95% intervals of the paired differences, adjusted for all"
            " switches in the table, leave no player anything to gain by another strategy."
            f" {on_cover(summary)}"
        )
    money = {"payoff": f"payoff{in_money}", "gain_high": f"may gain up to{in_money}"}
    equilibria = equilibria.assign(player=equilibria["player"].map(words.agent))
    on_payoffs = f"A payoff is realised value less payment, as a mean over the {basis.unit}s."
    if "to" in amounts.values():
        on_payoffs += f" {on_cover(summary)}"
    if any(lacks_intervals(payoffs, f"payoff.{p}", f"payoff_low.{p}") for p in players):
        on_payoffs += f" {on_missing_intervals(*basis)}"
    page.tables = [
        Table(
            "Equilibria",
            equilibria.rename(columns=money),
            note,
            "equilibria.csv",
            [*money.values()],
        ),
        Table(
            "Payoffs",
            shown[list(names)].rename(columns=names),
            on_payoffs,
            "payoffs.csv",
            list(amounts.values()),
        ),
    ]
    if len(players) > 1:
        caption = "A cell has both players' payoffs: realised value less payment."
        draw = partial(figures.payoff_table, results)
        page.plates.append(Plate("payoff-table", "Payoff table", caption, draw))
    if results.regret["regret"].fillna(0).any():
        caption = (
            "What a player would gain by its best reply, averaged over its rivals' choices. "
            f"It has no interval, and chance among the {basis.unit}s tends to raise it."
        )
        page.plates.append(Plate("regret", "Regret", caption, partial(figures.regret, results)))


def _answer(results: TournamentResults, words: Words) -> str:
    found = results.equilibria
    if found.empty:
        return "No equilibrium was found."
    first = found[found["equilibrium"] == found["equilibrium"].iloc[0]]
    plays = ", ".join(
        f"{words.agent(player)} plays {strategy}" + f" {percent(chance)} of the time" * (chance < 1)
        for player, strategy, chance in first[["player", "strategy", "probability"]].to_numpy()
    )
    count = found["equilibrium"].nunique()
    which = "the only equilibrium" if count == 1 else f"the first of {count:,} equilibria"
    return (
        f"In an equilibrium no player gains by changing its own strategy. In {which} found, "
        f"{plays}. {on_equilibria(found, results.summary)}"
    )
