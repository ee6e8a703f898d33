"""The wind producer: narrows the gap to what it sold (He and Delarue 2010, module D)."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field

from ..physics.arrays import Floats
from .bidder import Bidder, Gap
from .terms import Block, Terms, excess, record
from .view import Action, Settled, View


class WindProducer(Bidder):
    """Delivers its output less its action, and pays for deviating from `wind_sold`."""

    reads = ("wind", "wind_sold", "spot_price")

    scheme: Literal["feed-in", "market"] = Field(
        default="feed-in", description="How a deviation is charged."
    )
    penalty: float = Field(default=7.8, ge=0, description="Feed-in: per MWh beyond the tolerance.")
    tolerance: float = Field(
        default=0.2, ge=0, description="Feed-in: the free deviation, as a share of the output."
    )
    fee: float = Field(
        default=0.1, ge=0, description="Market: on any deviation, as a share of the price's size."
    )
    gap: Gap = 1e-4

    def objective(self, block: Block, action: Action, view: View) -> Terms:
        shortage = view["wind_sold"] - view["wind"] + action.mw
        unit = view.storage.rating_mw
        if self.scheme == "feed-in":
            free = self.tolerance * np.maximum(view["wind"], 0)
            beyond = excess(block, "beyond", shortage - free, -shortage - free, unit=unit)
            cost = view.hours * self.penalty * beyond
        else:
            size = excess(block, "size", shortage, -shortage, unit=unit)
            price = view.hours * view["spot_price"]
            cost = price * shortage + self.fee * np.abs(price) * size
        record(block, shortage_mw=shortage, deviation_cost=cost)
        return -cost

    def limits(self, view: View) -> tuple[float, Floats]:
        """It charges only from its own output."""
        return -np.inf, np.maximum(view["wind"], 0)

    @property
    def needs(self) -> tuple[str, ...]:
        return self.reads if self.scheme == "market" else self.reads[:2]

    def figures(self, settled: Settled) -> Mapping[str, float]:
        sides = {"with": settled.with_storage, "without": settled.without_storage}
        return settled.compared("deviation_cost") | {
            f"deviation_mwh_{side}_storage": float(np.abs(kept["shortage_mw"]) @ settled.hours)
            for side, kept in sides.items()
        }
