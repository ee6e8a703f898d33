"""Turning a live call into a bid on the holder's own reserve band."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..market import Offer
from ..market.bids import Share
from ..physics import Profile
from ..physics.arrays import Floats
from .bidder import Bidder
from .cache import Cache
from .formulation import Rooms
from .records import Memory
from .valuation import Request, cached_valuation
from .view import View

LOST_BAND = "lost_band_mw"


class Claim(NamedTuple):
    """A profile whose band is negative where it shrinks, and what to record if it is awarded."""

    share: Share
    gap: float
    recorded: dict[str, Floats]


def claim_band(
    service: Bidder, view: View, offer: Offer, memory: Memory, cache: Cache
) -> Claim | None:
    """The band is set free, and `service` serves the call and takes again what still fits."""
    window, held = offer.window, memory.position.per_interval(offer.window.span)
    band = window.least(np.array([held.reserve_up_mw, held.reserve_down_mw]))
    none = np.zeros(view.steps)
    view = replace(
        view, held=replace(view.held, reserve_up_mw=none, reserve_down_mw=none), state=band
    )
    hours = own.hours if (own := service.band(view)) else 0.0
    freed = offer.schedule.plus(Profile.from_rows(window.spread(np.vstack([none, -band])), hours))
    rooms = Rooms.left_by(freed, window)
    view = replace(view, charge_room_mw=rooms.charge_mw, discharge_room_mw=rooms.discharge_mw)
    valuation = cached_valuation(cache, freed, offer.gate, Request(service, view))
    (part,) = valuation.parts
    memory.plan.write(window, part.recorded_without)
    if not part.rows[0].any():
        return None
    change = part.rows[1:] - band
    change[change > -1e-7 * view.storage.rating_mw] = 0.0
    lost = np.nan_to_num(window.means(memory.plan.read(LOST_BAND, window.span)))
    lost[1:] -= change[:, 1:].sum(axis=0)  # in the first step the band is used, not lost
    profile = Profile.from_rows(window.spread(np.vstack([part.rows[0], change])), hours)
    return Claim(Share(profile, part.value), valuation.gap, part.recorded_with | {LOST_BAND: lost})
