"""The Mesa model: one run of one scenario."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

import mesa

from ...agents.modelling.cache import Cache
from ...agents.participants.buyers import LotBuyer, LotRing
from ...agents.participants.entrants import Entry, Ring
from ...agents.participants.failures import blamed_on
from ...agents.participants.lot_values import User
from ...agents.participants.participant import Participant
from ...agents.participants.records import Memory
from ...market import Book
from ...market.clock import keep_time
from ...market.draws import stream
from ...market.forecasts import Outlook
from ...market.organizer import Organizer
from ...market.rights import Rights
from ...market.turns import Turns
from ..scenario.scenario import Scenario, gates_of, of_profiles
from .log import Log

Progress = Callable[[int, int], None]
"""Is told how much is done, and how much there is in all."""

_Entry = TypeVar("_Entry")
_Ring = TypeVar("_Ring")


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
        self.log = Log(self.calendar)
        self.datacollector, self.awards = self.log.collector, self.log.awards
        self.entries: list[Entry] = []
        by_name = {name: self._enrol(name) for name in scenario.agents}
        book = Book(scenario.storage, self.calendar, scenario.site_load_mw, scenario.availability)
        self.organizer = Organizer(
            self,
            book,
            scenario.auctions,
            {auction: self._entrants(auction, by_name) for auction in of_profiles(scenario.gates)},
            [by_name[name] for name in sorted(by_name)],
            scenario.seed,
            self.log.decision,
            self._rights(book, by_name),
            [name for name, agent in scenario.agents.items() if agent.enrolment.firm],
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
            self.log.days({agent.name: agent.settlement.accounts for agent in self.participants})
        if progress:
            progress(day + 1, self.calendar.days)

    def _enrol(self, name: str) -> Participant:
        setup, agent = self.setup, self.setup.agents[name]
        sources, forecasts = agent.sources(setup.series), agent.enrolment.forecasts
        outlook = Outlook(self.calendar, setup.series, sources, forecasts, setup.seed, name)
        gates = of_profiles(gates_of(agent, setup.gates))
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
            entries[name] = Entry(name, joined, pricer, self._cache, self.log.beliefs)
        self.entries += entries.values()
        return self._with_rings(entries, Ring)

    def _rights(self, book: Book, by_name: Mapping[str, Participant]) -> Rights | None:
        setup, later, uses = self.setup, of_profiles(self.setup.gates), defaultdict(list)
        if not (sales := [name for name in setup.auctions if name not in later]):
            return None
        for auction in later:
            for name in setup.entries(auction):
                uses[name].append(auction)
        buyers = {auction: self._buyers(auction, by_name) for auction in sales}
        turns = Turns(setup.gates, self.calendar)
        return Rights(book, turns, buyers, uses, setup.seed, self.log.purchase)

    def _buyers(self, auction: str, by_name: Mapping[str, Participant]) -> list[LotBuyer | LotRing]:
        setup, buyers = self.setup, {}
        for name, (members, named) in setup.entries(auction).items():
            with blamed_on(name, lambda: f"to start its strategy for {auction}"):
                pricers = [
                    named.strategy.for_lot(lot).start(
                        stream(setup.seed, "strategy", name, auction, lot)
                    )
                    for lot in range(1, setup.auctions[auction].lots + 1)
                ]
            users = []
            for agent in (by_name[member] for member in members):
                bids_in = setup.agents[agent.name].enrolment.bids_in
                users.append(User(agent, {n: g for n, g in agent.gates.items() if n in bids_in}))
            buyers[name] = LotBuyer(name, users, pricers, self._cache, self.log.lot_beliefs)
        return self._with_rings(buyers, LotRing)

    def _with_rings(
        self, entries: dict[str, _Entry], ring: Callable[[list[_Entry], int], _Ring]
    ) -> list[_Entry | _Ring]:
        rings = [
            ring([entries.pop(member) for member in members if member in entries], self.setup.seed)
            for members in self.setup.rings.values()
        ]
        return [*entries.values(), *rings]
