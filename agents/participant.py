"""The Mesa agent: a bidder with a position, an outlook and accounts."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import mesa
import numpy as np

from ..market import Bid, Calendar, Gate, Offer, Window
from ..market.bids import Decision, Share
from ..market.forecasts import Outlook
from ..physics import Profile, Schedule, Storage
from ..physics.arrays import Floats
from .bidder import Bidder
from .cache import Cache
from .formulation import Rooms
from .records import Plan, Position
from .valuation import Outcome, Part, Request, Valuation, evaluate, usage_shares, value_offer
from .view import Action, Past, View


class BidderError(RuntimeError):
    """A bidder, its strategy or its solver failed. The run stops rather than guess a bid."""


@contextmanager
def blamed_on(agent: str, occasion: Callable[[], str]) -> Iterator[None]:
    try:
        yield
    except (BidderError, OSError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise BidderError(f"agent {agent} failed {occasion()}: {cause}") from error


def at_gate(offer: Offer, calendar: Calendar) -> Callable[[], str]:
    return lambda: f"at the {offer.auction} gate of {calendar.label(offer.closure.moment)}"


def cached_valuation(cache: Cache, schedule: Schedule, gate: Gate, *requests: Request) -> Valuation:
    parts, *rest = cache.answer(value_offer, schedule, gate, requests)
    return Valuation([Part(*part) for part in parts], *rest)


@dataclass
class Accounts:
    """An agent's money, by delivery day."""

    value: Floats  # on the first day of a winning bid's window, like its payment
    payment: Floats
    usage_cost: Floats
    realised_value: Floats  # on the last day of each settlement period


