"""Serving a live call on a reserve band, and accounting for it afterwards."""

from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from ...physics.schedule import is_empty
from ..modelling.bidder import Band, Bidder
from ..modelling.terms import Block, Terms, record
from ..modelling.view import Action, Past, View

SIDES = ("up", "down")
CALL_MADE = "call_made"


class Call(NamedTuple):
    """A holder's band, up and down, in each step of its view."""

    called_mw: Floats  # what the call falls on, which is nothing after the gate's first step
    freed_mw: Floats  # what may be used to serve and to restore


class CallRecord(NamedTuple):
    """Per step: the reserve delivered, the band that is paid for, and the two shortfalls."""

    up_mw: Terms
    down_mw: Terms
    paid_up_mw: Terms
    paid_down_mw: Terms
    unserved_mw: Floats
    lost_mw: Floats
    made: Floats  # above zero where the last call has been made


def asked_mw(view: View, band_mw: Floats) -> Floats:
    """The mean power called up and down on a band, over the gate's first step."""
    shares = np.array([view[f"reserve_called_{side}"] for side in SIDES])
    return view.bid_steps.means(shares * band_mw)[:, 0]


class CallService(Bidder):
    """Serves the coming step's call, and restores the level within the window.

    It is asked with its owner's band set free, and a `Call` as `view.state`. Calls up and down
    offset each other, so only their difference needs an action.
    """

    reserve_hours: float
    owner: Bidder

    def _net_mw(self, view: View) -> float:
        up, down = asked_mw(view, view.state.called_mw)
        return 0.0 if is_empty(down - up, view.storage) else float(down - up)

    def wants(self, view: View) -> bool:
        return self._net_mw(view) != 0

    def limits(self, view: View) -> tuple[Floats, Floats]:
        held, call, now = view.held.mw, self._net_mw(view), slice(view.bid_steps.step)
        low, high = (np.zeros(view.steps) + side for side in self.owner.limits(view))
        low, high = (low, held.copy()) if call > 0 else (held.copy(), high)
        low[now], high[now] = held[now] + min(call, 0), held[now] + max(call, 0)
        return low, high

    def band(self, view: View) -> Band:
        return Band(view.state.freed_mw[0], view.state.freed_mw[1], self.reserve_hours)

    def aims(self, action: Action, view: View) -> tuple[Terms, Terms, None]:
        """Serve as much as can be restored, keep as much band as that leaves, and then save."""
        served = np.sign(self._net_mw(view)) * (action.mw[:1] - view.held.mw[:1])
        return served, view.hours * (action.reserve_up_mw + action.reserve_down_mw), None

    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The call's energy and the restoring energy, less the pay for band unserved or lost."""
        call, net, profile = view.state, self._net_mw(view), action.mw - view.held.mw
        now = (np.arange(view.steps) < view.bid_steps.step).astype(float)
        bidding = action is not view.held
        bands = (action.reserve_up_mw, action.reserve_down_mw) if bidding else call.freed_mw
        short = abs(net) - float(np.sign(net)) * profile[0]
        money = -view["spot_price"] * (1 - now) * profile
        lost = np.zeros(view.steps)
        for i, (side, asked) in enumerate(zip(SIDES, asked_mw(view, call.called_mw), strict=True)):
            sign = 1.0 if side == "up" else -1.0
            unserved = short if sign * net < 0 else 0.0
            served, taken = now * (float(asked) - unserved), call.freed_mw[i] - bands[i]
            unpaid = call.called_mw[i] * (unserved / float(asked) if sign * net < 0 else 0.0)
            lost = lost + (1 - now) * taken
            money = money + sign * view[f"{side}_price"] * served
            money = money - view[f"reserve_{side}_price"] * (unpaid + (1 - now) * taken)
            own = {"served": served, "unpaid": unpaid, "used": now * taken}
            own["called"] = call.called_mw[i]
            record(block, **{f"{name}_{side}_mw": terms for name, terms in own.items()})
        record(block, unserved_call_mw=now * short, lost_band_mw=lost)
        return view.hours * money if bidding else np.zeros(view.steps)

    @property
    def bids_at_a_loss(self) -> bool:
        return True


def uncalled_mw(past: Past) -> Floats:
    """Per interval of the window, the band up and down that no gate has called yet."""
    held = past.position(past.window.span)
    band = np.array([held.reserve_up_mw, held.reserve_down_mw])
    return np.maximum(band + _noted(past, "used") - _noted(past, "called"), 0.0)


def recall_calls(past: Past) -> CallRecord:
    """Band that a call used up is paid, and any band only as far as its call was served."""
    span = past.window.span
    held = past.position(span)
    band = np.array([held.reserve_up_mw, held.reserve_down_mw])
    paid = band + _noted(past, "used") - _noted(past, "unpaid")
    rest = [past.planned(name, span) for name in ("unserved_call_mw", "lost_band_mw", CALL_MADE)]
    return CallRecord(*past.window.means(np.nan_to_num([*_noted(past, "served"), *paid, *rest])))


def _noted(past: Past, name: str) -> Floats:
    return np.nan_to_num([past.planned(f"{name}_{side}_mw", past.window.span) for side in SIDES])
