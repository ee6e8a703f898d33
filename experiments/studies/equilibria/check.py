"""What each player could still gain, from real runs on replicates that had no part in the search.

The fresh replicates are split in halves. Replies are fitted on one half and really played on the
other, so a gain is never one that only hindsight could have had. Where replayed rounds may
misjudge a reply, a player tries two: curves, and a constant factor. A half then counts the one that
did better on the other half.

A reply that gains in no run has 0 as the upper end of its interval.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....physics.arrays import Floats
from ...results.convergence import CONVERGED, NOT_CONVERGED, OF_PAYOFFS, OF_VALUE, UNPROVED
from ..statistics.chance import chance_in
from ..statistics.intervals import Estimate
from ..statistics.samples import sample_of
from ..workers.tasks import Task
from .recording import Recording
from .replies import Reply, curve_reply, factor_reply
from .rounds import joined
from .table import Asking, Lineup, Played, Table, Wish, auctions_of
from .worths import Probed, Probes, Seat


class Standing(NamedTuple):
    """A player's mean payoff per run, and what its best reply adds."""

    payoff: float
    gain: Estimate


class Checked(NamedTuple):
    runs: list[Played]  # with `efficiency` in their summaries
    standings: dict[str, Standing]

    @property
    def gain(self) -> float:
        """A player whose reply lost can keep its strategy, so it counts as zero."""
        return sum(max(one.gain.mean, 0.0) for one in self.standings.values())

    @property
    def gain_high(self) -> float:
        """NaN if a gain has no interval."""
        return float(np.maximum([one.gain.high for one in self.standings.values()], 0.0).sum())

    @property
    def tolerance(self) -> float:
        """The most that the gains may add up to."""
        payoffs = sum(max(one.payoff, 0.0) for one in self.standings.values())
        value = np.mean([one.outcome.summary["total_realised_value"] for one in self.runs])
        return max(OF_PAYOFFS * payoffs, OF_VALUE * float(value))

    @property
    def verdict(self) -> str:
        if self.gain > self.tolerance:
            return NOT_CONVERGED
        return CONVERGED if self.gain_high <= self.tolerance else UNPROVED


def probed_seats(table: Table) -> list[Seat]:
    """The players', and those of their rivals whose realised values can be found exactly."""
    scenario, seats = table.scenario, []
    for auction, rules in scenario.auctions.items():
        bidders = sorted(scenario.entries(auction)) if rules.auctioned_lots else []
        for seat in (Seat.of(scenario, bidder, auction) for bidder in bidders):
            if seat.bidder in table.players or (seat.reversals and len(bidders) > 1):
                seats.append(seat)
    return seats


def kinds_of_reply(table: Table, player: str) -> tuple[Callable[..., Reply], ...]:
    """In one auction with exact worths, constant factors have had their chance among the curves."""
    first, *later = auctions_of(table.scenario, player)
    is_exact = not later and Seat.of(table.scenario, player, first).reversals == 1
    return (curve_reply,) if is_exact else (curve_reply, factor_reply)


def check(
    table: Table, replicates: Sequence[Task], lineup: Lineup, iteration: int
) -> Asking[Checked]:
    runs = yield from table.play([Wish(one, lineup) for one in replicates], "check", iteration)
    bases = [one.recording for one in runs]
    probes = Probes(table, probed_seats(table), replicates, lineup)
    yield from probes.play(bases, iteration)
    halves = _halves(replicates)
    auctions = [name for name, rules in table.scenario.auctions.items() if rules.auctioned_lots]
    probed = [{name: probes.probed(name, half) for name in auctions} for half in halves]

    kinds = {player: kinds_of_reply(table, player) for player in table.players}
    wishes: dict[tuple[str, int, int], Wish] = {}  # by player, kind of reply and replicate
    for fitted_on, played_on in zip(probed, reversed(halves), strict=True):
        rounds = {name: joined([one.rounds for one in own]) for name, own in fitted_on.items()}
        for player in table.players:
            own = {name: rounds[name] for name in auctions_of(table.scenario, player)}
            for kind, find in enumerate(kinds[player]):
                reply = find(own, player)
                wishes |= {(player, kind, n): Wish(replicates[n], lineup, reply) for n in played_on}
    replied = yield from table.play(list(wishes.values()), "reply", iteration)

    payoffs = {player: np.zeros((len(own), len(replicates))) for player, own in kinds.items()}
    for (player, kind, run), played in zip(wishes, replied, strict=True):
        payoffs[player][kind, run] = played.recording.money[player].payoff.sum()
    standings = {player: _standing(player, runs, bases, own) for player, own in payoffs.items()}
    for half, own in zip(halves, probed, strict=True):
        for place, run in enumerate(half):
            figure = _efficiency(bases[run], {name: own[name][place] for name in auctions})
            outcome = replace(runs[run].outcome, summary=runs[run].outcome.summary | figure)
            runs[run] = runs[run]._replace(outcome=outcome)
    return Checked(runs, standings)


def _halves(replicates: Sequence[Task]) -> tuple[list[int], list[int]]:
    """Every other period, or every other seed, and the rest."""
    units = [one.period or one.scenario.seed for one in replicates]
    order = list(dict.fromkeys(units))
    first = [run for run, unit in enumerate(units) if order.index(unit) % 2 == 0]
    return first, [run for run in range(len(units)) if run not in first]


def _standing(
    player: str, runs: Sequence[Played], bases: Sequence[Recording], replying: Floats
) -> Standing:
    """`replying` has the player's payoff by kind of reply and replicate."""
    tasks = [one.task for one in runs]
    payoffs = np.array([base.money[player].payoff.sum() for base in bases])
    of_kinds, gains = replying - payoffs, np.zeros(len(runs))
    halves = _halves(tasks)
    for half, other in (halves, halves[::-1]):
        gains[half] = of_kinds[of_kinds[:, other].sum(axis=1).argmax(), half]
    size = max(float(np.abs(base.money[player].realised.sum())) for base in bases)
    chance = chance_in(tasks[0].scenario).of("payoff")
    sample = sample_of([task.replicate for task in tasks], gains, chance, size=size)
    sample = sample._replace(
        values=np.where(np.abs(sample.values) > sample.noise, sample.values, 0.0)
    )
    gain = sample.estimate()
    if math.isnan(gain.high) and sample.values.max() <= 0:  # it gained in no run at all
        gain = gain._replace(low=float(sample.values.min()), high=0.0)
    return Standing(float(payoffs.mean()), gain)


def _efficiency(base: Recording, probed: Mapping[str, Probed]) -> dict[str, float]:
    """The share of rounds with rivals in which those won that would have realised most.

    A bidder that stayed out is a rival too, and a round in which nothing is sold goes to no one.
    """
    contested = efficient = 0
    for auction, (rounds, realised) in probed.items():
        won = base.auctions[auction].won > 0
        rows = (~np.isnan(rounds.values)).any(axis=2).sum(axis=1) > 1
        if not rows.any():
            continue
        realised, won = realised[rows], won[rows]
        falling = -np.sort(-realised.reshape(len(realised), -1), axis=1)  # NaN comes last
        sold = won.sum(axis=(1, 2))
        most = np.nancumsum(falling, axis=1)[np.arange(len(sold)), sold - 1]
        noise = 1e-5 * np.nansum(np.abs(falling), axis=1)
        got = np.where(won, realised, 0.0).sum(axis=(1, 2))
        contested += len(sold)
        efficient += int(((sold > 0) & (got >= most - noise)).sum())
    return {"efficiency": efficient / contested} if contested else {}
