"""The `Options` of a strategy that chooses its profile: its wishes, checked and valued."""

from collections.abc import Callable

import numpy as np

from ...market import Offer
from ...physics import Profile
from ...physics.arrays import Floats, Numbers, frozen
from ...physics.schedule import TOLERANCE, is_empty
from ..modelling.solving.cache import Cache
from ..modelling.valuing.bounds import bounds
from ..modelling.valuing.questions import Request, Valuation
from ..modelling.valuing.wishes import Wish, cached_wish
from ..strategies.choosing import Options, Proposal
from ..strategies.observation import Observation

Choose = Callable[[Options], Proposal | None]

_ROWS = ("action_mw", "reserve_up_mw", "reserve_down_mw")
_ROUNDING = 10 * TOLERANCE  # of the rating: how far an exact profile may be mended


def chosen_by(
    choose: Choose,
    observation: Observation,
    offer: Offer,
    request: Request,
    best: Valuation,
    cache: Cache,
) -> tuple[Valuation, float | None] | None:
    """What the strategy picks and any price that it names, or None if it stays out."""
    options = _Options(observation, offer, request, best, cache)
    proposal = choose(options)
    if proposal is None:
        return None
    if not isinstance(proposal, Proposal):
        raise ValueError(
            f"choose gave a {type(proposal).__name__}; return what one of the methods of its "
            "options gave, such as options.nearest(action_mw), or None"
        )
    return options.valuation_of(proposal), proposal.price


class _Options:
    """It keeps the valuation behind each proposal, so that a strategy cannot state its own."""

    def __init__(
        self,
        observation: Observation,
        offer: Offer,
        request: Request,
        best: Valuation,
        cache: Cache,
    ) -> None:
        self.observation = observation
        self.held_mw = frozen(offer.window.means(request.view.window.spread(request.view.held.mw)))
        self._offer, self._request, self._best, self._cache = offer, request, best, cache
        self._unbounded = np.full((3, len(offer.window.firsts)), np.inf)
        self._made: list[tuple[Proposal, Valuation]] = []

    def best(self, low_mw: Numbers = -np.inf, high_mw: Numbers = np.inf) -> Proposal | None:
        low, high = -self._unbounded, self._unbounded.copy()
        low[0], high[0] = self._per_step("low_mw", low_mw), self._per_step("high_mw", high_mw)
        if (low > high).any():
            raise ValueError(f"low_mw is above high_mw at {self._when((low > high)[0])}")
        if (low == np.inf).any() or (high == -np.inf).any():
            return None
        if np.isinf([low, high]).all():
            return self._proposed(self._best)
        return self._wished(Wish(low, high))

    def nearest(
        self, action_mw: Numbers, reserve_up_mw: Numbers = 0.0, reserve_down_mw: Numbers = 0.0
    ) -> Proposal | None:
        rows = self._rows(action_mw, reserve_up_mw, reserve_down_mw)
        if is_empty(rows, self._offer.schedule.storage):
            return None
        return self._wished(Wish(-self._unbounded, self._unbounded, rows))

    def scaled(self, factor: float) -> Proposal | None:
        if not np.isfinite(factor):
            raise ValueError(f"scaled needs a finite factor, not {factor}")
        if not self._best.worth_bidding:
            return None
        action, up, down = factor * self._best.parts[0].rows
        return self.nearest(action, np.maximum(up, 0.0), np.maximum(down, 0.0))

    def exactly(
        self, action_mw: Numbers, reserve_up_mw: Numbers = 0.0, reserve_down_mw: Numbers = 0.0
    ) -> Proposal:
        rows = self._rows(action_mw, reserve_up_mw, reserve_down_mw)
        if not (fault := self._fault(rows)):
            slack = _ROUNDING * self._offer.schedule.storage.rating_mw
            if proposal := self._wished(Wish(rows - slack, rows + slack, rows)):
                return proposal
            fault = "breaks its bidder's own rules"
        raise ValueError(f"the chosen profile {fault}; options.nearest gives one that fits")

    def valuation_of(self, proposal: Proposal) -> Valuation:
        for made, valuation in self._made:
            same = all(getattr(made, row) is getattr(proposal, row) for row in _ROWS)
            if same and made.value == proposal.value:
                return valuation
        raise ValueError(
            "choose gave a proposal that this round's options did not make; to bid a profile "
            "again or to change it, pass it to options.nearest or options.exactly"
        )

    def _wished(self, wish: Wish) -> Proposal | None:
        return self._proposed(cached_wish(self._cache, self._offer, self._request, wish))

    def _proposed(self, valuation: Valuation) -> Proposal | None:
        if not valuation.worth_bidding:
            return None
        action, up, down = frozen(valuation.parts[0].rows)
        proposal = Proposal(action, up, down, valuation.value)
        self._made.append((proposal, valuation))
        return proposal

    def _fault(self, rows: Floats) -> str | None:
        """Why the unit or the bidder's limits rule the profile out, if they do."""
        request, window, schedule = self._request, self._offer.window, self._offer.schedule
        if is_empty(rows, schedule.storage):
            return "has no action and no band"
        views = [view for course in request.courses for view in course.samples or [course.view]]
        allowed = bounds(request.bidder, views, request.view.bid_steps)
        if fault := schedule.first_fault(Profile.from_rows(window.spread(rows), *allowed.backing)):
            calendar = request.view.calendar
            moment = (window.start + fault.interval) * calendar.resolution
            return fault.text.format(time=calendar.label(moment))
        none = np.zeros_like(rows[1:])
        lows = np.vstack([allowed.low_mw, none])
        highs = np.vstack([allowed.high_mw, none if allowed.band_mw is None else allowed.band_mw])
        for name, mw, low, high in zip(_ROWS, rows, lows, highs, strict=True):
            beyond = np.maximum(low - mw, mw - high) > TOLERANCE * schedule.storage.rating_mw
            if beyond.any():
                i = beyond.argmax()
                return (
                    f"has {name} {mw[i]:g} at {self._when(beyond)}, where its bidder's limits and "
                    f"the bounds on its position leave {low[i] + 0.0:g} to {high[i]:g}"
                )
        return None

    def _rows(self, *given: Numbers) -> Floats:
        rows = np.array([self._per_step(*pair) for pair in zip(_ROWS, given, strict=True)])
        if np.isinf(rows).any() or (rows[1:] < 0).any():
            raise ValueError("a profile must be finite, and its reserve must not be negative")
        return rows

    def _per_step(self, name: str, numbers: Numbers) -> Floats:
        values, steps = np.asarray(numbers, float), len(self.held_mw)
        if values.shape not in ((), (steps,)):
            raise ValueError(f"{name} has {values.size} values for {steps} steps")
        values = values + np.zeros(steps)
        if np.isnan(values).any():
            raise ValueError(f"{name} is NaN at {self._when(np.isnan(values))}")
        return values

    def _when(self, steps: np.ndarray) -> str:
        """The time of the first step that is marked."""
        window, calendar = self._offer.window, self._request.view.calendar
        interval = window.start + int(window.firsts[steps.argmax()])
        return calendar.label(interval * calendar.resolution)
