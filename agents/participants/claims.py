"""Turning a live call into a bid on the holder's own reserve band.

The grid operator calls on a band, and its holder must deliver energy in the coming step. The book
keeps that room free even from the holder. So the claim is one profile that gives up band, serves
the call, and restores the level later in the window.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...market import Offer, Window
from ...market.bids import Intent, Share
from ...physics import Profile
from ...physics.arrays import Floats
from ..bidders.calls import Call
from ..modelling.bidder import Bidder
from ..modelling.solving.cache import Cache
from ..modelling.unit.rooms import Rooms
from ..modelling.valuing.bounds import backing_of
from ..modelling.valuing.evaluation import evaluate
from ..modelling.valuing.questions import Request
from ..modelling.valuing.valuation import cached_valuation

_KEPT = 1e-7  # of the rating: a band that shrinks by less stays as it is


class Claim(NamedTuple):
    """A profile whose band is negative where it shrinks, and what to record in `window`.

    `share` is None if the call takes no action, or if none fits.
    """

    window: Window
    if_refused: dict[str, Floats]
    if_awarded: dict[str, Floats]
    share: Share | None = None
    gap: float = 0.0
    unproved_value: float = 0.0
    intent: Intent | None = None


def claim_band(
    service: Bidder, request: Request, offer: Offer, band_mw: Floats, cache: Cache
) -> Claim:
    """Set the band free, and let `service` serve the call and take again what still fits.

    `band_mw` is the holder's band in two rows, up and down, per interval of the offer's window.
    """
    view = request.view
    window, steps, none = offer.window, view.bid_steps, np.zeros(view.steps)
    freed = window.least(band_mw)
    called = view.window.means(band_mw)
    called[:, steps.step :] = 0.0  # only the coming step is called
    held = replace(view.held, reserve_up_mw=none, reserve_down_mw=none)
    view = replace(view, held=held, state=Call(called, steps.spread(freed)))
    if not service.wants(view):
        return Claim(view.window, evaluate(service, view, held).recorded, {})
    backing = backing_of(service.band(view))
    release = Profile.from_rows(window.spread(np.vstack([0 * freed[0], -freed])), *backing)
    offer = replace(offer, schedule=offer.schedule.plus(release))
    rooms = Rooms.left_by(offer.schedule, window)
    charge, discharge = steps.spread(rooms.charge_mw), steps.spread(rooms.discharge_mw)
    view = replace(view, charge_room_mw=charge, discharge_room_mw=discharge)
    asked = Request(service, view, exposure=request.exposure)
    (part,), _, gap, unproved = cached_valuation(cache, offer, asked)
    action_mw, new_band_mw = part.rows[0], part.rows[1:]
    if not action_mw.any():
        return Claim(view.window, part.recorded_without, {})
    change = new_band_mw - freed
    change[change > -_KEPT * view.storage.rating_mw] = 0.0
    profile = Profile.from_rows(window.spread(np.vstack([action_mw, change])), *backing)
    share = Share(profile, part.value)
    records = part.recorded_without, part.recorded_with
    return Claim(view.window, *records, share, gap, unproved, part.intent(view.window))
