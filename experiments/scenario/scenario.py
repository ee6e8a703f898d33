"""A checked scenario with its data: all that a run needs, and no files."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...agents import Bidder, Strategy, abilities
from ...agents.participants.players import choosing_mistake
from ...market import Auction, Calendar, Forecaster, Gate, Market
from ...market.forecasts import Series
from ...market.organizer import call_auctions
from ...physics import Investment, Plant, Storage
from ...physics.arrays import Floats, Numbers
from ...physics.site import Site
from ..errors import InputError
from ..reading import Reading
from .copies import Copy
from .own_code.class_source import Code
from .own_code.importing import strays_in
from .own_code.instances import keys_in
from .own_code.naming import GIVEN, Player, saved
from .owner import Owner, operated
from .schema import DualPriceSeries, Enrolment, General, Period, SeriesSource, SyntheticSeries

_TIMING = ("every", "lead", "step", "clears")
Naming = Callable[[str, Player], str]
"""The `type` to write, from the one that a bidder, strategy or forecaster was loaded with."""


@dataclass(frozen=True)
class NamedStrategy:
    """A strategy with the `type` that named it."""

    type: str
    strategy: Strategy


@dataclass(frozen=True)
class Agent:
    enrolment: Enrolment
    bidder: Bidder
    strategy: NamedStrategy
    #: The `type` that named each forecaster of the user's, by the series that it forecasts
    forecaster_types: Mapping[str, str] = field(default_factory=dict)

    @property
    def forecasters(self) -> dict[str, tuple[str, Forecaster]]:
        """The user's own forecasters, each with its `type`, by the series that it forecasts."""
        return {
            role: (self.forecaster_types.get(role, GIVEN), forecast.forecaster)
            for role, forecast in self.enrolment.forecasts.items()
            if forecast.forecaster
        }

    def sources(self, defined: Collection[str]) -> dict[str, str]:
        """The scenario's series behind each one that the bidder reads."""
        swaps, bidder = self.enrolment.series, self.bidder
        offered = (role for role in bidder.may_read if role in swaps or role in defined)
        return {role: swaps.get(role, role) for role in (*bidder.needs, *offered)}

    @property
    def bid_file(self) -> str | None:
        """The path of the file that its bids are read from, if they are."""
        key = abilities.bid_file.ask(self.bidder)
        return getattr(self.bidder, key) if key else None

    def in_company(self, defined: Collection[str], company: Iterable["Agent"] = ()) -> Self:
        """With no spot price of its own, it may read the one that the others trade at."""
        own = self.enrolment.series
        theirs = filter(None, (other.sources(defined).get("spot_price") for other in company))
        price = min(theirs, default=None)
        swaps = ({"spot_price": price} if price and "spot_price" not in defined else {}) | own
        bidder = abilities.in_company.ask(self.bidder, [*defined, *swaps])
        if "spot_price" in self.bidder.needs or "spot_price" not in bidder.needs:
            swaps = own
        return replace(
            self, bidder=bidder, enrolment=self.enrolment.model_copy(update={"series": swaps})
        )


@dataclass(frozen=True)
class Coalition:
    members: tuple[str, ...]
    strategy: NamedStrategy


