"""The seller of one capacity product, such as FCR or aFRR.

With u and d for its bands up and down in MW, and h for a step's hours, it maximises

    Σ h·(reserve_up_price·u + reserve_down_price·d),   or if symmetric   Σ h·capacity_price·u.

Its action is zero, and its rules are:

    symmetric  u = d, if it sells one band for both directions.
    blocks     The band is constant within each `block` of the wall clock.

The unit keeps `power_factor` times the band free, and the energy to sustain it for `reserve_hours`
at the start and the end of every interval.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import Field

from ...market import Calendar, Gate
from ...market.blocks import DayPart, block_starts, cut_block
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import Band, Bidder
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms, require
from ..modelling.view import Action, Review, Settled, View

_UNEVEN = 0.01  # of a price's size: its mean distance from the means of its blocks


class Reserve(Bidder):
    """Is paid per MW and hour for a band. It trades no energy, and is never called."""

    reads = ("capacity_price", "reserve_up_price", "reserve_down_price")

    symmetric: bool = Field(
        default=False,
        description="One band for both directions, at `capacity_price`. Otherwise the other two.",
    )
    block: DayPart | None = Field(
        default=None, description="The band is constant in blocks of this length on the wall clock."
    )
    reserve_hours: float = Field(
        default=0.25, ge=0, description="The band can be sustained this long, from any instant."
    )
    power_factor: float = Field(default=1.0, ge=1, description="MW kept free per MW sold.")
    max_reserve_mw: float | None = Field(default=None, ge=0, description="The most that it sells.")

    @abilities.additive
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The pay for its bands in each step: hours × price per MW and hour × MW."""
        bands = action.reserve_up_mw, action.reserve_down_mw
        paid = zip(self.needs, bands, strict=False)  # a symmetric band has one price, paid once
        revenue = view.hours * sum(view[price] * band for price, band in paid)
        record(
            block, reserve_revenue=revenue, sold_up_mw=Power(bands[0]), sold_down_mw=Power(bands[1])
        )
        return revenue

    def limits(self, view: View) -> tuple[float, float]:
        return 0.0, 0.0

    def band(self, view: View) -> Band:
        most = np.inf if self.max_reserve_mw is None else self.max_reserve_mw
        return Band(most, most, self.reserve_hours, self.power_factor, from_start=True)

    def constrain(self, block: Block, action: Action, view: View) -> None:
        """The rules fall on what this bid adds to the band that it already holds."""
        up = action.reserve_up_mw - view.held.reserve_up_mw
        down = action.reserve_down_mw - view.held.reserve_down_mw
        if self.symmetric:
            require(block, "symmetric", (u == d for u, d in zip(up, down, strict=True)))
        if self.block:
            # band[t] = band[t + 1], wherever step t + 1 starts no new block
            inside = np.flatnonzero(~block_starts(view.calendar, self.block, view.moments)[1:])
            sides = (up,) if self.symmetric else (up, down)
            require(block, "blocks", (side[t] == side[t + 1] for side in sides for t in inside))

    @abilities.trades_at
    def __no_energy(self, gate: Gate) -> None:
        return None

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return {
            "capacity_price": "price",
            "reserve_up_price": "price",
            "reserve_down_price": "price",
        }

    def prices_energy(self) -> bool:
        return True

    @property
    def needs(self) -> tuple[str, ...]:
        return self.reads[:1] if self.symmetric else self.reads[1:]

    @abilities.setting_mistakes
    def __cut_blocks(self, gates: Mapping[str, Gate], calendar: Calendar) -> Iterator[str]:
        for name, gate in gates.items():
            if self.block and (why := cut_block(calendar, self.block, gate)):
                yield f"block: {name} {why}"

    @abilities.caveats
    def __blocks_cut_prices(self, run: Review) -> Iterator[str]:
        """A market's price is constant in its blocks, so ours may start at other times."""
        if self.block is None:
            return
        moments = np.arange(run.window.start, run.window.stop) * run.calendar.resolution
        block = np.cumsum(block_starts(run.calendar, self.block, moments))
        for name in self.needs:
            price = run.series[name]
            means = np.bincount(block, price) / np.maximum(np.bincount(block), 1)
            if np.abs(price - means[block]).sum() > _UNEVEN * np.abs(price).sum():
                yield (
                    f"{name} changes inside a block of {self.block}, so it earns only on the "
                    "means; blocks count from midnight, so for a market whose blocks start at "
                    "23:00, set a timezone that is one hour ahead"
                )

    def figures(self, settled: Settled) -> Mapping[str, float]:
        hours = float(settled.hours.sum())
        return {f"mean_{s}_mw": settled.total(f"sold_{s}_mw") / hours for s in ("up", "down")}
