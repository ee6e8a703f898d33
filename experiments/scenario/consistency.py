"""Whether a scenario's parts fit each other."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from ...agents import Bidder, Truthful, abilities
from ...agents.participants.players import choosing_mistake, strategy_in
from ...market import Calendar, Gate
from ...market.calendar import MINUTES_PER_DAY, Span
from ...market.organizer import call_auctions
from ...market.turns import Turns
from .file_names import unfit
from .forecast_checks import check_forecasts
from .mistakes import Mistakes
from .parsing import Draft
from .scenario import Agent, gates_of, of_profiles


def usable_gates(draft: Draft, mistakes: Mistakes) -> dict[str, Gate]:
    """The gates of the auctions that fit the book's resolution."""
    gates = {}
    for name, auction in draft.auctions.items():
        if auction and draft.period:
            found = auction.mistakes(_fitting_resolution(draft))
            mistakes.found += [f"auctions.{name}.{mistake}" for mistake in found]
            if not found:
                gates[name] = auction.timing(draft.period.resolution.minutes, name)
    return gates


def _cut_across(draft: Draft) -> dict[str, int]:
    """The agents whose settlement periods the book's intervals cut across, with their minutes."""
    size = draft.period.resolution.minutes if draft.period else 1
    periods = {n: a.bidder.settled_every_minutes for n, a in draft.agents.items() if a}
    return {name: each for name, each in periods.items() if each and each % size and size % each}


def _fitting_resolution(draft: Draft) -> int:
    assert draft.period is not None
    return math.gcd(draft.period.resolution.minutes, *_cut_across(draft).values())


def refine_book(draft: Draft, gates: Mapping[str, Gate]) -> list[str]:
    """Make the book finer where its intervals cut across the periods that an agent is settled in.

    The gates keep their steps. Returns a note for each such agent.
    """
    assert draft.period is not None
    if not (cut := _cut_across(draft)):
        return []
    size, finer = draft.period.resolution, Span(minutes=_fitting_resolution(draft))
    draft.period = draft.period.model_copy(update={"resolution": finer})
    for key, gate in of_profiles(gates).items():
        if auction := draft.auctions[key]:
            draft.auctions[key] = auction.model_copy(update={"step": gate.step})
    return [
        f"the book has intervals of {finer}, not {size}, since {name} is settled every "
        f"{minutes}min; set resolution: {finer}"
        for name, minutes in cut.items()
    ]


def check_references(draft: Draft, gates: Mapping[str, Gate], mistakes: Mistakes) -> None:
    if "time" in draft.sources:
        mistakes.add("series.time", "this name is taken by the time column of series.csv")
    unlimited = draft.storage and draft.storage.max_cycles_per_day is None
    for name, auction in draft.auctions.items():
        if unlimited and auction and auction.offers.cycles < 1:
            mistakes.add(f"auctions.{name}.offers.cycles", "needs storage.max_cycles_per_day")
    names = Counter(name.casefold() for name in (*draft.agents, *draft.coalitions))
    for name in (name for name, count in names.items() if count > 1):
        mistakes.add("agents", f"two agents or coalitions are called {name}, apart from case")
    for section, named in (("agents", draft.agents), ("auctions", draft.auctions)):
        for name in named:
            if reason := unfit(name):
                shown = name if len(name) <= 40 else f"{name[:40]}..."
                mistakes.add(f"{section}.{shown}", f"files get this name, but {reason}")
    for name, agent in draft.agents.items():
        if agent:
            _check_gates(f"agents.{name}", agent, draft, gates, mistakes)
            _check_series(f"agents.{name}", agent, draft, mistakes)
            check_forecasts(f"agents.{name}.forecasts", agent, draft, gates, mistakes)
    _check_groups(draft, mistakes)
    _check_strategies(draft, mistakes)
    if draft.period and draft.period.warm_up_days:
        _check_warm_up(draft.period.warm_up_days, draft.period.calendar, gates, mistakes)