@dataclass(frozen=True, eq=False)
class Scenario:
    """Made by `load_scenario`. It can be pickled and run where its files do not exist."""

    name: str
    period: Period
    general: General
    storage: Storage
    investment: Investment | None
    sources: Mapping[str, SeriesSource]
    auctions: Mapping[str, Auction]
    agents: Mapping[str, Agent]
    coalitions: Mapping[str, Coalition]
    rings: Mapping[str, tuple[str, ...]]
    series: Mapping[str, Series]
    readings: Mapping[str, Reading]  # how each file was read
    notes: tuple[str, ...]  # no mistakes, but worth a look
    copies: Mapping[str, Copy] = field(default_factory=dict)  # of its files, by their paths
    markets: Mapping[str, Market] = field(default_factory=dict)  # by the series that each moves
    owner: Owner | None = None
    owner_gives_way: bool = False  # it is a built-in scenario's, and not one that the user set

    @property
    def operated(self) -> set[str]:
        """The owner's own agents and coalitions, and the members of those. They are no players."""
        members = {name: coalition.members for name, coalition in self.coalitions.items()}
        return operated(self.owner.operates, members) if self.owner else set()

    @property
    def calendar(self) -> Calendar:
        return self.period.calendar

    @property
    def seed(self) -> int:
        return self.general.seed

    @property
    def gates(self) -> dict[str, Gate]:
        minutes = self.period.resolution.minutes
        return {name: auction.timing(minutes, name) for name, auction in self.auctions.items()}

    @property
    def site_load_mw(self) -> Floats:
        load = self.series.get("site_load")
        return np.zeros(self.calendar.intervals) if load is None else load.in_run

    @property
    def site(self) -> Site:
        """The unit with the series that bear on it."""
        series = {name: one.in_run for name, one in self.series.items()}
        return Site.of(self.storage, series, self.calendar.intervals)

    @property
    def availability(self) -> Numbers:
        return self.series["availability"].in_run if "availability" in self.series else 1.0

    @property
    def synthetic(self) -> list[str]:
        """The names of the series that are wholly or partly made up by the generator."""

        def made_up(source: object) -> bool:
            if isinstance(source, DualPriceSeries):
                return any(made_up(part) for _, part in source)
            return isinstance(source, SyntheticSeries)

        return [name for name, source in self.sources.items() if made_up(source)]

    def only(self, agents: Collection[str]) -> Self:
        """The same scenario without the other agents."""
        coalitions = {
            name: replace(coalition, members=kept)
            for name, coalition in self.coalitions.items()
            if (kept := tuple(member for member in coalition.members if member in agents))
        }
        rings = {
            name: tuple(member for member in members if member in agents or member in coalitions)
            for name, members in self.rings.items()
        }
        kept = {name: agent for name, agent in self.agents.items() if name in agents}
        smaller = replace(self, agents=kept, coalitions=coalitions, rings=rings)
        return smaller._without_the_absent()

    def _without_the_absent(self) -> Self:
        """The owner operates only those that are there, and the others' lots are auctioned."""
        auctions, owner = {}, self.owner
        for name, auction in self.auctions.items():
            assigned = {n: lots for n, lots in auction.assigned.items() if n in self.entries(name)}
            auctions[name] = auction.model_copy(update={"assigned": assigned})
        if owner:
            operates = tuple(n for n in owner.operates if n in self.agents or n in self.coalitions)
            owner = owner.model_copy(update={"operates": operates})
        return replace(self, auctions=auctions, owner=owner)

    def in_company(self, names: Collection[str]) -> Self:
        """The same scenario, with these agents' objectives fit to be added to others'."""
        company = {name: self.agents[name] for name in names}
        joined = {n: a.in_company(self.series, company.values()) for n, a in company.items()}
        return replace(self, agents={**self.agents, **joined})

    def playing(self, strategies: Mapping[str, NamedStrategy]) -> Self:
        """The same scenario with other strategies for some agents or coalitions."""
        for name, named in strategies.items():
            bidder = self.agents[name].bidder if name in self.agents else None
            if why := choosing_mistake(named.strategy, name, bidder, self.rings):
                raise InputError(f"{name} cannot play {named.type}: {why}")
        agents, coalitions = (
            {n: replace(one, strategy=strategies.get(n, one.strategy)) for n, one in group.items()}
            for group in (self.agents, self.coalitions)
        )
        return replace(self, agents=agents, coalitions=coalitions)

    def entries(self, auction: str) -> dict[str, tuple[list[str], NamedStrategy]]:
        """Who bids under which name in an auction: the member agents, and their strategy."""
        bidding = {n: a for n, a in self.agents.items() if auction in a.enrolment.bids_in}
        entries = {}
        for name, coalition in self.coalitions.items():
            if members := [member for member in coalition.members if bidding.pop(member, None)]:
                entries[name] = members, coalition.strategy
        return {name: ([name], agent.strategy) for name, agent in bidding.items()} | entries

    @property
    def players(self) -> list[tuple[str, Player]]:
        """Every bidder, strategy and forecaster, with its `type`."""
        named = (one.strategy for one in (*self.agents.values(), *self.coalitions.values()))
        bidders = [(agent.enrolment.type, agent.bidder) for agent in self.agents.values()]
        forecasters = [one for agent in self.agents.values() for one in agent.forecasters.values()]
        return [*((one.type, one.strategy) for one in named), *bidders, *forecasters]

    def code(self) -> Code:
        """The files of the user's classes, as `as_document` names them."""
        code = {path: text for one in self.players for path, text in saved(*one).code.items()}
        if not (code and self.general.code_folder):
            return code
        folder = Path(self.general.code_folder)
        if folder.parts[-2:] == ("inputs", "code"):  # a result's own, of which nothing may be lost
            found = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.py")}
        else:
            found = {file.relative: file.source for file in strays_in(folder).values()}
        return {path.as_posix(): source for path, source in found.items()} | code

    def as_document(self, naming: Naming | None = None) -> dict[str, Any]:
        """The scenario's keys as plain data, with every default filled in and absolute paths."""
        unit, naming = self.storage, naming or _as_saved
        levels = {"max_mwh": unit.highest_mwh, "initial_mwh": unit.start_mwh}
        document = {
            **keys_in(self.period),
            "warm_up_days": self.period.warm_up_days or None,
            **keys_in(self.general),
            "storage": keys_in(unit.model_copy(update=levels)),
            "investment": self.investment and keys_in(self.investment),
            "owner": self.owner and keys_in(self.owner),
            "series": {name: keys_in(source) for name, source in self.sources.items()},
            "markets": {name: keys_in(market) for name, market in self.markets.items()},
            "auctions": {
                name: _auction_keys(self.auctions[name], gate) for name, gate in self.gates.items()
            },
            "agents": {
                name: _enrolment_keys(a, naming)
                | {"type": naming(a.enrolment.type, a.bidder)}
                | _bidder_keys(a.bidder)
                | _strategy_keys(a.strategy, naming)
                for name, a in self.agents.items()
            },
            "coalitions": {
                name: {"members": list(coalition.members)}
                | _strategy_keys(coalition.strategy, naming)
                for name, coalition in self.coalitions.items()
            },
            "rings": {name: {"members": list(members)} for name, members in self.rings.items()},
        }
        return {key: value for key, value in document.items() if value not in (None, {})}


