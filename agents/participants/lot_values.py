"""What lots of rights are worth: what their holder's models would do with them later."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise, product, starmap
from typing import NamedTuple

import numpy as np

from ...market import Gate, Offer, Window
from ...market.calendar import Span
from ...market.gates import Closure
from ...market.rights import LotOffer
from ...physics import Schedule
from ...physics.arrays import Floats
from ...physics.schedule import INTAKE
from ..modelling.cache import Cache
from ..modelling.coalitions import value_together
from .participant import Participant


class User(NamedTuple):
    """A member of an entry, with the auctions of profiles that it enters."""

    agent: Participant
    auctions: Mapping[str, Gate]


@dataclass
class Worth:
    """Of a number of lots: the money to each member, and the energy and band that they use."""

    values: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    used_mwh: float = 0.0
    unproved_value: float = 0.0

    @property
    def value(self) -> float:
        return sum(self.values.values())

    def add(self, other: "Worth") -> None:
        for name, value in other.values.items():
            self.values[name] += value
        self.used_mwh += other.used_mwh
        self.unproved_value += other.unproved_value


class _Turn(NamedTuple):
    """A member, and the gate at which it plans to use the lots."""

    agent: Participant
    gate: Gate


def worth_of_lots(offer: LotOffer, buyer: str, users: Sequence[User], cache: Cache) -> list[Worth]:
    """Of 0, 1, ... lots more than the buyer holds."""
    worths = [Worth() for _ in range(offer.lots + 1)]
    for span, choices in _stretches(offer, users):
        start, book, held = offer.closure.window.start, offer.book(span), offer.held(buyer, span)
        held[INTAKE] *= held[:INTAKE].any()  # or it would count those of the day's other periods
        lot = offer.lot[:, span.start - start : span.stop - start]
        plan = partial(_plan, offer, span, book, cache)
        whole = ((plan(held + offer.lots * lot, turns), turns) for turns in product(*choices))
        most, turns = max(whole, key=lambda pair: pair[0].value)
        for count, worth in enumerate(worths):
            worth.add(plan(held + count * lot, turns) if count < offer.lots else most)
    return worths


def _plan(
    offer: LotOffer, span: slice, book: Schedule, cache: Cache, room: Floats, turns: Sequence[_Turn]
) -> Worth:
    """What the members would do together with this room, each at the step of its gate."""
    if not room.any():
        return Worth()
    step = Span(minutes=math.gcd(*(gate.step.minutes for _, gate in turns)))
    window = Window(span.start, span.stop, step.minutes // turns[0].agent.calendar.resolution)
    closure = Closure(offer.closure.moment, offer.closure.period_end, window)
    asked, schedule = {}, book.offering(room)
    for agent, gate in turns:
        use = Offer(gate.auction, replace(gate, step=step), closure, 0, schedule, of_lots=True)
        request = agent.request(use, for_lots=True)
        if request.bidder.wants(request.view):
            asked[agent.name] = request._replace(tied_steps=gate.step.minutes // step.minutes)
    if not asked:
        return Worth()
    sale = Offer(offer.auction, turns[0].gate, closure, 0, schedule)
    found = value_together(cache, sale, list(asked.values()))
    parts = dict(zip(asked, found.parts, strict=True)) if found.worth_bidding else {}
    used_mwh = sum(np.abs(window.spread(part.rows)).sum() for part in parts.values()) * book.hours
    values = {name: part.value for name, part in parts.items()}
    return Worth(values, float(used_mwh), found.unproved_value)


def _stretches(offer: LotOffer, users: Sequence[User]) -> Iterator[tuple[slice, list[list[_Turn]]]]:
    """The period between clearing points. With it, each member's finest gate in each market."""
    turns, turn, period = offer.turns, offer.turn, offer.closure.window.span
    points = [turns.clearing_points(user.auctions, turn, period) for user in users]
    edges = np.unique([period.start, period.stop, *np.concatenate(points)]).tolist()
    for span in starmap(slice, pairwise(edges)):
        choices = []
        for agent, auctions in users:
            markets: dict[tuple[str, ...], _Turn] = {}
            for gate in sorted(auctions.values(), key=lambda gate: gate.step.minutes):
                if turns.to_come([gate.auction], turn, span).any():
                    markets.setdefault(agent.bidder.prices_at(gate), _Turn(agent, gate))
            choices += [list(markets.values())] * bool(markets)
        if choices:
            yield span, choices
