"""What lots of rights are worth: what their holder's models would do with them later.

A lot is a slice of the unit's power and energy over a period. It earns nothing until it is used in
a later auction of profiles. So the period is cut into *stretches*, over each of which a use must
leave the level unchanged, and the holder plans a profile for each on its forecasts.

The plan has the finest step of the gates at which the lots would be used, and counts the lots held
for neighbouring periods. Netting against an earlier award saves losses only once, so the plan nets
only against as much of the book as the others have no room to undo. A bidder whose gates have
different prices tries all the lots in each market, and plans for the best.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product, starmap
from typing import NamedTuple

import numpy as np

from ...market import Gate, Offer, Window
from ...market.calendar import Span
from ...market.gates import Closure
from ...market.rights import LotOffer
from ...physics import Profile, Schedule
from ...physics.arrays import Floats
from ...physics.schedule import INTAKE, POWER, TOLERANCE, is_empty
from ..modelling import abilities
from ..modelling.solving.cache import Cache
from ..modelling.valuing.coalitions import value_together
from ..modelling.valuing.questions import Part, Request
from .participant import Participant
from .records import Memory


class User(NamedTuple):
    """A member of an entry, with the auctions of profiles that it enters."""

    agent: Participant
    auctions: Mapping[str, Gate]


@dataclass
class Worth:
    """What a number of lots brings: money to each member, and the energy and band that they use."""

    values: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    used_mwh: float = 0.0
    unproved_value: float = 0.0
    mean_values: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def value(self) -> float:
        """The money to all members together."""
        return sum(self.values.values())

    def add(self, other: "Worth") -> None:
        """Count in the worth of a further stretch."""
        for name, value in other.values.items():
            self.values[name] += value
            self.mean_values[name] += other.mean_values[name]
        self.used_mwh += other.used_mwh
        self.unproved_value += other.unproved_value


class _Turn(NamedTuple):
    """A member, and the gate at which it plans to use the lots."""

    agent: Participant
    gate: Gate


class _Planned(NamedTuple):
    """What some room is worth, and how each member would come to remember its use."""

    worth: Worth
    uses: dict[str, tuple[Offer, Request, Part]]

    def note_in(self, memories: Mapping[str, Memory]) -> None:
        """Let the members remember these uses as won, so that the next stretch starts from them."""
        for name, (use, request, part) in self.uses.items():
            profile = Profile.from_rows(use.window.spread(part.rows), *part.backing)
            memories[name].position.add(use, profile)
            memories[name].commit(request.view.window, part.recorded_with)


def worth_of_lots(offer: LotOffer, buyer: str, users: Sequence[User], cache: Cache) -> list[Worth]:
    """The worth of 0, 1, ... lots more than the buyer holds, up to all that are on offer.

    The largest number is planned first, in every combination of the members' markets. Fewer lots
    are then planned in the markets that paid best. Each stretch follows on the plan before it.
    """
    stretches, worths = list(_stretches(offer, buyer, users)), []
    chosen: dict[int, Sequence[_Turn]] = {}  # the markets that pay best for all the lots
    for count in range(offer.lots, -1, -1):
        worth = Worth()
        memories = {agent.name: agent.memory for agent, _ in users}
        if len(stretches) > 1:
            memories = {name: memory.imagined() for name, memory in memories.items()}
        for i, (span, choices) in enumerate(stretches):
            book = offer.book(span).cycling_on(offer.used_mw(buyer, span))
            schedule = book.offering(_room(offer, buyer, count, span, book))
            options = [chosen[i]] if i in chosen else product(*choices)
            plans = ((_plan(offer, span, schedule, t, memories, cache), t) for t in options)
            planned, chosen[i] = max(plans, key=lambda pair: pair[0].worth.value)
            worth.add(planned.worth)
            if len(stretches) > 1:
                planned.note_in(memories)
        worths.insert(0, worth)
    return worths


def _room(offer: LotOffer, buyer: str, count: int, span: slice, book: Schedule) -> Floats:
    """What it would hold with `count` lots more, as the rows of `Schedule.room` over the span."""
    room, period = offer.held(buyer, span), offer.closure.window
    room[INTAKE] *= room[:INTAKE].any()  # or it would count those of the day's other periods
    # The new lots count where the span and their period overlap: from `first` to `end`.
    more, first, end = 0 * room, max(span.start, period.start), min(span.stop, period.stop)
    lot = offer.lot[:, first - period.start : end - period.start]
    more[:, first - span.start : end - span.start] = count * lot
    if days := book.days:  # a day's intake is one number, which stands in each of its intervals
        more[INTAKE] = days.totals(more[INTAKE]) / np.maximum(days.totals(more[INTAKE] > 0), 1)
    return room + more


def _plan(
    offer: LotOffer,
    span: slice,
    schedule: Schedule,
    turns: Sequence[_Turn],
    memories: Mapping[str, Memory],
    cache: Cache,
) -> _Planned:
    """What the members would do together with the room on offer, each at the step of its gate."""
    step = Span(minutes=math.gcd(*(gate.step.minutes for _, gate in turns)))
    window = Window(span.start, span.stop, step.minutes // turns[0].agent.calendar.resolution)
    closure, asked = Closure(offer.closure.moment, offer.closure.period_end, window), {}
    if is_empty(schedule.room[POWER].clip(0), schedule.storage):
        return _Planned(Worth(), {})
    for agent, gate in turns:
        use = Offer(gate.auction, replace(gate, step=step), closure, 0, schedule, of_lots=True)
        request = agent.request(use, for_lots=memories[agent.name])
        if agent.wants(request):
            asked[agent.name] = use, request._replace(tied_steps=gate.step.minutes // step.minutes)
    if not asked:
        return _Planned(Worth(), {})
    sale = Offer(offer.auction, turns[0].gate, closure, 0, _whatever_others_do(schedule, window))
    found = value_together(cache, sale, [request for _, request in asked.values()])
    parts = dict(zip(asked, found.parts, strict=True)) if found.worth_bidding else {}
    used = sum(np.abs(window.spread(part.rows)).sum() for part in parts.values()) * schedule.hours
    worth = Worth({n: part.value for n, part in parts.items()}, float(used), found.unproved_value)
    worth.mean_values = {name: part.mean_value for name, part in parts.items()}
    return _Planned(worth, {name: (*asked[name], part) for name, part in parts.items()})


def _whatever_others_do(schedule: Schedule, window: Window) -> Schedule:
    """The holder's room, with only as much of the net action as no one else has room to undo.

    Netting against the book saves losses, but only once, and another holder may act first.
    """
    net_mw, (charge_mw, discharge_mw) = schedule.net_mw, schedule.room[POWER]
    # The others may take the net action as far as the unit's limit, less the holder's own room.
    sure_mw = np.where(
        net_mw > 0, schedule.lowest_net_mw + discharge_mw, charge_mw - schedule.highest_net_mw
    )
    # It must change no more often than the net action, in whose steps the models are stated.
    # So each run of intervals with one step and one net action takes its least.
    begins = (np.arange(len(net_mw)) % window.step == 0) | (np.diff(net_mw, prepend=0.0) != 0)
    sure_mw = np.minimum.reduceat(sure_mw, np.flatnonzero(begins))[np.cumsum(begins) - 1]
    is_whole = sure_mw >= np.abs(net_mw) - TOLERANCE * schedule.storage.rating_mw
    return schedule.netting_only(np.where(is_whole, net_mw, np.sign(net_mw) * sure_mw.clip(0)))


def _stretches(
    offer: LotOffer, buyer: str, users: Sequence[User]
) -> Iterator[tuple[slice, list[list[_Turn]]]]:
    """The period between clearing points. With it, each member's finest gate in each market.

    Where a window of use reaches beyond the period, the lots that the buyer holds there count too.
    """
    turns, turn, period = offer.turns, offer.turn, offer.closure.window
    calendar = users[0].agent.calendar
    gates = (gate for user in users for gate in user.auctions.values())
    longest_minutes = max((gate.clears or Span(days=1)).usual_minutes for gate in gates)
    reach = (longest_minutes + 60) // calendar.resolution  # a clock change may add an hour
    near = slice(max(period.start - reach, 0), min(period.stop + reach, calendar.intervals))
    held = near.start + np.flatnonzero(offer.held(buyer, near)[:INTAKE].any(axis=0))
    whole = slice(int(held.min(initial=period.start)), int(held.max(initial=period.stop - 1)) + 1)
    points = [turns.clearing_points(user.auctions, turn, whole) for user in users]
    edges = np.unique([whole.start, whole.stop, *np.concatenate(points)]).tolist()
    for span in starmap(slice, pairwise(edges)):
        if span.stop <= period.start or span.start >= period.stop:
            continue
        choices = []
        for agent, auctions in users:
            markets: dict[tuple[str, ...], _Turn] = {}
            for gate in sorted(auctions.values(), key=lambda gate: gate.step.minutes):
                if turns.to_come([gate.auction], turn, span).any():
                    markets.setdefault(abilities.prices.ask(agent.bidder, gate), _Turn(agent, gate))
            if markets:
                choices.append(list(markets.values()))
        if choices:
            yield span, choices
