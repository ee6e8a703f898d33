"""The search for one variant's curves.

An iteration takes the auctions from the last to the first, since what an early win is worth
depends on how the later auctions are bid. For each it plays the curves so far, probes what the wins
were worth, and fits all players' curves there anew.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....agents import Chooser, Curve, abilities
from ....agents.strategies.curve import price_on
from ....physics.wording import number_of
from ...scenario.scenario import NamedStrategy
from ..workers.tasks import Task
from .fitting import fit
from .recording import Recording, bidders_in
from .replies import best_curves
from .rounds import Rounds, joined
from .shading import Shading
from .table import TRUTHFUL, Asking, Lineup, Table, Wish, auctions_of, strategy_of
from .worths import Probes, Seat

Lots = list[list[list[float]]]
"""The points of a curve, for each lot that is auctioned."""

_LINE = [[0.0, 0.0], [1.0, 1.0]]
_FEWEST_BIDS = 5
_FEW_BIDS = 30  # which is too few if it also misses most rounds
_ENOUGH_BIDS = 100  # below this, the result warns
_SETTLED = 0.005  # of the values: the search ends when no curve moves by more


class Step(NamedTuple):
    """A player's payoff per run after so many iterations, and what a reply would gain."""

    iteration: int
    player: str
    payoff: float
    gain: float


