"""The tables of a tournament."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....physics.arrays import Floats
from ..statistics.contrasts import Sample
from ..statistics.intervals import estimate
from ..statistics.samples import sample_of
from ..workers.tasks import Outcome, Replicate
from .games import MOST_FOR_MIXED, Assignment, Game
from .stability import judge

_EQUILIBRIA = [
    *("equilibrium", "kind", "player", "strategy", "probability", "payoff"),
    *("settled", "gain_high"),
]


class Standings:
    """An assignment with a failed run counts as not played, since it lacks a replicate."""

    def __init__(
        self,
        players: Mapping[str, Sequence[str]],
        strategies: Sequence[str],
        outcomes: Mapping[Assignment, Sequence[Outcome]],
        replicates: Sequence[Replicate],
        chances: Mapping[Assignment, str],
    ) -> None:
        self._players, self._strategies, self._chances = players, strategies, chances
        self._replicates = replicates
        self._summaries = {
            assignment: [] if any(o.error for o in own) else [o.summary for o in own]
            for assignment, own in outcomes.items()
        }
        self._samples = {
            at: [self._sample(at, name) for name in players]
            for at, summaries in self._summaries.items()
            if summaries
        }
        means = {at: np.array([s.values.mean() for s in own]) for at, own in self._samples.items()}
        self.game = Game(means, len(players), len(strategies))
        self.notes: list[str] = []
        table = pd.DataFrame([self._row(assignment) for assignment in outcomes])
        self.payoffs = table.astype({"equilibrium": "boolean", "settled": "boolean"})
        self.equilibria = self._equilibria()
        self.regret = self._regret()

    def _payoffs(self, assignment: Assignment, player: str) -> list[float]:
        return [
            sum(summary["agents"][agent]["payoff"] for agent in self._players[player])
            for summary in self._summaries[assignment]
        ]

    def _sample(self, assignment: Assignment, player: str) -> Sample:
        summaries, members = self._summaries[assignment], self._players[player]
        size = max(
            sum(abs(summary["agents"][agent]["realised_value"]) for agent in members)
            for summary in summaries
        )
        gap = max(summary["largest_gap"] for summary in summaries)
        payoffs, chance = self._payoffs(assignment, player), self._chances[assignment]
        return sample_of(self._replicates, payoffs, chance, size=size, gap=gap)

    def _pure(self, assignment: Assignment) -> Floats:
        return np.eye(len(self._strategies))[list(assignment)]

    def _row(self, assignment: Assignment) -> dict[str, Any]:
        players, summaries = list(self._players), self._summaries[assignment]
        row: dict[str, Any] = {
            f"strategy.{name}": self._strategies[i]
            for name, i in zip(players, assignment, strict=True)
        }
        samples = self._samples.get(assignment)
        for i, name in enumerate(players):
            mean, low, high, _ = samples[i].estimate() if samples else estimate([])
            row |= {f"payoff.{name}": mean, f"payoff_low.{name}": low, f"payoff_high.{name}": high}
        row |= {f"regret.{name}": self.game.regret(assignment, i) for i, name in enumerate(players)}
        revenues = [summary["owner_revenue"] for summary in summaries]
        revenues = revenues or [math.nan] * len(self._replicates)
        revenue = sample_of(self._replicates, revenues, self._chances[assignment])
        mean, low, high, _ = revenue.estimate()
        row |= {"owner_revenue": mean, "owner_revenue_low": low, "owner_revenue_high": high}
        for name in ("total_value", "total_realised_value"):
            row[name] = estimate([summary[name] for summary in summaries]).mean
        contests = sum(summary["contests"] for summary in summaries)
        won = sum(summary["contests_won_by_highest_value"] for summary in summaries)
        row["highest_value_won"] = won / contests if contests else math.nan
        stable = self.game.is_equilibrium(assignment)
        settled = judge(self._pure(assignment), self._samples).settled if stable else None
        return row | {"equilibrium": stable, "settled": settled}

    def _equilibria(self) -> pd.DataFrame:
        game = self.game
        found = [
            ("pure", self._pure(assignment), payoffs)
            for assignment, payoffs in game.payoffs.items()
            if game.is_equilibrium(assignment)
        ]
        found += [("mixed", mix, mix[0] @ game.matrices() @ mix[1]) for mix in self._mixed()]
        rows = []
        for number, (kind, mix, payoffs) in enumerate(found, 1):
            settled, gains = judge(mix, self._samples)
            rows += [
                (number, kind, player, strategy, chance, payoffs[i], settled, gains[i])
                for i, player in enumerate(self._players)
                for strategy, chance in zip(self._strategies, mix[i], strict=True)
                if chance
            ]
        return pd.DataFrame(rows, columns=_EQUILIBRIA).astype({"settled": "boolean"})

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
