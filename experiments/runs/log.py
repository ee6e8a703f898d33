"""What happens in a run, written down as it happens."""

from collections.abc import Mapping
from itertools import compress
from typing import Any, NamedTuple, Self

import mesa
import numpy as np

from ...agents.participants.settlement import Accounts
from ...market import Calendar, Gate, Window
from ...market.bids import Decision
from ...market.rights import Purchase
from ...physics.arrays import Floats, Ints

TABLES = {
    "bids": (
        *("bid", "auction", "gate_time", "agent", "value", "price", "outcome", "payment"),
        *("reason", "gap", "round", "window_start", "window_end", "unproved_value"),
    ),
    "days": ("time", "agent", "value", "payment", "usage_cost", "realised_value"),
    "learning": ("bid", "auction", "gate_time", "agent", "belief", "value"),
    "rights": (
        *("auction", "gate_time", "agent", "lots", "value", "payment"),
        *("window_start", "window_end", "unproved_value"),
    ),
    "demand": ("auction", "gate_time", "agent", "lot", "value", "price", "outcome", "payment"),
}
"""What the data collector records. Times are minutes since the run's start."""


class SharedAward(NamedTuple):
    """An award to several members, and what each one's action alone would put into the cells."""

    coalition: str
    gate: Gate
    stored_mwh: dict[str, float]

    @classmethod
    def of(cls, decision: Decision) -> Self:
        unit, hours = decision.offer.schedule.storage, decision.offer.schedule.hours
        stored_mwh = {
            member: float(unit.stored_mw(share.profile.action_mw).sum()) * hours
            for member, share in decision.bid.shares.items()
        }
        return cls(decision.bid.agent, decision.offer.gate, stored_mwh)


class Log:
    """Mesa's data collector holds the rows. Arrays over time are kept beside it."""

    def __init__(self, calendar: Calendar, gates: Mapping[str, Gate], warm_up_days: int) -> None:
        self._calendar, self._warm_until = calendar, calendar.midnight(warm_up_days)
        first = self._warm_until // calendar.resolution
        self._first_counted = {  # by auction, when its first gate for a counted day closes
            name: next(
                (c.moment for c in gate.closures(calendar) if c.window.start >= first), calendar.end
            )
            for name, gate in gates.items()
        }
        self.collector = mesa.DataCollector(tables={k: list(v) for k, v in TABLES.items()})
        self.awards: list[tuple[int, Ints, Floats]] = []  # bid, intervals, their three powers
        self.mean_values: list[float] = []  # one for each row of the bids
        self.shared_awards: list[SharedAward] = []  # after the warm-up
        self.lots: dict[str, Floats] = {}  # by auction, the room of one lot in each interval

    def in_warm_up(self, table: Mapping[str, Any]) -> list[bool]:
        """For each row, whether it is about delivery in the warm-up."""
        if "time" in table:
            return [moment < self._warm_until for moment in table["time"]]
        gates = zip(table["auction"], table["gate_time"], strict=True)
        return [moment < self._first_counted[auction] for auction, moment in gates]

    def counted(self, name: str) -> Mapping[str, list[Any]]:
        """A table without the warm-up."""
        table = self.collector.tables[name]
        if not self._warm_until:
            return table
        kept = [not warm for warm in self.in_warm_up(table)]
        return {column: list(compress(cells, kept)) for column, cells in table.items()}

    def decision(self, decision: Decision) -> None:
        offer, bid = decision.offer, decision.bid
        self._add(
            "bids",
            *(decision.number, offer.auction, offer.closure.moment, bid.agent, bid.value),
            *(bid.price, decision.outcome, decision.payment, decision.reason, bid.gap),
            *(offer.round, *self._edges(offer.window), bid.unproved_value),
        )
        self.mean_values.append(sum(bid.mean_values.values()))
        if decision.outcome == "won":
            rows = np.sum([profile.rows for profile in bid.profiles], axis=0)
            used = np.flatnonzero(rows.any(axis=0))
            self.awards.append((decision.number, used + offer.window.start, rows[:, used]))
            is_counted = self._edges(offer.window)[0] >= self._warm_until
            if len(bid.shares) > 1 and is_counted:
                self.shared_awards.append(SharedAward.of(decision))

    def purchase(self, purchase: Purchase) -> None:
        (offer, demand, outcomes), window = purchase, purchase.offer.closure.window
        who = (*offer.occasion, demand.agent)
        won = purchase.lots, purchase.value, purchase.payment
        self._add("rights", *who, *won, *self._edges(window), demand.unproved_value)
        for lot, one in enumerate(outcomes, 1):
            outcome = "won" if one.won else "lost"
            self._add("demand", *who, lot, one.value, one.price, outcome, one.payment)
        if offer.auction not in self.lots:
            self.lots[offer.auction] = np.zeros((len(offer.lot), self._calendar.intervals))
        self.lots[offer.auction][:, window.span] = offer.lot

    def beliefs(self, decision: Decision, beliefs: Mapping[str, float]) -> None:
        self._beliefs((decision.number, *decision.offer.occasion[:2], decision.bid.agent), beliefs)

    def lot_beliefs(self, purchase: Purchase, beliefs: Mapping[str, float]) -> None:
        """Bids for lots have no number."""
        self._beliefs((0, *purchase.offer.occasion, purchase.demand.agent), beliefs)

    def days(self, accounts: Mapping[str, Accounts]) -> None:
        for day, midnight in enumerate(self._calendar.midnights[:-1].tolist()):
            for agent, own in accounts.items():
                money = (float(by_day[day]) for by_day in vars(own).values())
                self._add("days", midnight, agent, *money)

    def _beliefs(self, whose: tuple[object, ...], beliefs: Mapping[str, float]) -> None:
        for belief, value in beliefs.items():
            self._add("learning", *whose, str(belief), float(value))

    def _edges(self, window: Window) -> tuple[int, int]:
        return window.start * self._calendar.resolution, window.stop * self._calendar.resolution

    def _add(self, table: str, *cells: object) -> None:
        self.collector.add_table_row(table, dict(zip(TABLES[table], cells, strict=True)))
