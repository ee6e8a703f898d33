"""The Mesa model: one run of one scenario."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import mesa
import numpy as np

from ...agents.modelling.cache import Cache
from ...agents.participants.entrants import Entry, Ring
from ...agents.participants.failures import blamed_on
from ...agents.participants.participant import Participant
from ...agents.participants.records import Memory
from ...market import Book
from ...market.bids import Decision
from ...market.clock import keep_time
from ...market.draws import stream
from ...market.forecasts import Outlook
from ...market.organizer import Organizer
from ...physics.arrays import Floats, Ints
from ..scenario.scenario import Scenario, gates_of

Progress = Callable[[int, int], None]
"""Is told how much is done, and how much there is in all."""

TABLES = {
    "bids": (
        *("bid", "auction", "gate_time", "agent", "value", "price", "outcome", "payment"),
        *("reason", "gap", "round", "window_start", "window_end", "unproved_value"),
    ),
    "days": ("time", "agent", "value", "payment", "usage_cost", "realised_value"),
    "learning": ("bid", "auction", "gate_time", "agent", "belief", "value"),
}
"""What the data collector records. Times are minutes since the run's start."""


@contextmanager
def _rare_collections() -> Iterator[None]:
    """A model is thousands of objects that die together. Searching it as it grows is waste."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class Simulation(mesa.Model):
    """The organizer and the participants. SimPy, not `step`, moves it through time."""

    def __init__(self, scenario: Scenario, cache: Cache | None = None) -> None:
        super().__init__(rng=scenario.seed)
        self.setup, self.calendar = scenario, scenario.calendar
        self._cache = cache or Cache()
        self.datacollector = mesa.DataCollector(tables={k: list(v) for k, v in TABLES.items()})
        self.awards: list[tuple[int, Ints, Floats]] = []  # bid, intervals, their three powers
        self.entries: list[Entry] = []
        by_name = {name: self._enrol(name) for name in scenario.agents}
        self.organizer = Organizer(
            self,
            Book(scenario.storage, self.calendar, scenario.site_load_mw),
            scenario.auctions,
            {auction: self._entrants(auction, by_name) for auction in scenario.auctions},
            [by_name[name] for name in sorted(by_name)],
            scenario.seed,
            self._record,
        )
        # Mesa 3.3 numbers agents in a table of all models, which would keep every run alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    @property
    def participants(self) -> list[Participant]:
        return [a for a in self.agents.select(agent_type=Participant) if isinstance(a, Participant)]

    def run(self, progress: Progress | None = None) -> None:
        gates = self.organizer.gates.values()
        first = min(next(gate.closures(self.calendar)).moment for gate in gates)
        with _rare_collections():
            keep_time([self._midnights(progress), *self.organizer.timetables()], first)

    def _midnights(self, progress: Progress | None) -> Iterator[tuple[int, Callable[[], None]]]:
        for day, end in enumerate(self.calendar.midnights[1:].tolist()):
            yield end, partial(self._end_day, day, progress)

    def _end_day(self, day: int, progress: Progress | None) -> None:
        self.organizer.settle(day)
        if day + 1 == self.calendar.days:  # until then, an earlier day may be settled again
            self._record_days()
        if progress:
            progress(day + 1, self.calendar.days)

    def _record_days(self) -> None:
        accounts = {agent.name: vars(agent.settlement.accounts) for agent in self.participants}
        for day, midnight in enumerate(self.calendar.midnights[:-1].tolist()):
            for agent, own in accounts.items():
                money = {name: float(by_day[day]) for name, by_day in own.items()}
                self.datacollector.add_table_row(
                    "days", {"time": midnight, "agent": agent, **money}
                )

    def _enrol(self, name: str) -> Participant:
        setup, agent = self.setup, self.setup.agents[name]
        sources, forecasts = agent.sources(setup.series), agent.enrolment.forecasts
        outlook = Outlook(self.calendar, setup.series, sources, forecasts, setup.seed, name)
        gates = gates_of(agent, setup.gates)
        return Participant(
            self,
            name,
            agent.bidder,
            gates,
            agent.enrolment.max_action_mw,
            Memory(self.calendar, outlook, gates, int(stream(setup.seed, "ties").integers(2**62))),
            self._cache,
        )

    def _entrants(self, auction: str, by_name: Mapping[str, Participant]) -> list[Entry | Ring]:
        entries = {}
        for name, (members, named) in self.setup.entries(auction).items():
            with blamed_on(name, lambda: f"to start its strategy for {auction}"):
                pricer = named.strategy.start(stream(self.setup.seed, "strategy", name, auction))
            joined = [by_name[member] for member in members]
            entries[name] = Entry(name, joined, pricer, self._cache, self._note_beliefs)
        self.entries += entries.values()
        rings = [
            Ring([entries.pop(member) for member in members if member in entries], self.setup.seed)
            for members in self.setup.rings.values()
        ]
        return [*entries.values(), *rings]

    def _record(self, decision: Decision) -> None:
        offer, bid, size = decision.offer, decision.bid, self.calendar.resolution
        row = (
            *(decision.number, offer.auction, offer.closure.moment, bid.agent, bid.value),
            *(bid.price, decision.outcome, decision.payment, decision.reason, bid.gap),
            *(offer.round, offer.window.start * size, offer.window.stop * size, bid.unproved_value),
        )
        self.datacollector.add_table_row("bids", dict(zip(TABLES["bids"], row, strict=True)))
        if decision.outcome == "won":
            rows = np.sum([profile.rows for profile in bid.profiles], axis=0)
            used = np.flatnonzero(rows.any(axis=0))
            self.awards.append((decision.number, used + offer.window.start, rows[:, used]))

    def _note_beliefs(self, decision: Decision, beliefs: Mapping[str, float]) -> None:
        offer = decision.offer
        for belief, value in beliefs.items():
            row = (decision.number, offer.auction, offer.closure.moment, decision.bid.agent)
            entry = dict(zip(TABLES["learning"], (*row, str(belief), float(value)), strict=True))
            self.datacollector.add_table_row("learning", entry)
