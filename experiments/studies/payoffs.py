"""The tables of a tournament."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...physics.arrays import Floats
from .games import MOST_FOR_MIXED, Assignment, Game
from .intervals import estimate
from .tasks import Outcome

_EQUILIBRIA = ["equilibrium", "kind", "player", "strategy", "probability", "payoff"]


class Standings:
    """An assignment with a failed run counts as not played, since its seeds are not the others'."""

    def __init__(
        self,
        players: Mapping[str, Sequence[str]],
        strategies: Sequence[str],
        outcomes: Mapping[Assignment, Sequence[Outcome]],
    ) -> None:
        self._players, self._strategies = players, strategies
        self._summaries = {
            assignment: [] if any(o.error for o in own) else [o.summary for o in own]
            for assignment, own in outcomes.items()
        }
        means = {
            assignment: np.array(
                [np.mean(self._payoffs(assignment, name)) for name in players], float
            )
            for assignment, summaries in self._summaries.items()
            if summaries
        }
        self.game = Game(means, len(players), len(strategies))
        self.notes: list[str] = []
        self.payoffs = pd.DataFrame([self._row(assignment) for assignment in outcomes])
        self.payoffs["equilibrium"] = self.payoffs["equilibrium"].astype("boolean")
        self.equilibria = self._equilibria()
        self.regret = self._regret()

    def _payoffs(self, assignment: Assignment, player: str) -> list[float]:
        return [
            sum(summary["agents"][agent]["payoff"] for agent in self._players[player])
            for summary in self._summaries[assignment]
        ]

    def _row(self, assignment: Assignment) -> dict[str, Any]:
        players, summaries = list(self._players), self._summaries[assignment]
        row: dict[str, Any] = {
            f"strategy.{name}": self._strategies[i]
            for name, i in zip(players, assignment, strict=True)
        }
        for name in players:
            mean, low, high, _ = estimate(self._payoffs(assignment, name))
            row |= {f"payoff.{name}": mean, f"payoff_low.{name}": low, f"payoff_high.{name}": high}
        row |= {f"regret.{name}": self.game.regret(assignment, i) for i, name in enumerate(players)}
        mean, low, high, _ = estimate([summary["owner_revenue"] for summary in summaries])
        row |= {"owner_revenue": mean, "owner_revenue_low": low, "owner_revenue_high": high}
        for name in ("total_value", "total_realised_value"):
            row[name] = estimate([summary[name] for summary in summaries]).mean
        contests = sum(summary["contests"] for summary in summaries)
        won = sum(summary["contests_won_by_highest_value"] for summary in summaries)
        row["highest_value_won"] = won / contests if contests else math.nan
        return row | {"equilibrium": self.game.is_equilibrium(assignment)}

    def _equilibria(self) -> pd.DataFrame:
        game, certain = self.game, np.eye(len(self._strategies))
        found = [
            ("pure", certain[list(assignment)], payoffs)
            for assignment, payoffs in game.payoffs.items()
            if game.is_equilibrium(assignment)
        ]
        found += [("mixed", mix, mix[0] @ game.matrices() @ mix[1]) for mix in self._mixed()]
        rows = [
            (number, kind, player, strategy, float(chance), float(payoff))
            for number, (kind, mix, payoffs) in enumerate(found, 1)
            for player, chances, payoff in zip(self._players, mix, payoffs, strict=True)
            for strategy, chance in zip(self._strategies, chances, strict=True)
            if chance
        ]
        return pd.DataFrame(rows, columns=_EQUILIBRIA)

    def _mixed(self) -> list[Floats]:
        if not self.game.complete:
            self.notes.append(
                f"only {len(self.game.payoffs):,} of "
                f"{len(self._strategies) ** len(self._players):,} assignments were played, so "
                "regret is empty where a reply is missing, there may be other pure equilibria, "
                "and mixed ones cannot be known"
            )
        if not self.game.complete or len(self._players) != 2:
            return []
        if self.game.is_degenerate():
            self.notes.append("some best replies tie, so there may be more mixed equilibria")
        if (mixed := self.game.mixed_equilibria()) is None:
            self.notes.append(
                f"mixed equilibria are not sought: over {MOST_FOR_MIXED} strategies are undominated"
            )
        return mixed or []

    def _regret(self) -> pd.DataFrame:
        """Each strategy's payoff and regret, over all that the rivals might play."""
        rows = []
        for player in self._players:
            for strategy in self._strategies:
                own = self.payoffs[self.payoffs[f"strategy.{player}"] == strategy]
                regret, payoff = own[f"regret.{player}"], own[f"payoff.{player}"]
                rows.append((player, strategy, regret.mean(), regret.max(), payoff.mean()))
        return pd.DataFrame(rows, columns=["player", "strategy", "regret", "max_regret", "payoff"])
