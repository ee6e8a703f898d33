"""The wind producer: narrows the gap to what it sold (He and Delarue 2010, module D).

It stores a surplus and releases it in a shortage. With a for its position in MW, positive when
charging, it delivers wind − a. So its shortage is s = wind_sold − (wind − a), and an hour costs

    feed-in:  penalty·max(|s| − tolerance·wind, 0)
    market:   spot_price·s + fee·|spot_price|·|s|

Under feed-in, each delivered MWh also earns `tariff`. The paper has no tariff, and so does not
price the energy that is lost in the unit. Unlike the paper's, this producer charges only from its
own output.

Negative output counts as zero, both for charging and in the tolerance. `lost_mwh` is what it put in
less what it took out. In the joint optimum, if no series is named `spot_price`, energy with no
tariff is worth the series that another agent reads as its `spot_price`.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr

from ...market import Gate
from ...physics.arrays import Floats
from ...physics.wording import amount
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import Bidder, NodeLimit
from ..modelling.stating.deviations import beyond
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms
from ..modelling.view import Action, Settled, View


class WindProducer(Bidder):
    """Delivers its output less its action, and pays for deviating from `wind_sold`."""

    reads = ("wind", "wind_sold", "spot_price")
    settled_every_minutes = 1
    bids_as_settled = True

    scheme: Literal["feed-in", "market"] = Field(
        default="feed-in", description="How a deviation is charged."
    )
    penalty: float = Field(default=7.8, ge=0, description="Feed-in: per MWh beyond the tolerance.")
    tolerance: float = Field(
        default=0.2, ge=0, description="Feed-in: the free deviation, as a share of the output."
    )
    tariff: float | None = Field(
        default=None,
        description="Feed-in: what a delivered MWh earns. If 0 or left out, energy lost in the "
        "unit is free to it alone, and worth `spot_price` in a coalition or the joint optimum.",
    )
    fee: float = Field(
        default=0.1, ge=0, description="Market: on any deviation, as a share of the price's size."
    )
    node_limit: NodeLimit = 200  # hours of surplus are alike to it, which makes a search long
    _at_spot: bool = PrivateAttr(default=False)  # its energy is worth `spot_price`, in company

    @abilities.additive
    @abilities.stepwise
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """What its delivered energy earns in each step, if anything, less the deviation's cost."""
        shortage = view["wind_sold"] - view["wind"] + action.mw
        unit = view.storage.rating_mw
        if self.scheme == "feed-in":
            free = self.tolerance * np.maximum(view["wind"], 0)
            cost = view.hours * self.penalty * beyond(block, "beyond", shortage, free, unit)
        else:
            size = beyond(block, "size", shortage, 0.0, unit)
            price = view.hours * view["spot_price"]
            cost = price * shortage + self.fee * np.abs(price) * size
        record(block, shortage_mw=Power(shortage), deviation_cost=cost)
        worth = view["spot_price"] if self._at_spot else self.tariff
        if worth is None or self.scheme == "market":
            return -cost
        revenue = view.hours * worth * (view["wind"] - action.mw)
        record(block, energy_revenue=revenue)
        return revenue - cost if self.prices_energy() else -cost

    def limits(self, view: View) -> tuple[float, Floats]:
        """It charges only from its own output."""
        return -np.inf, np.maximum(view["wind"], 0)

    @abilities.most_money
    def __no_penalty(self, view: View) -> float:
        """Where energy is free to it, a penalty is all that it has to gain."""
        return np.inf if self.prices_energy() else 0.0

    @abilities.trades_at
    def __market_price(self, gate: Gate) -> str | None:
        return "spot_price" if self.scheme == "market" else None

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return {"wind": "power", "wind_sold": "power", "spot_price": "price"}

    def prices_energy(self) -> bool:
        return self.scheme == "market" or bool(self.tariff) or self._at_spot

    @abilities.in_company
    def __valuing_energy(self, series: Collection[str]) -> Self:
        """With no tariff it takes the spot price, or it would give its energy to the others."""
        copy = self.model_copy()
        copy._at_spot |= "spot_price" in series and not self.prices_energy()
        return copy

    @property
    def needs(self) -> tuple[str, ...]:
        return self.reads if self.scheme == "market" or self._at_spot else self.reads[:2]

    def figures(self, settled: Settled) -> Mapping[str, float]:
        """Its deviations with and without storage. `lost_mwh` is what went in and never out."""
        sides = {"with": settled.with_storage, "without": settled.without_storage}
        figures = settled.compared("deviation_cost") | {
            f"deviation_mwh_{side}_storage": float(np.abs(kept["shortage_mw"]) @ settled.hours)
            for side, kept in sides.items()
        }
        if self.scheme == "feed-in" and (self.tariff is not None or self._at_spot):
            figures |= settled.compared("energy_revenue")
        lost = settled.total("shortage_mw") - settled.total("shortage_mw", with_storage=False)
        return figures | {
            "lost_mwh": lost if abs(lost) > 1e-6 * settled.storage.energy_mwh else 0.0
        }

    def warnings(self, figures: Mapping[str, float]) -> Iterator[str]:
        if not self.prices_energy() and figures["lost_mwh"] > 0:
            yield (
                f"it lost {amount(figures['lost_mwh'])} MWh of its output in the unit, which its "
                "value does not count; set its tariff to price that energy"
            )
