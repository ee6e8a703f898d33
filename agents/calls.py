"""Serving a live call on a reserve band, and accounting for it afterwards."""

from typing import NamedTuple

import numpy as np

from ..physics.arrays import Floats
from .bidder import Band, Bidder
from .claims import LOST_BAND
from .terms import Block, Terms, record
from .view import Action, Past, View

_SERVING_FIRST = 100
"""How many times dearer than any price in the window a call left unserved is held to be."""


class CallRecord(NamedTuple):
    """Per step: the reserve delivered, the band that is paid for, and the two shortfalls."""

    up_mw: Terms
    down_mw: Terms
    paid_up_mw: Terms
    paid_down_mw: Terms
    unserved_mw: Floats
    lost_mw: Floats


class CallService(Bidder):
    """Serves as much of the coming step's call as can be restored within the window.

    It is asked with its owner's band set free, and `view.state` holding that band (up, down).
    After the call, it keeps as much band and pays as little for restoring as it can.
    """

    reserve_hours: float
    owner: Bidder

    def is_called(self, view: View) -> bool:
        band = view.held.reserve_up_mw, view.held.reserve_down_mw
        return max(self._asked_mw(view, band)) > 1e-7 * view.storage.rating_mw

    def _asked_mw(self, view: View, band: tuple[Floats, Floats]) -> tuple[float, float]:
        up, down = view["reserve_called_up"][0], view["reserve_called_down"][0]
        return float(up * band[0][0]), float(down * band[1][0])

    def limits(self, view: View) -> tuple[Floats, Floats]:
        up, down = self._asked_mw(view, view.state)
        held, call = view.held.mw, down - up
        low, high = (np.zeros(view.steps) + side for side in self.owner.limits(view))
        low, high = (low, held.copy()) if call > 0 else (held.copy(), high)
        low[0], high[0] = held[0] + min(call, 0), held[0] + max(call, 0)
        return low, high

    def band(self, view: View) -> Band:
        return Band(view.state[0], view.state[1], self.reserve_hours)

    def aim(self, action: Action, view: View) -> Terms:
        up, down = self._asked_mw(view, view.state)
        band_prices = np.array([view["reserve_up_price"], view["reserve_down_price"]])
        dearest = 1 + np.abs(view["spot_price"]).max() + np.abs(band_prices).sum(axis=1).max()
        weights = -view["spot_price"].copy()
        weights[0] = np.sign(down - up) * _SERVING_FIRST * dearest
        # A band once sold is worth keeping even where its price is nil.
        keep_up, keep_down = np.maximum(band_prices, 0.01)
        kept = keep_up * action.reserve_up_mw + keep_down * action.reserve_down_mw
        return view.hours * (weights * (action.mw - view.held.mw) + kept)

    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The call's money: its energy, the restoring energy, and any later band given up."""
        up, down = self._asked_mw(view, view.state)
        profile, hours = action.mw - view.held.mw, view.hours
        share = profile[0] / (down - up) if down != up else 1.0
        money = -hours * view["spot_price"] * profile
        if profile.any():
            money += hours * view["reserve_up_price"] * (action.reserve_up_mw - view.state[0])
            money += hours * view["reserve_down_price"] * (action.reserve_down_mw - view.state[1])
        money[0] = hours[0] * share * (up * view["up_price"][0] - down * view["down_price"][0])
        now = np.append(1.0, np.full(view.steps - 1, np.nan))
        record(block, served_up_mw=now * share * up, served_down_mw=now * share * down)
        record(block, unserved_call_mw=now * (1 - share) * (up + down))
        record(
            block, standing_up_mw=now * view.state[0][0], standing_down_mw=now * view.state[1][0]
        )
        return money

    @property
    def bids_at_a_loss(self) -> bool:
        return True


def recall_calls(past: Past) -> CallRecord:
    """A band is paid as it stood when its step began, though serving the call then used it up."""
    span, position = past.window.span, past.position(past.window.span)
    paid = [
        np.where(np.isnan(standing := past.planned(f"standing_{side}_mw", span)), band, standing)
        for side, band in (("up", position.reserve_up_mw), ("down", position.reserve_down_mw))
    ]
    up, down, unserved, lost = (
        np.nan_to_num(past.planned(name, span))
        for name in ("served_up_mw", "served_down_mw", "unserved_call_mw", LOST_BAND)
    )
    return CallRecord(*past.window.means(np.array([up, down, *paid, unserved, lost])))
