"""The TSO that serves the need for regulation (He et al. 2011, §3.3).

The series `regulation` is the need in MW. It is positive when the system is short, and the TSO then
discharges. Its value is

    energy served up·up_price − energy served down·down_price − energy to restore·spot_price.

By default it maximises the energy served (the paper's eq. 18), and takes the best paid of such
plans. Its rules are:

    limits              It acts in the need's direction, and up to its size.
    constant_restoring  The day's last `restore_hours` serve nothing, and hold one action.
    all_or_nothing      Without foresight, it bids all of the need that has room, or nothing.

The restoring action is part of the profile, in place of eqs. 27–28, which leave out losses.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, model_validator

from ...market import Gate
from ...physics.arrays import Floats, Ints
from ...physics.schedule import TOLERANCE
from ...physics.settings import refuse
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import Bidder
from ..modelling.declaring import written_for
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms, require, variables
from ..modelling.view import Action, Past, Settled, View


class _Need(NamedTuple):
    """Per step of one view."""

    midnights: Ints  # the end of its day
    restoring: NDArray[np.bool_]
    whole_mw: Floats  # the action that would meet the whole need
    wanted_mw: Floats  # net of what it has won, as far as it lasts a whole step and has room


@lru_cache(maxsize=2)  # each part of a model asks, so this spares 7% of a run in real time
def _need_in(view: View, restore_hours: float, sees_ahead: bool) -> _Need:
    """What is left to serve, as an action: a system that is short needs a negative one."""
    ends, moments, held = view.calendar.midnights, view.moments, view.held.mw
    midnights = ends[ends.searchsorted(moments, side="right")]
    restoring = midnights - moments <= round(restore_hours * 60)
    need = np.where(restoring, 0.0, -view["regulation"])
    # left = need − held, but never against the need or beyond it
    left = np.clip(need - held, np.minimum(need, 0), np.maximum(need, 0))
    noise = TOLERANCE * view.storage.rating_mw
    left[held * np.sign(need) < -noise] = 0.0  # undoing a wrong guess would serve nothing
    left, steps = np.clip(left, -view.discharge_room_mw, view.charge_room_mw), view.bid_steps
    # A bid is constant over its step, so it serves only what is needed throughout.
    left = steps.least(np.maximum(left, 0)) - steps.least(np.maximum(-left, 0))
    if not sees_ahead:
        left[1:] = 0.0
    wanted = steps.spread(np.where(np.abs(left) > noise, left, 0.0))
    return _Need(midnights, restoring, need, wanted)


class RegulationTso(Bidder):
    """Serves the need in its direction and up to its size, and restores the level at night."""

    model_config = ConfigDict(serialize_by_alias=True)

    reads = ("regulation", "up_price", "down_price", "spot_price")
    settled_every_minutes = 1
    bids_as_settled = True

    foresight: Literal["perfect", "none"] = Field(
        default="perfect", description="Plan the day at once, or see only the coming step."
    )
    maximises: Literal["volume", "value"] = Field(
        default="volume", alias="objective", description="Serve most energy, or earn most money."
    )
    partial: bool = Field(
        default=False, description="With no foresight, take the largest part of a need that fits."
    )
    restore_hours: float = Field(
        default=1.0, gt=0, lt=23, description="The end of each day, kept for one restoring action."
    )

    @model_validator(mode="after")
    def _partial_needs_no_foresight(self) -> Self:
        if self.partial and self.foresight == "perfect":
            refuse("partial is for foresight: none; perfect foresight always serves in part")
        return self

    @abilities.additive
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The money in each step: the need at its regulating price, and the rest at spot."""
        served = self._served_mw(action, view)
        price = np.where(view["regulation"] > 0, view["up_price"], view["down_price"])
        regulating = -view.hours * price * served
        restoring = -view.hours * view["spot_price"] * self.__restoring_mw(action, view)
        record(
            block,
            need_mw=Power(np.abs(view["regulation"])),
            served_mw=Power(-np.sign(view["regulation"]) * served),
            regulating_value=regulating,
            restoring_value=restoring,
        )
        return regulating + restoring

    def aim(self, action: Action, view: View) -> Terms | None:
        """The MWh that a bid serves, or None if it plans the day for money."""
        if self.foresight == "perfect" and self.maximises == "value":
            return None
        return view.hours * np.sign(self._need(view).wanted_mw) * (action.mw - view.held.mw)

    @abilities.aims_in_turn
    def __aims(self, action: Action, view: View) -> tuple[Terms | None, ...]:
        """Of plans of equal volume, the best paid. Without foresight a volume has only one."""
        aim = self.aim(action, view)
        return (aim,) if aim is None or self.foresight == "none" else (aim, None)

    @abilities.aims_at_money
    def __only_earns(self) -> bool:
        return self.foresight == "perfect" and self.maximises == "value"

    @abilities.planning_lots
    def __with_foresight(self) -> Self:
        """Lots are bought ahead, so it values them by planning on its forecast of the need."""
        return self.model_copy(update={"foresight": "perfect", "partial": False})

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return {"regulation": "power", "up_price": "price", "down_price": "price"}

    def prices_energy(self) -> bool:
        return True

    @property
    def bids_at_a_loss(self) -> bool:
        return self.maximises == "volume"

    def limits(self, view: View) -> tuple[Floats, Floats]:
        """Up to the need while it serves. While it restores, any power against what it served."""
        wanted, restoring = self._need(view).wanted_mw, self._need(view).restoring
        low = np.where(restoring & (wanted.max() > 0), -np.inf, np.minimum(wanted, 0))
        high = np.where(restoring & (wanted.min() < 0), np.inf, np.maximum(wanted, 0))
        return view.held.mw + low, view.held.mw + high

    def constrain(self, block: Block, action: Action, view: View) -> None:
        """One restoring action for each day, and no part of a need unless that is allowed."""
        profile, midnight = action.mw - view.held.mw, self._need(view).midnights
        firsts = view.bid_steps.firsts
        pairs = pairwise(firsts[self._need(view).restoring[firsts]])
        same_day = (profile[s] == profile[t] for s, t in pairs if midnight[s] == midnight[t])
        require(block, "constant_restoring", same_day)
        if self._is_all_or_nothing:
            (taken,) = variables(block, "taken", 1, high=1, integer=True)
            wanted_mw = float(self._need(view).wanted_mw[0])
            require(block, "all_or_nothing", [profile[0] == wanted_mw * taken])

    @abilities.least_bid
    def __whole_need(self, view: View) -> Floats | None:
        return self._need(view).wanted_mw if self._is_all_or_nothing else None

    @property
    def _is_all_or_nothing(self) -> bool:
        return self.foresight == "none" and not self.partial

    def recall(self, past: Past) -> bool:
        return past.won_here

    def wants(self, view: View) -> bool:
        """With foresight it plans each day once, at the first gate that it wins in an auction."""
        planned_already = self.foresight == "perfect" and view.state
        has_other_limits = not written_for(type(self), "wants", "limits")  # ours follow the need
        return not planned_already and (has_other_limits or bool(self._need(view).wanted_mw.any()))

    def _need(self, view: View) -> _Need:
        return _need_in(view, self.restore_hours, self.foresight == "perfect")

    def _served_mw(self, action: Action, view: View) -> Terms:
        """The part of the position that meets the need. The rest is traded at the spot price."""
        need = self._need(view).whole_mw
        held = np.clip(view.held.mw, np.minimum(need, 0), np.maximum(need, 0))
        return held + np.where(need != 0, action.mw - view.held.mw, 0.0)

    @abilities.traded_part
    def __restoring_mw(self, action: Action, view: View) -> Terms:
        return action.mw - self._served_mw(action, view)

    @abilities.trades_at
    def __restoring_price(self, gate: Gate) -> str:
        return "spot_price"

    @abilities.prices
    def __prices(self, gate: Gate) -> tuple[str, ...]:
        return "up_price", "down_price", "spot_price"

    def gate_mistake(self, gate: Gate) -> str | None:
        """Its window must end at midnight, and the restoring hours must begin with a step."""
        if self.foresight == "none" and not (gate.is_real_time and gate.clears is None):
            return "foresight: none needs a real-time gate that clears at the end of the day"
        if not gate.clears_at_midnight:
            return "it restores the level at the end of the day, so the gate must clear there"
        if round(self.restore_hours * 60) % gate.step.minutes or 60 % gate.step.minutes:
            return f"restore_hours and one hour must both be whole steps of {gate.step}"
        return None

    def joint_mistake(self) -> str | None:
        found = []
        if self.foresight == "none":
            found.append("it has no foresight (set foresight: perfect)")
        if self.maximises == "volume":
            found.append("its objective is volume, not money (set objective: value)")
        return " and ".join(found) or None

    def figures(self, settled: Settled) -> Mapping[str, float]:
        """The shares count the intervals with a need, those of the restoring hours included."""
        need, served = settled.with_storage["need_mw"], settled.with_storage["served_mw"]
        noise, steps = TOLERANCE * settled.storage.rating_mw, max(np.count_nonzero(need), 1)
        return {
            "needed_mwh": settled.total("need_mw"),
            "served_mwh": settled.total("served_mw"),
            "share_served": np.count_nonzero(served > noise) / steps,
            "share_served_in_full": np.count_nonzero((need > 0) & (served > need - noise)) / steps,
            "value_before_restoring": settled.total("regulating_value"),
            "restoring_value": settled.total("restoring_value"),
        }
