"""The virtual power plant: energy and reserve (Heredia et al. 2015; the participation program).

With g for its generation, u and d for its bands up and down, and h for a step's hours, it maximises

    Σ h·(spot_price·(g − own_load − traded) + reserve_up_price·u + reserve_down_price·d − cost(g)).

Here cost(g) = generation_cost·g + generation_cost_quadratic·g². `traded` is its position, positive
when charging, without the part that serves calls. Its rules are:

    role           A producer never buys energy, and a consumer never sells.
    reserve_ratio  u = reserve_ratio·d, if that is set.

Called energy is settled at `up_price` and `down_price`. As in the paper, it counts in the profit
but does not steer the bid. Live calls are served by the model in `calls.py`.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ...market import Gate
from ...physics.arrays import Floats
from ...physics.schedule import TOLERANCE
from ...physics.wording import amount
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import Band, Bidder
from ..modelling.declaring import has_own_field, keep_own_member
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms, require, variables
from ..modelling.ties import prefer_less
from ..modelling.view import Action, Past, Review, Settled, View
from .calls import SIDES, CallRecord, CallService, asked_mw, recall_calls
from .curtailment import generation_within

_CALL_SERIES = ("reserve_called_up", "reserve_called_down", "up_price", "down_price")
_KINDS: Mapping[str, Kind] = {
    **dict.fromkeys(("generation", "generation_min", "own_load", *_CALL_SERIES[:2]), "power"),
    **dict.fromkeys(("reserve_up_price", "reserve_down_price", *_CALL_SERIES[2:]), "price"),
}


class Vpp(Bidder):
    """Trades energy, with any generation and load of its own, and sells a reserve band."""

    reads = ("spot_price", "reserve_up_price", "reserve_down_price")
    may_read = ("generation", "generation_min", "own_load")
    settled_every_minutes = 1
    bids_as_settled = True

    role: Literal["producer", "consumer", "both"] = Field(
        default="both", description="A producer never buys energy, and a consumer never sells."
    )
    reserve_hours: float = Field(
        default=0.25, ge=0, description="How long the band must be sustainable."
    )
    reserve_ratio: float | None = Field(
        default=None, gt=0, description="Fixes the band up over the band down."
    )
    max_reserve_mw: float | None = Field(
        default=None, ge=0, description="The most band up, and the most down."
    )
    calls: Literal["none", "known", "live"] = Field(
        default="none", description="Called reserve is planned in, or served in real time."
    )
    generation_cost: float = Field(default=0.0, description="Per MWh generated.")
    generation_cost_quadratic: float = Field(
        default=0.0, ge=0, description="Per hour and MW² generated."
    )
    export_mw: float | None = Field(
        default=None,
        ge=0,
        description="The most that its site may feed in, band up included. It curtails for this.",
    )

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        keep_own_member(cls, Vpp, "export_mw")

    @abilities.additive
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """Energy and reserve less the cost of generation, and at settlement the calls too."""
        hours, calls = view.hours, self._calls(action, view)
        # position = traded − called up + called down
        traded = action.mw + calls.up_mw - calls.down_mw
        generation = self._generation(block, action, traded, view)
        bought = view.get("own_load") - generation + traded
        energy = -hours * view["spot_price"] * bought
        reserve = hours * view["reserve_up_price"] * calls.paid_up_mw
        reserve = reserve + hours * view["reserve_down_price"] * calls.paid_down_mw
        for side, unpaid in zip(SIDES, (calls.unpaid_up_mw, calls.unpaid_down_mw), strict=True):
            if unpaid.any():  # a shortfall forfeits pay, but escapes no charge
                reserve = reserve + hours * np.minimum(view[f"reserve_{side}_price"], 0) * unpaid
        cost = hours * self.generation_cost * generation
        if self.generation_cost_quadratic:
            cost = cost + hours * self.generation_cost_quadratic * generation**2
        if view.gate is not None:  # as in the paper, called energy does not steer the bid
            return energy + reserve - cost
        called = hours * (
            view.get("up_price") * calls.up_mw - view.get("down_price") * calls.down_mw
        )
        record(block, energy_revenue=energy, reserve_revenue=reserve, called_revenue=called)
        record(
            block, generation_cost=cost, generation_mw=Power(generation), grid_load_mw=Power(bought)
        )
        record(block, traded_mw=Power(traded), unserved_call_mw=Power(calls.unserved_mw))
        record(block, called_up_mw=Power(calls.up_mw), called_down_mw=Power(calls.down_mw))
        record(block, lost_band_mw=Power(calls.lost_mw), uneven_call_mw=Power(calls.uneven_mw))
        if self.__export_mw is not None:
            room_mw = self.__room_mw(view.held, view)
            curtailed_mw = np.maximum(view.get("generation") - np.maximum(room_mw, 0.0), 0.0)
            record(
                block,
                curtailed_mw=Power(curtailed_mw),
                over_export_mw=Power(np.maximum(-room_mw, 0.0)),
            )
        return energy + reserve + called - cost

    def _calls(self, action: Action, view: View) -> CallRecord:
        """The reserve delivered, and the band that is paid.

        Known calls are a share of the band. Live ones count only at settlement, as they were
        served.
        """
        up, down, none = action.reserve_up_mw, action.reserve_down_mw, np.zeros(view.steps)
        if self.calls == "known":
            called = view["reserve_called_up"] * up, view["reserve_called_down"] * down
            return CallRecord.in_full(*called, action)
        if self.calls == "live" and view.gate is None and action.by_gate:
            return view.state
        return CallRecord.in_full(none, none, action)

    def _generation(self, block: Block, action: Action, traded: Terms, view: View) -> Terms:
        """Fixed, or dispatchable down to `generation_min` within what the role allows."""
        most = view.get("generation")
        if "generation_min" not in view.series and self.__export_mw is None:
            return most
        least = np.minimum(view.series.get("generation_min", most), most)
        unit = max(np.abs(most).max(), view.storage.rating_mw)
        if self.__export_mw is None:
            generation = variables(block, "generation", view.steps, least, most, unit)
        else:
            # What it already holds may pass the limit. It then adds nothing to that.
            room_mw = self.__room_mw(action, view) - np.minimum(
                self.__room_mw(view.held, view), 0.0
            )
            dearest = self.generation_cost + 2 * self.generation_cost_quadratic * most
            would_stop = (view["spot_price"] < dearest) | (self.role == "consumer")
            generation = generation_within(block, least, most, room_mw, would_stop, unit)
        prefer_less(block, view.hours * (most - generation))  # at no gain or loss, it generates
        self._keep_role(block, "role_with_dispatch", traded - generation, view, least < most)
        return generation

    @property
    def __export_mw(self) -> float | None:
        """A subclass with a field of its own by this name keeps its own meaning for it."""
        return None if has_own_field(type(self), Vpp, "export_mw") else self.export_mw

    def __room_mw(self, action: Action, view: View) -> Terms:
        """The most that it may generate: generation − load − position + band up ≤ `export_mw`."""
        return (self.__export_mw or 0.0) + view.get("own_load") + action.mw - action.reserve_up_mw

    @abilities.limits_the_site
    def __export_key(self) -> str | None:
        return None if self.__export_mw is None else "export_mw"

    def _role_limits(self, view: View) -> tuple[Floats, Floats]:
        """The traded action that the role allows, given the most helpful generation."""
        most, free = view.get("generation"), np.full(view.steps, np.inf)
        least = np.minimum(view.series.get("generation_min", most), most)
        low = least - view.get("own_load") if self.role == "consumer" else -free
        high = most - view.get("own_load") if self.role == "producer" else free
        return low, high

    def _keep_role(self, block: Block, name: str, drawn: Terms, view: View, where: Any) -> None:
        """Hold `drawn` plus its own load to the role, or no further out than it is anyway.

        That is as far as with no storage, or with its position, so bid and settlement agree.
        """
        held = self._calls(view.held, view)
        traded = view.held.mw + held.up_mw - held.down_mw
        (low, high), bought = self._role_limits(view), drawn + view.get("own_load")
        if self.role == "producer":
            beyond, allowed = bought, np.maximum(traded, 0) - high
        else:
            beyond, allowed = -bought, low - np.minimum(traded, 0)
        steps = np.flatnonzero(where) if self.role != "both" else ()
        require(block, name, (beyond[t] <= max(allowed[t], 0) + 1e-12 for t in steps))

    def limits(self, view: View) -> tuple[Any, Any]:
        """What its role allows. Known calls are part of the action, so `constrain` does it then."""
        return (-np.inf, np.inf) if self.calls == "known" else self._role_limits(view)

    def band(self, view: View) -> Band:
        most = np.full(view.steps, np.inf if self.max_reserve_mw is None else self.max_reserve_mw)
        if self.takes_calls:
            most[view.state.made > 0] = 0.0  # a band sold after the call could not serve it
        return Band(most, most, self.reserve_hours)

    def constrain(self, block: Block, action: Action, view: View) -> None:
        """The ratio of the bands that this bid adds, and the role where calls are known."""
        if self.reserve_ratio:
            up = action.reserve_up_mw - view.held.reserve_up_mw
            down = self.reserve_ratio * (action.reserve_down_mw - view.held.reserve_down_mw)
            require(block, "reserve_ratio", (up[t] == down[t] for t in view.bid_steps.firsts))
        if self.calls == "known":
            calls, most = self._calls(action, view), view.get("generation")
            fixed = view.series.get("generation_min", most) >= most
            drawn = action.mw + calls.up_mw - calls.down_mw - most
            self._keep_role(block, "role", drawn, view, fixed)

    @property
    def takes_calls(self) -> bool:
        return self.calls == "live"

    def called(self, view: View) -> CallService | None:
        """The model that serves the coming step's call, or None if nothing is called."""
        if not asked_mw(view, np.ones((2, view.steps))).any():
            return None
        return CallService(
            reserve_hours=self.reserve_hours, owner=self, gap=self.gap, node_limit=self.node_limit
        )

    def recall(self, past: Past) -> CallRecord | None:
        return recall_calls(past) if self.takes_calls else None

    @property
    def needs(self) -> tuple[str, ...]:
        return self.reads if self.calls == "none" else (*self.reads, *_CALL_SERIES)

    @abilities.trades_at
    def __energy_price(self, gate: Gate) -> str:
        return "spot_price"

    @abilities.prices
    def __prices(self, gate: Gate) -> tuple[str, ...]:
        """Called energy does not steer its bids, so the prices of calls are not among them."""
        return self.reads

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return _KINDS

    def prices_energy(self) -> bool:
        return True

    def forecast_mistake(self, series: str) -> str | None:
        if self.calls != "none" and series in _CALL_SERIES[:2]:
            return f"with calls: {self.calls}, a call is served as it really is, not as forecast"
        return None

    def series_mistakes(
        self, series: Mapping[str, Floats]
    ) -> Iterator[tuple[str, NDArray[np.bool_]]]:
        if self.calls != "none":
            for name in _CALL_SERIES[:2]:
                yield f"{name} must be a share from 0 to 1", (series[name] < 0) | (series[name] > 1)
        if "generation_min" in series:
            above = series["generation_min"] > series.get("generation", 0.0)
            yield "generation_min must not exceed generation", above

    def joint_mistake(self) -> str | None:
        why = "called reserve lies outside its objective (set calls: none)"
        return None if self.calls == "none" else why

    def figures(self, settled: Settled) -> Mapping[str, float]:
        """The lines of Table III in Heredia et al. (2015), and any shortfalls on live calls."""
        revenues = ("energy_revenue", "reserve_revenue", "called_revenue")
        figures = {name: settled.total(name) for name in (*revenues, "generation_cost")}
        profit, alone = (
            sum(settled.total(name, side) for name in revenues)
            - settled.total("generation_cost", side)
            for side in (True, False)
        )
        # As in eq. 21, a call counts even where a trade in the same step nets it off in the book.
        bought_mwh = float(np.maximum(settled.with_storage["traded_mw"], 0) @ settled.hours)
        cycles = (bought_mwh + settled.total("called_down_mw")) / settled.storage.energy_mwh
        figures |= {
            "profit_with_storage": profit,
            "profit_without_storage": alone,
            "gain": profit - alone,
            "bill_with_storage": -figures["energy_revenue"],
            "bill_without_storage": -settled.total("energy_revenue", with_storage=False),
            "cycles": cycles,
        }
        if self.takes_calls:
            figures["unserved_call_mwh"] = settled.total("unserved_call_mw")
            figures["uneven_call_mwh"] = settled.total("uneven_call_mw")
            figures["lost_band_mw_hours"] = settled.total("lost_band_mw")
        if self.__export_mw is not None:
            figures["curtailed_mwh"] = settled.total("curtailed_mw")
            figures["curtailed_mwh_without_storage"] = settled.total("curtailed_mw", False)
            figures["over_export_mwh"] = settled.total("over_export_mw")
        if invested := settled.investment:
            figures |= invested.appraise(
                settled.storage, profit - alone, cycles, settled.days, settled.aged_years
            )
        return figures

    @abilities.own_load_mw
    def __own_load(self, run: Review) -> Floats:
        kept, lengths = run.settled.with_storage, run.settled.hours / run.calendar.hours
        return np.repeat(kept["grid_load_mw"] - kept["traded_mw"], lengths.round().astype(int))

    @abilities.caveats
    def _calls_in_a_market(self, run: Review) -> Iterator[str]:
        """All of its position trades in a market, though called energy has prices of its own."""
        called_mwh = sum(run.settled.total(f"called_{side}_mw") for side in SIDES)
        for market in run.markets if called_mwh > TOLERANCE * run.storage.energy_mwh else ():
            yield (
                f"its {amount(called_mwh)} MWh of called reserve count in markets.{market} like "
                "trades, so they move that price, and a trade that they offset pays no impact"
            )

    def warnings(self, figures: Mapping[str, float]) -> Iterator[str]:
        """Say how far live calls fell short, since its profit counts no fine for that."""
        if over := figures.get("over_export_mwh"):
            yield (
                f"its position and band passed export_mw by {amount(over)} MWh even with all "
                "generation curtailed, since its load was lower than forecast or it restored the "
                "level after calls; no fine is counted"
            )
        if unserved := figures.get("unserved_call_mwh"):
            yield (
                f"it could not serve {amount(unserved)} MWh of called reserve; its band is paid "
                "as far as each call was served, and no fine is counted"
            )
        if uneven := figures.get("uneven_call_mwh"):
            yield (
                f"{amount(uneven)} MWh of its calls went unserved because they change within a "
                "step of the real-time auction; give that auction a shorter every and step"
            )
        if lost := figures.get("lost_band_mw_hours"):
            yield (
                f"it gave up {amount(lost)} MW·h of sold band to restore the level after calls; "
                "that band is not paid, and no fine is counted"
            )