def gates_of(agent: Agent, gates: Mapping[str, Gate]) -> dict[str, Gate]:
    """The gates that an agent enters, earliest first, and then those where its band is called."""
    own = [name for name in gates if name in agent.enrolment.bids_in]
    own.sort(key=lambda name: -gates[name].lead.usual_minutes)
    called = call_auctions(gates) if agent.bidder.takes_calls else ()
    return {name: gates[name] for name in (*own, *called)}


def of_profiles(gates: Mapping[str, Gate]) -> dict[str, Gate]:
    """Without the auctions of rights."""
    return {name: gate for name, gate in gates.items() if not gate.sells_rights}


def _auction_keys(auction: Auction, gate: Gate) -> dict[str, Any]:
    timing = _TIMING[:2] if auction.sells_rights else _TIMING
    keys = {key: value for key, value in keys_in(auction).items() if key not in _TIMING}
    if not auction.assigned:
        del keys["assigned"]
    return keys | {key: str(getattr(gate, key) or "day") for key in timing}


def _enrolment_keys(agent: Agent, naming: Naming) -> dict[str, Any]:
    keys = keys_in(agent.enrolment)
    for role, (name, forecaster) in agent.forecasters.items():
        own = {"type": naming(name, forecaster), **keys_in(forecaster)}
        keys["forecasts"][role]["forecaster"] = own
    return keys


def _strategy_keys(named: NamedStrategy, naming: Naming) -> dict[str, Any]:
    return {"strategy": {"type": naming(named.type, named.strategy), **keys_in(named.strategy)}}


def _as_saved(name: str, settings: Player) -> str:
    return saved(name, settings).type


def _bidder_keys(bidder: Bidder) -> dict[str, Any]:
    keys = keys_in(bidder)
    for key, value in bidder:
        for name, plant in value.items() if isinstance(value, dict) else ():
            if isinstance(plant, Plant) and plant.mid_mw is None:
                keys[key][name]["mid_mw"] = (plant.min_mw + plant.max_mw) / 2
    return keys