class Search:
    """`curves` holds them by player and auction. A player that is not in it keeps its strategy."""

    def __init__(self, table: Table, replicates: Sequence[Task]) -> None:
        self._table, self._scenario, self._replicates = table, table.scenario, replicates
        self.curves: dict[str, dict[str, Lots]] = {}
        self.steps: list[Step] = []
        self.notes: list[str] = []
        self.iterations = 0
        self._seats: dict[str, list[Seat]] = {}  # by auction, those whose curves are fitted
        self._fitted_to: dict[str, Rounds] = {}

    @property
    def lineup(self) -> Lineup:
        return {player: self._strategy(player) for player in self.curves}

    def run(self, iterations: int) -> Asking[None]:
        if not iterations:
            return
        start = yield from self._play(dict.fromkeys(self._table.players, TRUTHFUL))
        self._seat_players(start)
        leads = {name: gate.lead.usual_minutes for name, gate in self._scenario.gates.items()}
        earliest_first = sorted((n for n in leads if n in self._seats), key=lambda n: -leads[n])
        while self.curves and self.iterations < iterations:
            gains, moves = dict.fromkeys(self.curves, 0.0), []
            before = yield from self._play(self.lineup)
            for auction in reversed(earliest_first):
                rounds = yield from self._rounds(auction)
                for seat in self._seats[auction]:
                    gain = best_curves(rounds, seat.bidder)[1] if len(rounds) else 0.0
                    gains[seat.bidder] += max(gain, 0.0) / len(before)
                moves.append(self._refit(auction, rounds))
            for player, gain in gains.items():
                payoff = np.mean([one.money[player].payoff.sum() for one in before])
                self.steps.append(Step(self.iterations, player, float(payoff), gain))
            self.iterations += 1
            if max(moves) <= _SETTLED:
                break

    def _play(self, lineup: Lineup) -> Asking[list[Recording]]:
        wishes = [Wish(replicate, lineup) for replicate in self._replicates]
        played = yield from self._table.play(wishes, "search", self.iterations)
        return [one.recording for one in played]

    def _rounds(self, auction: str) -> Asking[Rounds]:
        """The auction's rounds under the curves so far, with their worths."""
        bases = yield from self._play(self.lineup)
        rounds = joined([one.auctions[auction].rounds(self._scenario, auction) for one in bases])
        if self._worths_hold(auction, rounds):
            return replace(rounds, worths=self._fitted_to[auction].worths)
        probes = Probes(self._table, self._seats[auction], self._replicates, self.lineup)
        yield from probes.play(bases, self.iterations)
        return joined([one.rounds for one in probes.probed(auction, range(len(bases)))])

    def _worths_hold(self, auction: str, rounds: Rounds) -> bool:
        """Where nothing follows a sale, the same values need no new probes."""
        earlier = self._fitted_to.get(auction)
        is_lone_sale = all(seat.reversals == 1 for seat in self._seats[auction])
        if not (earlier and is_lone_sale and len(self._scenario.auctions) == 1):
            return False
        return np.array_equal(earlier.values, rounds.values, equal_nan=True)

    def _refit(self, auction: str, rounds: Rounds) -> float:
        """Returns how far the curves moved, as a share of the values."""
        bidding = [seat for seat in self._seats[auction] if rounds.bids(seat.place).any()]
        earlier = self._fitted_to.get(auction)
        if not bidding or (earlier and rounds.is_like(earlier, [seat.place for seat in bidding])):
            return 0.0
        self._fitted_to[auction], moves = rounds, [0.0]
        fitted = fit(rounds, [seat.bidder for seat in bidding])
        for seat in bidding:
            lots = self.curves[seat.bidder][auction]
            for lot, shading in enumerate(fitted[seat.bidder]):
                values = rounds.values[rounds.bids(seat.place, lot), seat.place, lot]
                if len(values):
                    before, lots[lot] = lots[lot], shading.points(float(values.max()))
                    moves.append(_distance(before, shading, values))
        return max(moves)

    def _seat_players(self, start: Sequence[Recording]) -> None:
        """Give a truthful curve to each player that bids often enough to fit one."""
        for player in self._table.players:
            counts = {a: self._bids(player, a, start) for a in auctions_of(self._scenario, player)}
            seldom = [
                auction
                for auction, (bids, rounds) in counts.items()
                if bids < _FEWEST_BIDS or bids < min(_FEW_BIDS, rounds / 4)
            ]
            if len(seldom) == len(counts):
                made = number_of(sum(bids for bids, _ in counts.values()), "bid")
                self.notes.append(
                    f"{player} seldom bids ({made} in the search), so it keeps its strategy"
                )
                continue
            self.curves[player] = {}
            if isinstance(strategy_of(self._scenario, player).strategy, Chooser):
                self.notes.append(
                    f"curves replace the strategy of {player}, so it bids its best profiles and no "
                    "longer chooses others; to keep that choice, leave it out of --players"
                )
            for auction, (bids, _) in counts.items():
                if auction in seldom:
                    self.curves[player][auction] = self._kept(player, auction, bids, start)
                    continue
                self.curves[player][auction] = [_LINE] * self._scenario.auctions[
                    auction
                ].auctioned_lots
                self._seats.setdefault(auction, []).append(Seat.of(self._scenario, player, auction))
                if bids < _ENOUGH_BIDS:
                    self.notes.append(
                        f"the curve of {player} in {auction} rests on only {bids} bids, so it "
                        "partly fits chance; use more days, seeds or periods"
                    )

    def _bids(self, player: str, auction: str, start: Sequence[Recording]) -> tuple[int, int]:
        """How many bids it made in an auction, and at how many gates it could have."""
        place = bidders_in(self._scenario, auction).index(player)
        values = np.concatenate([one.auctions[auction].values[:, place] for one in start])
        closures = self._scenario.gates[auction].closures(self._scenario.calendar)
        first = self._scenario.period.counted.start
        gates = sum(closure.window.start >= first for closure in closures)
        return int((values > 0).any(axis=1).sum()), gates * len(start)

    def _kept(self, player: str, auction: str, bids: int, start: Sequence[Recording]) -> Lots:
        """Its own strategy as a curve, if that is a rule of the value alone. Else truthful."""
        rules, own = self._scenario.auctions[auction], strategy_of(self._scenario, player).strategy
        first = rules.assigned.get(player, 0) + 1
        playing = abilities.in_auction.ask(own, auction, rules)
        by_lot = [playing.for_lot(lot) for lot in range(first, first + rules.auctioned_lots)]
        is_rule = all(map(abilities.draws_nothing.declared_by, by_lot))
        self.notes.append(
            f"{player} seldom bids in {auction} ({number_of(bids, 'bid')} in the search), so there "
            + ("it keeps its strategy" if is_rule else "its curve stays truthful")
        )
        if not is_rule:
            return [_LINE] * rules.auctioned_lots
        highest = max(np.nanmax(one.auctions[auction].values, initial=1.0) for one in start)
        values = np.linspace(0.0, highest, 33).tolist()
        priced = [[(value, rule.price(value)) for value in values] for rule in by_lot]
        return [[[value, price] for value, price in lot if price is not None] for lot in priced]

    def _strategy(self, player: str) -> NamedStrategy:
        points = {}
        for auction, rules in self._scenario.auctions.items():
            if player in self._scenario.entries(auction):
                lots = [points for _, points in self.lots_of(player, auction)]
                before = [_LINE] * rules.assigned.get(player, 0)
                lots = [*before, *lots, *[[]] * (rules.lots - len(before) - len(lots))]
                points[auction] = lots if rules.sells_rights else lots[0]
        return NamedStrategy("curve", Curve.model_validate({"points": points}))

    def lots_of(self, player: str, auction: str) -> Iterator[tuple[int, list[list[float]]]]:
        """Each lot's number and points. Those that are the player's by contract come before."""
        first = self._scenario.auctions[auction].assigned.get(player, 0) + 1
        return enumerate(self.curves[player].get(auction, []), first)


def _distance(points: Sequence[Sequence[float]], shading: Shading, values: np.ndarray) -> float:
    """The root mean square of the change in price, over that of the values."""
    before = np.array([price_on(points, value) or 0.0 for value in values.tolist()])
    return float(
        np.linalg.norm(np.nan_to_num(shading.prices(values)) - before) / np.linalg.norm(values)
    )