def _check_warm_up(
    days: int, calendar: Calendar, gates: Mapping[str, Gate], mistakes: Mistakes
) -> None:
    """A period is settled as a whole, so the warm-up cannot end inside one.

    It may end inside a window that outlasts its period, as with a rolling horizon it must.
    """
    lengths = {n: max(1, gate.every.usual_minutes // MINUTES_PER_DAY) for n, gate in gates.items()}
    if not (cut := [name for name, length in lengths.items() if days % length]):
        return
    common = math.lcm(*lengths.values())
    free = range(common, calendar.days, common)
    near = sorted(sorted(free, key=lambda day: (abs(day - days), day))[:2])
    remedy = (
        f"use {' or '.join(map(str, near))}"
        if near
        else "no midnight of this run lies between two; add days"
    )
    mistakes.add("warm_up_days", f"{days} ends inside a period of {', '.join(cut)}; {remedy}")


def _check_gates(
    key: str, agent: Agent, draft: Draft, gates: Mapping[str, Gate], mistakes: Mistakes
) -> None:
    bidder, bids_in = agent.bidder, agent.enrolment.bids_in
    for auction in bids_in:
        if auction not in draft.auctions:
            mistakes.unknown(f"{key}.bids_in", "auction", auction, draft.auctions)
        elif auction in gates and (why := _why_not_in(auction, agent, draft, gates)):
            mistakes.add(f"{key}.bids_in", f"cannot bid in {auction}: {why}")
    if draft.period and all(name in gates for name in bids_in):
        calendar = replace(draft.period.calendar, resolution=_fitting_resolution(draft))
        own = abilities.setting_mistakes.ask(bidder, {n: gates[n] for n in bids_in}, calendar)
        mistakes.found += [f"{key}.{mistake}" for mistake in own]
    if len(set(bids_in)) < len(bids_in):
        mistakes.add(f"{key}.bids_in", "lists an auction twice")
    if bidder.takes_calls and len(gates) == len(draft.auctions) and not call_auctions(gates):
        prompt = (
            n for n, gate in gates.items() if not (gate.lead.usual_minutes or gate.sells_rights)
        )
        near = next(prompt, None)
        mistakes.add(
            key,
            "live calls need a real-time auction in the scenario: one with no lead, whose step "
            "equals its every"
            + (f" (set auctions.{near}.step={gates[near].every})" if near else ""),
        )
    if bidder.has_model and type(bidder).objective is Bidder.objective:
        mistakes.add(f"{key}.type", "the class has no objective(block, action, view)")
    if not bidder.has_model and len(of_profiles(gates_of(agent, gates))) > 1:
        mistakes.add(f"{key}.bids_in", "fixed bids go to one auction; add an agent for each")
    if not bidder.has_model and agent.enrolment.max_action_mw is not None:
        mistakes.add(f"{key}.max_action_mw", "cannot bound fixed bids")


def _why_not_in(auction: str, agent: Agent, draft: Draft, gates: Mapping[str, Gate]) -> str | None:
    gate, bids_in = gates[auction], agent.enrolment.bids_in
    if not gate.sells_rights:
        return agent.bidder.gate_mistake(gate)
    if not agent.bidder.has_model:
        return "it has no model with which to value lots"
    if draft.period is None or any(name not in gates for name in bids_in):
        return None
    later = uses_of(auction, agent, gates, draft.period.calendar)
    if not later:
        return (
            "it has no later gate at which to use these rights; "
            "add an auction of profiles that closes after it to bids_in"
        )
    for name, other in later.items():
        if gate.every.usual_minutes % other.step.minutes:
            return f"rights for {gate.every} are not whole steps of {name}, which are {other.step}"
    return None


def uses_of(
    rights: str, agent: Agent, gates: Mapping[str, Gate], calendar: Calendar
) -> dict[str, Gate]:
    """The gates at which an agent could use some of the lots of an auction."""
    turns = Turns(gates, calendar)
    sold = turns.first_and_last(rights)[0]
    entered = (
        (name, gate) for name, gate in of_profiles(gates).items() if name in agent.enrolment.bids_in
    )
    return {name: gate for name, gate in entered if (turns.first_and_last(name)[1] > sold).any()}


def _check_series(key: str, agent: Agent, draft: Draft, mistakes: Mistakes) -> None:
    bidder, sources = agent.bidder, agent.sources(draft.sources)
    if isinstance(bidder.reads, str):
        mistakes.add(f"{key}.type", f'reads must be a tuple, such as ("{bidder.reads}",)')
        return
    readable = dict.fromkeys((*bidder.needs, *bidder.reads, *bidder.may_read))
    for role, name in sources.items():
        if name not in draft.sources:
            mistakes.unknown(f"{key} reads {role}", "series", name, draft.sources)
    for role in agent.enrolment.series:
        if role not in readable:
            mistakes.unknown(f"{key}.series", "input", role, readable)
    for role, forecast in agent.enrolment.forecasts.items():
        if role not in sources and role not in bidder.reads:
            mistakes.unknown(f"{key}.forecasts", "input", role, sources)
        for other in filter(None, (forecast.series, forecast.latest, *forecast.listed)):
            if other not in draft.sources:
                mistakes.unknown(f"{key}.forecasts.{role}", "series", other, draft.sources)
        if why := bidder.forecast_mistake(role):
            mistakes.add(f"{key}.forecasts.{role}", why)


def _check_groups(draft: Draft, mistakes: Mistakes) -> None:
    coalitions = {name: c.members for name, c in draft.coalitions.items() if c}
    rings = {name: ring.members for name, ring in draft.rings.items() if ring}
    for section, groups, known in (
        ("coalitions", coalitions, [*draft.agents]),
        ("rings", rings, [*draft.agents, *draft.coalitions]),
    ):
        for name, members in groups.items():
            for member in members:
                if member not in known:
                    mistakes.unknown(f"{section}.{name}.members", "agent", member, known)
    listed = Counter(m for members in (*coalitions.values(), *rings.values()) for m in members)
    for member in (member for member, count in listed.items() if count > 1):
        mistakes.add(f"agents.{member}", "is listed more than once in coalitions and rings")
    for name, members in coalitions.items():
        for member in members:
            if (agent := draft.agents.get(member)) is None:
                continue
            if why := agent.bidder.joint_mistake():
                mistakes.add(f"coalitions.{name}.members", f"{member} cannot join: {why}")
            for auction in _rights_left_out(agent, members, draft):
                mistakes.add(
                    f"agents.{member}.bids_in",
                    f"must hold {auction}, since {name} buys lots there for all its members",
                )
            if not isinstance(agent.strategy.strategy, Truthful):
                mistakes.add(f"agents.{member}.strategy", f"set it on the coalition {name} instead")


def _check_strategies(draft: Draft, mistakes: Mistakes) -> None:
    """Each strategy must be able to play in the auctions that it is entered in."""
    agents = {name: agent for name, agent in draft.agents.items() if agent}
    entered = {f"agents.{name}": (agent.strategy, [name]) for name, agent in agents.items()}
    for name, coalition in draft.coalitions.items():
        if coalition:
            entered[f"coalitions.{name}"] = coalition.strategy, list(coalition.members)
    rings = {name: ring.members for name, ring in draft.rings.items() if ring}
    for key, (named, members) in entered.items():
        section, _, name = key.partition(".")
        bidder = agents[name].bidder if section == "agents" else None
        if why := choosing_mistake(named.strategy, name, bidder, rings):
            mistakes.add(f"{key}.strategy", why)
        bids_in = {one for m in members if m in agents for one in agents[m].enrolment.bids_in}
        for auction, rules in draft.auctions.items():
            try:
                if rules and auction in bids_in:
                    strategy_in(named.strategy, auction, rules)
            except ValueError as error:
                mistakes.add(f"{key}.strategy", str(error))


def _rights_left_out(agent: Agent, members: Collection[str], draft: Draft) -> Iterator[str]:
    """The auctions of rights whose lots a member could use without having valued them."""
    if draft.period is None:
        return
    size, auctions = draft.period.resolution.minutes, draft.auctions.items()
    gates = {
        name: auction.timing(size)
        for name, auction in auctions
        if auction and not auction.mistakes(size)
    }
    others = {
        name for m in members if (one := draft.agents.get(m)) for name in one.enrolment.bids_in
    }
    for name in (name for name in gates if gates[name].sells_rights and name in others):
        if name not in agent.enrolment.bids_in and uses_of(
            name, agent, gates, draft.period.calendar
        ):
            yield name
