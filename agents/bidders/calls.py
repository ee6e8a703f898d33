"""Serving a live call on a reserve band, and accounting for it afterwards.

The grid operator calls a share of the band, and its holder must deliver that power at once.
`CallService` is the model that finds the action, which is booked as a bid with no rival and no
price. `recall_calls` later gathers from its records what was delivered, and what band is paid.

Serving 4 MW of a call for 10 MW earns 40% of that step's band. Band that is given up to restore the
level earns nothing.

At a negative price of reserve, the holder pays for all the band that it sold.

Calls need an auction with no lead, and a `step` equal to its `every`. Of several, they use the one
with the finest step whose window leaves a step to restore in, and of those the longest window. What
is not called in every interval of that step is `uneven_call_mwh`, a part of `unserved_call_mwh`.
"""

from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from ...physics.schedule import TOLERANCE
from ..modelling import abilities
from ..modelling.bidder import Band, Bidder
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms
from ..modelling.view import Action, Past, View

SIDES = ("up", "down")
CALL_MADE = "call_made"


class Call(NamedTuple):
    """A holder's band, up and down, in each step of its view."""

    called_mw: Floats  # what the call falls on, which is nothing after the gate's first step
    freed_mw: Floats  # what may be used to serve and to restore


class CallRecord(NamedTuple):
    """Per step: the reserve delivered, the band that is paid for, and the shortfalls."""

    up_mw: Terms
    down_mw: Terms
    paid_up_mw: Terms
    paid_down_mw: Terms
    unpaid_up_mw: Floats  # band that was sold, and then not served or given up
    unpaid_down_mw: Floats
    unserved_mw: Floats
    uneven_mw: Floats  # the part of that which no action could serve, being constant over its step
    lost_mw: Floats
    made: Floats  # above zero where the call has been made

    @classmethod
    def in_full(cls, up_mw: Terms, down_mw: Terms, action: Action) -> "CallRecord":
        """The record of calls that are all served, so that the whole band is paid."""
        none = np.zeros((6, len(action.mw)))
        return cls(up_mw, down_mw, action.reserve_up_mw, action.reserve_down_mw, *none)


def asked_mw(view: View, band_mw: Floats) -> Floats:
    """The power called up and down on a band. Only the gate's first step is called."""
    shares = np.array([view[f"reserve_called_{side}"] for side in SIDES])
    return shares * band_mw * _now(view)


def _now(view: View) -> Floats:
    """1 in the gate's first step, and 0 after it."""
    return (np.arange(view.steps) < view.bid_steps.step).astype(float)


class CallService(Bidder):
    """Serves the coming step's call, and restores the level within the window.

    It is asked with its owner's band set free, and a `Call` as `view.state`. Calls up and down
    at the same time offset each other, so only their difference needs an action.
    """

    reserve_hours: float
    owner: Bidder

    def _net_mw(self, view: View) -> Floats:
        """The action that the calls ask for: down less up, so positive when charging."""
        up, down = asked_mw(view, view.state.called_mw)
        return np.where(np.abs(down - up) > TOLERANCE * view.storage.rating_mw, down - up, 0.0)

    def _steady_mw(self, view: View) -> float:
        """What is called throughout the step. More would be delivered when nobody asked for it."""
        net = self._net_mw(view)[: view.bid_steps.step]
        return float(np.clip(0.0, net.min(), net.max()))

    def wants(self, view: View) -> bool:
        return self._steady_mw(view) != 0

    def limits(self, view: View) -> tuple[Floats, Floats]:
        """Now, anything from nothing to the call. Later, only the opposite way, to restore."""
        held, call, now = view.held.mw, self._steady_mw(view), slice(view.bid_steps.step)
        low, high = (np.zeros(view.steps) + side for side in self.owner.limits(view))
        if call > 0:
            high = held.copy()
        else:
            low = held.copy()
        low[now], high[now] = held[now] + min(call, 0), held[now] + max(call, 0)
        return low, high

    def band(self, view: View) -> Band:
        return Band(view.state.freed_mw[0], view.state.freed_mw[1], self.reserve_hours)

    @abilities.aims_in_turn
    def _aims(self, action: Action, view: View) -> tuple[Terms, Terms, None]:
        """Serve as much as can be restored, keep as much band as that leaves, and then save."""
        served = np.sign(self._steady_mw(view)) * (action.mw[:1] - view.held.mw[:1])
        return served, view.hours * (action.reserve_up_mw + action.reserve_down_mw), None

    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The call's energy and the restoring energy, less the pay for band unserved or lost."""
        call, net, now = view.state, self._net_mw(view), _now(view)
        profile, bidding = action.mw - view.held.mw, action is not view.held
        bands = (action.reserve_up_mw, action.reserve_down_mw) if bidding else call.freed_mw
        short = np.abs(net) - np.sign(net) * profile
        money = -view["spot_price"] * (1 - now) * profile
        for i, (side, asked) in enumerate(zip(SIDES, asked_mw(view, call.called_mw), strict=True)):
            sign = 1.0 if side == "up" else -1.0
            larger = sign * net < 0  # the smaller call is served by offsetting the larger
            unserved = np.where(larger, short, 0.0)
            taken = call.freed_mw[i] - bands[i]  # band that is not held again afterwards
            # unpaid band = band × unserved / asked
            unpaid = unserved * (call.called_mw[i] / np.where(larger, asked, 1.0))
            served, lost = asked - unserved, (1 - now) * taken
            money = money + sign * view[f"{side}_price"] * served
            money = money - np.maximum(view[f"reserve_{side}_price"], 0) * (unpaid + lost)
            own = {"served": served, "unpaid": unpaid, "used": now * taken, "lost": lost}
            record(block, **{f"{name}_{side}_mw": Power(terms) for name, terms in own.items()})
        uneven = np.abs(net) - now * abs(self._steady_mw(view))
        record(block, unserved_call_mw=Power(short), uneven_call_mw=Power(uneven))
        return view.hours * money if bidding else np.zeros(view.steps)

    @property
    def bids_at_a_loss(self) -> bool:
        return True


def recall_calls(past: Past) -> CallRecord:
    """Band that a call used up is paid, and any band only as far as its call was served."""
    span = past.window.span
    held = past.position(span)
    served, used, unpaid, lost = (_noted(past, n) for n in ("served", "used", "unpaid", "lost"))
    paid = np.array([held.reserve_up_mw, held.reserve_down_mw]) + used - unpaid
    short = [past.planned(name, span) for name in ("unserved_call_mw", "uneven_call_mw")]
    made = past.planned(CALL_MADE, span)
    rows = [*served, *paid, *(unpaid + lost), *short, lost.sum(axis=0), made]
    return CallRecord(*past.window.means(np.nan_to_num(rows)))


def _noted(past: Past, name: str) -> Floats:
    """What the calls recorded under a name, up and down, with 0 where there was no call."""
    return np.nan_to_num([past.planned(f"{name}_{side}_mw", past.window.span) for side in SIDES])