class Participant(mesa.Agent):
    """Asks its bidder the questions, and keeps what it wins."""

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        bidder: Bidder,
        gates: Mapping[str, Gate],
        max_action_mw: float | None,
        outlook: Outlook,
        calendar: Calendar,
        cache: Cache,
    ) -> None:
        """`gates` holds, by auction, those at which it can gain a position."""
        super().__init__(model)
        self.name, self.bidder, self.gates, self.calendar = name, bidder, gates, calendar
        self.max_action_mw = max_action_mw
        self._outlook, self._cache = outlook, cache
        self.position = Position(calendar.intervals)
        self.plan, self.with_storage, self.without_storage = (
            Plan(calendar.intervals) for _ in range(3)
        )
        # As its last gate showed them. Later awards net against its own, so they could not
        # stand in a book without it, and settlement must not suppose that they do.
        self._others_mw = np.zeros(calendar.intervals)
        self.accounts = Accounts(*np.zeros((4, calendar.days)))
        self._served: Mapping[str, Floats] = {}
        self.money_without = 0.0  # its objective so far, had it won nothing
        self.unproved_money = 0.0  # the most that settlement's solves may be off
        minutes = math.gcd(*(gate.step.minutes for gate in gates.values()))
        self.settlement_step = minutes // calendar.resolution
        self.settlement_days = max(1, *(g.every.usual_minutes // 1440 for g in gates.values()))

    # At a gate

    def request(self, offer: Offer) -> Request:
        window, rooms = offer.window, Rooms.left_by(offer.schedule, offer.window)
        charge_mw, discharge_mw = rooms.charge_mw, rooms.discharge_mw
        own_mw = self.position.per_interval(window.span).mw
        if self.max_action_mw is not None:
            charge_mw = np.clip(window.least(self.max_action_mw - own_mw), 0.0, charge_mw)
            discharge_mw = np.clip(window.least(self.max_action_mw + own_mw), 0.0, discharge_mw)
        held = self.position.per_step(window)
        self._others_mw[window.span] = offer.schedule.net_mw - own_mw
        past = Past(
            self.calendar,
            window,
            self.position.holds(offer.auction, window.span),
            self.position.per_interval,
            partial(self._outlook.measured, offer.closure.moment),
            self.plan.read,
            self.plan.read,
        )
        view = View(
            self.calendar,
            window,
            offer.schedule.storage,
            offer.gate,
            self._outlook.expected(offer.closure),
            held,
            window.means(self._others_mw[window.span]),
            charge_mw,
            discharge_mw,
            self.bidder.recall(past),
        )
        return Request(self.bidder, view)

    def take(self, decision: Decision, payment: float) -> None:
        """Add its share of a winning bid to its position and accounts."""
        offer, shares = decision.offer, decision.bid.shares
        self.position.add(offer.auction, offer.gate, offer.window, shares[self.name].profile)
        actions = np.array([share.profile.action_mw for share in shares.values()])
        usage = usage_shares(offer.schedule, actions)[list(shares).index(self.name)]
        day = self.calendar.day(offer.window.start * self.calendar.resolution)
        self.accounts.value[day] += shares[self.name].value
        self.accounts.payment[day] += payment
        self.accounts.usage_cost[day] += usage.sum()

    # When its reserve is called

    def claim(self, offer: Offer) -> Bid | None:
        """Serve a call out of its own band, which is set free and then taken again as it fits."""
        if not self.bidder.takes_calls:
            return None
        with blamed_on(self.name, at_gate(offer, self.calendar)):
            window, view = offer.window, self.request(offer).view
            if (service := self.bidder.called(view)) is None:
                return None
            held = self.position.per_interval(window.span)
            band = window.least(np.array([held.reserve_up_mw, held.reserve_down_mw]))
            hours = own.hours if (own := service.band(view)) else 0.0
            freed = offer.schedule.plus(
                Profile.of(np.zeros(len(window)), *-window.spread(band), hours)
            )
            rooms, none = Rooms.left_by(freed, window), np.zeros(view.steps)
            view = replace(
                view,
                held=replace(view.held, reserve_up_mw=none, reserve_down_mw=none),
                charge_room_mw=rooms.charge_mw,
                discharge_room_mw=rooms.discharge_mw,
                state=band,
            )
            valuation = cached_valuation(self._cache, freed, offer.gate, Request(service, view))
        (part,) = valuation.parts
        self.plan.write(window, part.recorded_without)
        if not part.rows[0].any():
            return None
        change = part.rows[1:] - band
        change[change > -1e-7 * view.storage.rating_mw] = 0.0
        lost = np.nan_to_num(window.means(self.plan.read("lost_band_mw", window.span)))
        lost[1:] -= change[:, 1:].sum(axis=0)  # in the first step the band is used, not lost
        self._served = part.recorded_with | {"lost_band_mw": lost}
        profile = Profile.of(window.spread(part.rows[0]), *window.spread(change), hours)
        return Bid(self.name, {self.name: Share(profile, part.value)}, 0.0, valuation.gap)

    def hear(self, decision: Decision) -> None:
        if decision.outcome == "won":
            self.take(decision, 0.0)
            self.plan.write(decision.offer.window, self._served)

    # After delivery

    def settlement_window(self, day: int) -> tuple[Window, slice] | None:
        """The period that ends with this day, and its days. One is as long as its slowest gate's."""
        calendar = self.calendar
        if (day + 1) % self.settlement_days and day + 1 < calendar.days:
            return None
        days = slice(day - day % self.settlement_days, day + 1)
        start, stop = (calendar.midnight(d) // calendar.resolution for d in (days.start, days.stop))
        return Window(start, stop, self.settlement_step), days

    def settle(self, day: int, storage: Storage) -> None:
        """Its objective on the actual series with its position, less that without."""
        if (period := self.settlement_window(day)) is None:
            return
        window, days = period
        if not self.bidder.has_model:
            self.accounts.realised_value[day] = self.accounts.value[days].sum()
            return
        with blamed_on(self.name, lambda: f"at the settlement of day {day + 1}"):
            views = [self.actual_view(window, storage, held) for held in (True, False)]
            without = self._evaluate(views[1])
            same = not views[0].held.by_gate and views[0].state is views[1].state
            having = without if same else self._evaluate(views[0])
        self.with_storage.write(window, having.recorded)
        self.without_storage.write(window, without.recorded)
        self.money_without += without.money
        self.unproved_money += (having.slack or 0.0) + (without.slack or 0.0)
        gain = having.money - without.money - self.accounts.usage_cost[days].sum()
        self.accounts.realised_value[day] = gain

    def actual_view(self, window: Window, storage: Storage, with_position: bool) -> View:
        position = self.position if with_position else Position(self.calendar.intervals)
        followed = self.with_storage if with_position else self.without_storage
        measured = partial(self._outlook.measured, self.calendar.end)
        past = Past(
            self.calendar,
            window,
            False,
            position.per_interval,
            measured,
            self.plan.read,
            followed.read,
        )
        none = Action.none(len(window.firsts)).mw
        return View(
            self.calendar,
            window,
            storage,
            None,
            self._outlook.actual(window),
            position.per_step(window),
            window.means(self._others_mw[window.span]),
            none,
            none,
            self.bidder.recall(past),
        )

    def _evaluate(self, view: View) -> Outcome:
        return Outcome(*self._cache.answer(evaluate, self.bidder, view, view.held))
