"""What a win is worth to a bidder: its payoff in all auctions with the win, less that without.

That is not the bid's value. A forecast may have erred, and the loser of one auction may win the
next. Probing runs find it, for the losers too, in one of two ways.

A *spell* is the fewest days over which the bidder's accounts close. If an auction sells only a few
times in one, a probe reverses the bidder's luck in one sale of each spell. The change in that
spell's payoff is then the worth of that sale, and is exact if spells do not affect each other.

With more sales, one probe raises and lowers the bidder's prices in alternate spells. A win is then
taken to be worth one multiple of its value: that by which a replay of the rounds explains the
change in the real payoff. It is an estimate.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....market import Auction
from ....physics.arrays import Floats, Ints
from ...scenario import Scenario
from ..workers.tasks import Task
from .recording import Money, Noted, Recording, Sale, bidders_in, days_of
from .rounds import Contest, Rounds, hurdles
from .table import Asking, Lineup, Table, Wish

_MOST_REVERSALS = 3  # sales in a spell that each get a probe
_SHIFT = 0.25  # of the value
_DOUBT = 0.5  # how far the multiple is expected to lie from the guess, before any probe


@dataclass(frozen=True)
class Reversal:
    """A price for all lots in some sales, by their start and round. NaN stays out."""

    bidder: str
    auction: str
    forced: Mapping[tuple[int, int], float]

    def prices(self, sale: Sale, values: Floats, own: Floats) -> Floats:
        price = self.forced.get((sale.start, sale.round)) if sale.auction == self.auction else None
        return own if price is None else np.full(len(values), price)


@dataclass(frozen=True)
class Shift:
    """Higher prices in every other spell, and lower ones in the rest."""

    bidder: str
    auction: str
    spell_days: int
    parity: int

    def prices(self, sale: Sale, values: Floats, own: Floats) -> Floats:
        if sale.auction != self.auction:
            return own
        if (sale.day // self.spell_days + self.parity) % 2:
            return np.nan_to_num(own) + _SHIFT * values
        lower = own - _SHIFT * values
        return np.where(lower >= 0, lower, np.nan)


class Probed(NamedTuple):
    """One run's rounds with their worths, and what each bid would have realised if it had won."""

    rounds: Rounds
    realised: Floats


