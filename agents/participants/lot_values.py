"""What lots of rights are worth: what their holder's models would do with them later."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...market import Gate, Offer, Window
from ...market.calendar import Span
from ...market.gates import Closure
from ...market.rights import LotOffer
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


def worth_of_lots(offer: LotOffer, buyer: str, users: Sequence[User], cache: Cache) -> list[Worth]:
    """Of 0, 1, ... lots more than the buyer holds."""
    worths = [Worth() for _ in range(offer.lots + 1)]
    for span, turns in _stretches(offer, users):
        start, book, held = offer.closure.window.start, offer.book(span), offer.held(buyer, span)
        held[INTAKE] *= held[:INTAKE].any()  # or it would count those of the day's other periods
        lot = offer.lot[:, span.start - start : span.stop - start]
        step = Span(minutes=math.gcd(*(gate.step.minutes for _, _, gate in turns)))
        window = Window(span.start, span.stop, step.minutes // turns[0][0].calendar.resolution)
        closure = Closure(offer.closure.moment, offer.closure.period_end, window)
        for count, worth in enumerate(worths):
            if not (room := held + count * lot).any():
                continue
            asked, schedule = {}, book.offering(room)
            for agent, auction, gate in turns:
                use = Offer(auction, replace(gate, step=step), closure, 0, schedule, of_lots=True)
                request = agent.request(use, for_lots=True)
                if request.bidder.wants(request.view):
                    asked[agent.name] = request._replace(
                        tied_steps=gate.step.minutes // step.minutes
                    )
            if asked:
                sale = Offer(offer.auction, turns[0][2], closure, 0, schedule)
                found = value_together(cache, sale, list(asked.values()))
                worth.unproved_value += found.unproved_value
                for name, part in zip(asked, found.parts, strict=True):
                    worth.values[name] += part.value * found.worth_bidding
                    used_mwh = np.abs(window.spread(part.rows)).sum() * book.hours
                    worth.used_mwh += float(used_mwh) * found.worth_bidding
    return worths


def _stretches(
    offer: LotOffer, users: Sequence[User]
) -> Iterator[tuple[slice, list[tuple[Participant, str, Gate]]]]:
    """The period between clearing points, with each member that can act, at its finest gate."""
    turns, turn, period = offer.turns, offer.turn, offer.closure.window.span
    points = [turns.clearing_points(user.auctions, turn, period) for user in users]
    for start, stop in pairwise(
        np.unique([period.start, period.stop, *np.concatenate(points)]).tolist()
    ):
        span, acting = slice(start, stop), []
        for agent, auctions in users:
            later = [name for name in auctions if turns.to_come([name], turn, span).any()]
            if later:
                finest = min(later, key=lambda name: auctions[name].step.minutes)
                acting.append((agent, finest, auctions[finest]))
        if acting:
            yield span, acting
