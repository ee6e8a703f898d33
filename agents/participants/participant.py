"""The Mesa agent: a bidder with a memory and accounts."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import mesa
import numpy as np

from ...market import Bid, Gate, Offer, Window
from ...market.bids import Decision
from ...market.rights import Purchase
from ...physics import Schedule
from ...physics.arrays import Floats
from ...physics.schedule import POWER
from ..bidders.calls import CALL_MADE
from ..modelling import abilities
from ..modelling.bidder import Bidder
from ..modelling.positions import PositionLimits
from ..modelling.risk import Risk
from ..modelling.solving.cache import Cache
from ..modelling.steps import steps_at_gate
from ..modelling.unit.rooms import Rooms
from ..modelling.valuing.bounds import samples
from ..modelling.valuing.questions import Request
from ..modelling.valuing.valuation import usage_shares
from ..modelling.view import View
from .claims import Claim, claim_band
from .failures import at_gate, blamed_on
from .forecast_errors import ForecastErrors
from .narrowing import Narrowing
from .records import OTHERS, Memory
from .settlement import Settlement
from .trading import Trading


class Participant(mesa.Agent):
    """Shows its bidder what it may know, and keeps what it wins.

    A Mesa agent can reach its model, and so the actual series. That is why the bidder is no agent
    itself: it is given only a `View`, so it cannot see ahead, and its answers can be cached.
    """

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        bidder: Bidder,
        gates: Mapping[str, Gate],
        limits: PositionLimits,
        memory: Memory,
        cache: Cache,
        trading: Trading,
        risk: Risk,
    ) -> None:
        """`gates` holds, by auction, those at which it can gain a position."""
        super().__init__(model)
        self.name, self.bidder, self.gates, self.memory = name, bidder, gates, memory
        self.limits, self.trading, self.risk = limits, trading, risk
        self.calendar, self._cache = memory.calendar, cache
        self.settlement = Settlement(bidder, memory, gates, cache, trading)
        self.forecast_errors = ForecastErrors(memory.outlook, self.calendar.intervals)
        self.narrowing = Narrowing()
        self.takes_calls = bidder.takes_calls
        self._claim: Claim | None = None
        self.gave_no_answer = False  # its bidder's `wants` gave None

    def request(self, offer: Offer, for_lots: Memory | None = None) -> Request:
        """The question that this offer puts to its bidder, with all that it may know at the gate.

        `for_lots` asks what it would do with such room and this memory, and leaves no trace.
        """
        bidder = abilities.planning_lots.ask(self.bidder) if for_lots else self.bidder
        memory, window = for_lots or self.memory, offer.window
        own, net_mw = memory.position.per_interval(window.span), offer.schedule.net_mw
        others_mw = net_mw - own.mw
        if not (own.by_gate or for_lots):
            memory.plans[offer.auction].write(window.in_steps(1), {OTHERS: others_mw})
        elif own.by_gate and bidder.feels_others:  # or it would buy undone relief again
            others_mw = memory.others_mw(window.span)

        # Its forecasts, and the steps in which its model is stated.
        closure = replace(offer.closure, window=window.in_steps(1))
        scenarios = memory.outlook.scenarios(closure) if memory.outlook.scenario_count else []
        seen = scenarios.pop() if len(scenarios) == 1 else memory.outlook.expected(closure)
        if not for_lots:
            self.forecast_errors.note(offer, seen)
        varying = [*seen.values(), own.mw, own.reserve_up_mw, own.reserve_down_mw]
        varying += [values for scenario in scenarios for values in scenario.values()]
        if abilities.stepwise.declared_by(bidder):
            varying.append(net_mw)
        steps = steps_at_gate(bidder, window, self.calendar.resolution, varying)

        # The room to charge and to discharge: the least that its limits and the unit leave.
        allowed_mw = self.limits.room_mw(bidder, own, offer.gate)
        if offer.of_lots and not for_lots:
            allowed_mw = np.minimum(allowed_mw, self._left_of_lots_mw(offer))
        rooms = Rooms.left_by(offer.schedule, window)
        room_mw = np.clip(window.least(allowed_mw), 0.0, [rooms.charge_mw, rooms.discharge_mw])
        charge, discharge = window.spread(room_mw)[:, steps.firsts]
        view = View(
            self.calendar,
            steps,
            offer.schedule.storage,
            offer.gate,
            series={name: steps.means(values) for name, values in seen.items()},
            held=memory.position.per_step(steps),
            others_mw=steps.means(others_mw),
            charge_room_mw=charge,
            discharge_room_mw=discharge,
            state=bidder.recall(memory.at_gate(offer, steps)),
            seed=memory.seed,
        )
        courses = []
        for series in scenarios:
            one = replace(view, series={name: steps.means(x) for name, x in series.items()})
            courses.append(Request(bidder, one, samples(bidder, one, series, own)))
        request = Request(
            bidder,
            view,
            samples(bidder, view, seen, own),
            scenarios=tuple(courses),
            risk=self.risk,
            exposure=self.trading.exposure(offer.gate, window.span),
        )
        if not for_lots:
            self.narrowing.note(request)
        return request

    def _left_of_lots_mw(self, offer: Offer) -> Floats:
        """How much more it may charge and discharge with its lots, as two rows per interval.

        What it does with its lots is bounded as it would be on a unit of their size.
        """
        span = offer.window.span
        swing_mw = self.memory.lots_swing_mw[span]
        used = self.memory.position.with_lots(span)
        limits = self.limits._replace(whole_mw=swing_mw, at_price_mw=swing_mw)
        return limits.room_mw(self.bidder, used, offer.gate)

    def wants(self, request: Request) -> bool:
        """Whether its bidder takes part, in any scenario. None counts as no, and is noted."""
        for course in request.courses:
            answer = course.bidder.wants(course.view)
            self.gave_no_answer |= answer is None
            if answer:
                return True
        return False

    def take(self, decision: Decision, payment: float) -> None:
        """Add its share of a winning bid to its position and accounts."""
        offer, shares, accounts = decision.offer, decision.bid.shares, self.settlement.accounts
        memory, window = self.memory, offer.window
        if not memory.position.per_interval(window.span).by_gate:
            memory.commit(window.in_steps(1), {OTHERS: offer.schedule.net_mw})
        memory.position.add(offer, shares[self.name].profile)
        actions = np.array([share.profile.action_mw for share in shares.values()])
        usage = usage_shares(offer.schedule, actions)[list(shares).index(self.name)]
        day = self._day(window)
        accounts.value[day] += shares[self.name].value
        accounts.payment[day] += payment
        accounts.usage_cost[day] += usage.sum()
        self.settlement.mean_value[day] += decision.bid.mean_values[self.name]
        if plan := decision.bid.plans.get(self.name):
            self.settlement.impact_expected[day] += plan.impact_cost
            self.trading.note_win(offer.gate, plan.window, plan.traded_mw)
        elif not self.bidder.has_model:
            quoted_mw = shares[self.name].profile.action_mw
            self.trading.note_win(offer.gate, window.in_steps(1), quoted_mw)

    def take_lots(self, purchase: Purchase, payment: float) -> None:
        """Note the lots that it or its coalition has bought, and its share of their cost."""
        window = purchase.offer.closure.window
        self.memory.lots_swing_mw[window.span] += purchase.lots * purchase.offer.lot[POWER].sum(0)
        self.settlement.accounts.payment[self._day(window)] += payment

    def _day(self, window: Window) -> int:
        """The day on which the window starts, counted from 0."""
        return self.calendar.day(window.start * self.calendar.resolution)

    def claim(self, offer: Offer) -> Bid | None:
        """A bid at price zero that serves a call on its band, if that takes an action."""
        memory, window, claim = self.memory, offer.window, None
        memory.calls.add(window, {CALL_MADE: (window.firsts == 0).astype(float)})
        held = memory.position.per_interval(window.span)
        band_mw = np.array([held.reserve_up_mw, held.reserve_down_mw])
        with blamed_on(self.name, at_gate(offer, self.calendar)):
            request = self.request(offer) if band_mw[:, : window.step].any() else None
            if request and (service := self.bidder.called(request.view)):
                claim = claim_band(service, request, offer, band_mw, self._cache)
        self._claim = claim
        if claim and claim.share and claim.intent:
            shares, plans = {self.name: claim.share}, {self.name: claim.intent}
            return Bid(self.name, shares, 0.0, claim.gap, claim.unproved_value, plans)
        if claim:
            memory.calls.add(claim.window, claim.if_refused)
        return None

    def hear(self, decision: Decision) -> None:
        """Book its claim if that was awarded, and record how the call was served."""
        claim, won = self._claim, decision.outcome == "won"
        assert claim is not None
        if won:
            self.take(decision, 0.0)
        self.memory.calls.add(claim.window, claim.if_awarded if won else claim.if_refused)

    def settle(self, day: int, book: Callable[[slice], Schedule]) -> None:
        """Close this day's accounts on the actual series."""
        with blamed_on(self.name, lambda: f"at the settlement of day {day + 1}"):
            self.settlement.close_day(day, book)