class Seat(NamedTuple):
    """A bidder in an auction. With no `reversals`, its worths there are estimated."""

    bidder: str
    auction: str
    place: int
    spell_days: int
    reversals: int

    @classmethod
    def of(cls, scenario: Scenario, bidder: str, auction: str) -> "Seat":
        entered = [name for name in scenario.auctions if bidder in scenario.entries(name)]
        length, calendar = days_of(scenario, entered), scenario.calendar
        windows = [closure.window for closure in scenario.gates[auction].closures(calendar)]
        edges = np.array([(window.start, window.stop - 1) for window in windows])
        days = calendar.midnights.searchsorted(edges * calendar.resolution, "right") - 1
        first, last = (days // length).T
        sales = int(np.bincount(first).max()) * scenario.auctions[auction].rounds
        is_exact = sales <= _MOST_REVERSALS and (first == last).all()
        place = bidders_in(scenario, auction).index(bidder)
        return cls(bidder, auction, place, length, sales if is_exact else 0)

    @property
    def probes(self) -> int:
        """The most runs that it takes for each replicate."""
        return self.reversals or 1

    def by_spell(self, by_day: Floats) -> Floats:
        return np.add.reduceat(by_day, np.arange(0, len(by_day), self.spell_days))


class Probes:
    """The probes of some seats, around runs in which all played a lineup."""

    def __init__(
        self, table: Table, seats: Sequence[Seat], replicates: Sequence[Task], lineup: Lineup
    ) -> None:
        self._table, self._seats = table, seats
        self._replicates, self._lineup = replicates, lineup
        self._bases: Sequence[Recording] = ()
        self._done: dict[tuple[Seat, int], list[tuple[Ints, Recording]]] = {}

    def play(self, bases: Sequence[Recording], iteration: int) -> Asking[None]:
        """`bases` has the unprobed run of each replicate."""
        self._bases, wishes, purposes = bases, [], []
        for seat in self._seats:
            rules = self._table.scenario.auctions[seat.auction]
            for run, (replicate, base) in enumerate(zip(self._replicates, bases, strict=True)):
                for rows, repricing in _repricings(seat, base.auctions[seat.auction], rules, run):
                    wishes.append(Wish(replicate, self._lineup, repricing, seat.auction))
                    purposes.append((seat, run, rows))
        played = yield from self._table.play(wishes, "probe", iteration)
        for (seat, run, rows), probe in zip(purposes, played, strict=True):
            self._done.setdefault((seat, run), []).append((rows, probe.recording))

    def probed(self, auction: str, runs: Sequence[int]) -> list[Probed]:
        """For each of these replicates. Nothing in it comes from any other."""
        scenario, found = self._table.scenario, []
        seats = [seat for seat in self._seats if seat.auction == auction]
        multiples = {seat: self._multiple(seat, runs) for seat in seats if not seat.reversals}
        for run in runs:
            base = self._bases[run]
            rounds = base.auctions[auction].rounds(scenario, auction)
            usual = [_realised_share([base.money[name]]) for name in rounds.bidders]
            worth, realised = np.tile(usual, (2, len(rounds), 1))
            for seat in seats:
                if not seat.reversals:
                    worth[:, seat.place] = multiples[seat]
                    continue
                for rows, probe in self._done.get((seat, run), ()):
                    flipped, shares = _reversed(seat, rows, base, probe)
                    worth[flipped, seat.place], realised[flipped, seat.place] = shares
            with_worths = replace(rounds, worths=rounds.values * worth[..., None])
            found.append(Probed(with_worths, rounds.values * realised[..., None]))
        return found

    def _multiple(self, seat: Seat, runs: Sequence[int]) -> float:
        """The ratio of two sums over the spells, drawn towards a guess as far as it is unsure."""
        guess = _realised_share([self._bases[run].money[seat.bidder] for run in runs])
        changes = [
            _shifted(self._table.scenario, seat, self._bases[run], probe)
            for run in runs
            for _, probe in self._done.get((seat, run), ())
        ]
        values, gains = np.hstack([np.zeros((2, 0)), *changes])
        values, gains = np.abs(values[values != 0]), (gains * np.sign(values))[values != 0]
        if not len(values):
            return guess
        ratio, count = gains.sum() / values.sum(), len(values)
        scatter = np.square(gains - ratio * values).sum() / values.sum() ** 2
        variance = scatter * count / (count - 1) if count > 1 else _DOUBT**2
        return float(guess + (ratio - guess) * _DOUBT**2 / (_DOUBT**2 + variance))


def _repricings(
    seat: Seat, noted: Noted, rules: Auction, run: int
) -> list[tuple[Ints, Reversal | Shift]]:
    """Each probe of a seat, with the rounds that it is about."""
    rows = np.flatnonzero((noted.values[:, seat.place] > 0).any(axis=1))
    if not len(rows):
        return []
    if not seat.reversals:
        return [(rows, Shift(seat.bidder, seat.auction, seat.spell_days, run % 2))]
    spells = noted.days[rows] // seat.spell_days
    turns = np.arange(len(rows)) - spells.searchsorted(spells)  # counted within each spell
    unbeatable = 2 * np.nan_to_num(np.fmax(noted.values, noted.prices)).sum(axis=(1, 2))
    unbeatable = np.maximum(unbeatable, rules.reserve_price)
    forced = np.where(noted.won[:, seat.place].any(axis=1), np.nan, unbeatable)
    probes: list[tuple[Ints, Reversal | Shift]] = []
    for turn in np.unique(turns):
        own = rows[turns == turn]
        prices = dict(zip(_keys(noted, own), forced[own].tolist(), strict=True))
        probes.append((own, Reversal(seat.bidder, seat.auction, prices)))
    return probes


def _keys(noted: Noted, rows: Ints | slice) -> list[tuple[int, int]]:
    return [(start, round_) for _, start, round_ in noted.sales[rows].astype(int).tolist()]


def _reversed(seat: Seat, rows: Ints, base: Recording, probe: Recording) -> tuple[Ints, Floats]:
    """The rounds that were reversed, with their worth and what they realise, per unit of value."""
    before, after = base.auctions[seat.auction], probe.auctions[seat.auction]
    places = {key: row for row, key in enumerate(_keys(after, slice(None)))}
    same = np.array([places.get(key, -1) for key in _keys(before, rows)])
    rows, same = rows[same >= 0], same[same >= 0]
    spells = before.days[rows] // seat.spell_days

    def outcome(noted: Noted, at: Ints, money: Money) -> Floats:
        """The value won, the spell's payoff before that was paid for, and its surprise."""
        value = np.nansum(noted.values * noted.won, axis=2)[at, seat.place]
        gross = seat.by_spell(money.payoff)[spells] + noted.paid[at, seat.place].sum(axis=1)
        return np.array([value, gross, seat.by_spell(money.realised - money.value)[spells]])

    with_probe = outcome(after, same, probe.money[seat.bidder])
    value, gross, surprise = with_probe - outcome(before, rows, base.money[seat.bidder])
    flipped = np.abs(value) > 1e-9 * np.nansum(before.values[rows, seat.place], axis=1)
    return rows[flipped], np.array([gross, value + surprise])[:, flipped] / value[flipped]


def _shifted(scenario: Scenario, seat: Seat, base: Recording, probe: Recording) -> Floats:
    """By spell, the value that the shift won, and what that added to the payoff before payments.

    The change in payoff is the sum, over the probe's own rounds, of what the shifted price gained
    over the strategy's: worth x (the change in winning) - (the change in payment).
    """
    noted = probe.auctions[seat.auction]
    rounds = noted.rounds(scenario, seat.auction)
    gains = seat.by_spell(probe.money[seat.bidder].payoff - base.money[seat.bidder].payoff)
    values = np.zeros(len(gains))
    to_beat = hurdles(rounds.rules, rounds.prices, seat.place, np.random.default_rng(0))
    for lot in range(rounds.rules.lots):
        contest, bids = Contest.of(rounds, seat.place, lot, to_beat), rounds.bids(seat.place, lot)
        spells, own = noted.days[bids] // seat.spell_days, noted.own_prices[bids, seat.place, lot]
        more_won = 1.0 * contest.wins(contest.prices) - contest.wins(own)
        np.add.at(values, spells, contest.values * more_won)
        np.add.at(gains, spells, contest.payments(contest.prices) - contest.payments(own))
    return np.array([values, gains])


def _realised_share(accounts: Sequence[Money]) -> float:
    """Of the value that a bidder won, or 1 if it won none."""
    value = sum(one.value.sum() for one in accounts)
    return float(sum(one.realised.sum() for one in accounts) / value) if value > 0 else 1.0
