"""The Mesa model: one run of one scenario."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import mesa

from ...agents.modelling.positions import PositionLimits, markets_at
from ...agents.modelling.risk import NEUTRAL
from ...agents.modelling.solving.cache import Cache
from ...agents.participants.buyers import LotBuyer
from ...agents.participants.entrants import Entry
from ...agents.participants.failures import blamed_on
from ...agents.participants.lot_values import User
from ...agents.participants.options import Choose
from ...agents.participants.participant import Participant
from ...agents.participants.players import Player
from ...agents.participants.records import Memory
from ...agents.participants.rings import Ring
from ...agents.participants.seats import Programme, Seat
from ...agents.participants.trading import Trading
from ...agents.strategies.pricer import Pricer
from ...market import Book
from ...market.clock import keep_time
from ...market.draws import stream
from ...market.forecasts import Outlook
from ...market.organizer import Entrant, Organizer
from ...market.prices import Exchange
from ...market.rights import Buyer, Rights
from ...market.turns import Turns
from ..scenario.own_code.instances import unshared
from ..scenario.scenario import Scenario, gates_of, of_profiles
from .log import Log

INFLOW = "the inflow"
"""The owner as a party in the markets. No agent can have this name."""

Progress = Callable[[int, int], None]
"""Is told how much is done, and how much there is in all."""


class MarketModel(mesa.Model):
    """The organizer and the participants, and the steps that runs and environments go over.

    `stepping.Simulation` adds what a user of Mesa expects.
    """

    def __init__(self, scenario: Scenario, cache: Cache | None = None) -> None:
        super().__init__(rng=scenario.seed)
        self.setup, self.calendar = scenario, scenario.calendar
        self._cache = cache or Cache()
        self.log = Log(self.calendar, scenario.gates, scenario.period.warm_up_days)
        self.awards = self.log.awards
        self.entries: list[Entry] = []
        self.seats: dict[str, list[Seat]] = {auction: [] for auction in scenario.auctions}
        self._following: list[Seat] = []
        self._players = {  # what a strategy changes in itself must reach no other agent or run
            name: Player(name, unshared(named.strategy), scenario.seed)
            for auction in scenario.auctions
            for name, (_, named) in scenario.entries(auction).items()
        }
        self.exchange = Exchange(scenario.markets, self.calendar)
        by_name = {name: self._enrol(name) for name in scenario.agents}
        book = self._open_book()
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
            scenario.operated,
        )
        gates = self.organizer.gates.values()
        self.moment = min(next(gate.closures(self.calendar)).moment for gate in gates)
        self.auction: str | None = None  # that of the last step, unless it was a settlement
        self.days_ended = 0
        self._course = self._all_steps()
        # Mesa 3.3 numbers agents in a table of all models, which would keep every run alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    @property
    def participants(self) -> list[Participant]:
        return [a for a in self.agents.select(agent_type=Participant) if isinstance(a, Participant)]

    def run(self, progress: Progress | None = None) -> None:
        """Hold all the steps that are left."""
        while self.running:
            self.hold_next()
            if progress and self.auction is None:
                progress(self.days_ended, self.calendar.days)

    def hold_next(self) -> None:
        """Hold the next gate, or settle the day that has ended."""
        while self.proceed():
            pass

    def proceed(self) -> bool:
        """Go on until a round has been valued and awaits its prices (True), or a step ends."""
        if (awaits_prices := next(self._course, None)) is None:
            raise RuntimeError(
                "this simulation has ended, or was stopped in a step; make a new one"
            )
        return awaits_prices

    def _all_steps(self) -> Iterator[bool]:
        midnights = ((end, None) for end in self.calendar.midnights[1:].tolist())
        for moment, gate in keep_time([midnights, *self.organizer.timetables()], self.moment):
            self.moment, self.auction = moment, gate[0] if gate else None
            if gate:
                for _ in self.organizer.close(*gate):
                    yield True
            else:
                self._end_day(self.days_ended)
            yield False

    def _end_day(self, day: int) -> None:
        self.organizer.settle(day)
        for seat in self._following:
            seat.settle(day)
        self.days_ended = day + 1
        if self.days_ended == self.calendar.days:  # until then, a day may be settled again
            self.log.days({agent.name: agent.settlement.accounts for agent in self.participants})
            self.running = False

    def _seat(
        self,
        auction: str,
        name: str,
        members: list[Participant],
        pricers: list[Pricer],
        choose: Choose | None = None,
    ) -> Seat:
        setup = self.setup
        programme = Programme(setup.storage, setup.auctions, setup.period.counted.start)
        seat = Seat(name, members, self._players[name].strategy, pricers, programme, choose)
        self.seats[auction].append(seat)
        self._following += [seat] * seat.follows
        return seat

    def _open_book(self) -> Book:
        """It starts with the owner's action against any inflow, which trades at `spot_price`."""
        site, whole = self.setup.site, slice(0, self.calendar.intervals)
        if site.storage.inflow and "spot_price" in self.setup.markets:
            self.exchange.add(INFLOW, "spot_price", whole, site.offsetting_mw)
            self.exchange.admit(INFLOW, lambda span: {"spot_price": site.offsetting_mw[span]})
        return Book(
            site.storage,
            self.calendar,
            site.load_mw,
            site.availability,
            import_mw=site.import_mw,
            export_mw=site.export_mw,
            inflow_mw=site.inflow_mw,
        )

    def _enrol(self, name: str) -> Participant:
        setup, agent = self.setup, self.setup.agents[name]
        sources, forecasts = agent.sources(setup.series), agent.enrolment.forecasts
        outlook = Outlook(self.calendar, setup.series, sources, forecasts, setup.seed, name)
        gates = of_profiles(gates_of(agent, setup.gates))
        allies = next((c.members for c in setup.coalitions.values() if name in c.members), [name])
        markets = {
            auction: market
            for auction, gate in gates.items()
            for market in markets_at(agent.bidder, sources, gate, setup.markets)
        }
        participant = Participant(
            self,
            name,
            agent.bidder,
            gates,
            PositionLimits.of(setup.storage, agent.enrolment.max_action_mw, sources),
            Memory(self.calendar, outlook, gates, int(stream(setup.seed, "ties").integers(2**62))),
            self._cache,
            Trading(self.exchange, name, allies, markets),
            agent.enrolment.risk or NEUTRAL,
        )
        if markets:
            self.exchange.admit(name, partial(participant.settlement.traded_mw, setup.storage))
        return participant

    def _entrants(self, auction: str, by_name: Mapping[str, Participant]) -> list[Entrant]:
        entries, rules = {}, self.setup.auctions[auction]
        for name, (members, _) in self.setup.entries(auction).items():
            with blamed_on(name, lambda: f"to start its strategy for {auction}"):
                pricer, choose = self._players[name].for_profiles(auction, rules)
            agents = [by_name[member] for member in members]
            seat = self._seat(auction, name, agents, [pricer], choose)
            entries[name] = Entry(seat, self._cache, self.log.beliefs)
        self.entries += entries.values()
        return self._with_rings(entries)

    def _rights(self, book: Book, by_name: Mapping[str, Participant]) -> Rights | None:
        setup, later, uses = self.setup, of_profiles(self.setup.gates), defaultdict(list)
        if not (sales := [name for name in setup.auctions if name not in later]):
            return None
        for auction in later:
            for name in setup.entries(auction):
                uses[name].append(auction)
        buyers = {auction: self._buyers(auction, by_name) for auction in sales}
        turns = Turns(setup.gates, self.calendar)
        return Rights(book, turns, buyers, uses, setup.seed, self.log.purchase, setup.operated)

    def _buyers(self, auction: str, by_name: Mapping[str, Participant]) -> list[Buyer]:
        setup, buyers = self.setup, {}
        for name, (members, _) in setup.entries(auction).items():
            with blamed_on(name, lambda: f"to start its strategy for {auction}"):
                pricers = self._players[name].for_lots(auction, setup.auctions[auction])
            users = []
            for agent in (by_name[member] for member in members):
                bids_in = setup.agents[agent.name].enrolment.bids_in
                users.append(User(agent, {n: g for n, g in agent.gates.items() if n in bids_in}))
            seat = self._seat(auction, name, [user.agent for user in users], pricers)
            buyers[name] = LotBuyer(seat, users, self._cache, self.log.lot_beliefs)
        return self._with_rings(buyers)

    def _with_rings(self, entries: dict[str, Any]) -> list[Any]:
        """The entries of one auction, with each ring in the place of its members."""
        rings = [
            Ring([entries.pop(member) for member in members if member in entries], self.setup.seed)
            for members in self.setup.rings.values()
        ]
        return [*entries.values(), *rings]
