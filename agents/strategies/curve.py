"""Bid curves: a price for each value, as the search for an equilibrium gives them."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ...market import Auction
from ...physics.settings import Listed, Name, refuse
from ...physics.wording import number_of
from ..modelling import abilities
from .rules import Strategy

Points = Sequence[Sequence[float]]
"""Pairs of a value and its price. The values never fall."""


def _is_for_lots(given: Any) -> bool:
    """Whether this is a list of lists of points, and not a list of points."""
    if not (isinstance(given, list | tuple) and given and isinstance(given[0], list | tuple)):
        return False
    return not given[0] or isinstance(given[0][0], list | tuple)


_Money = Annotated[float, Field(ge=0)]
_Points = Listed[Annotated[tuple[_Money, _Money], Field(strict=False)]]
_OfAuction = Annotated[
    Annotated[_Points, Tag("points")] | Annotated[Listed[_Points], Tag("lots")],
    Discriminator(lambda given: "lots" if _is_for_lots(given) else "points"),
]


def price_on(points: Points, value: float) -> float | None:
    """The price for a value, or None below the first point. At a jump, the later point holds."""
    after = bisect_right(points, value, key=lambda point: point[0])
    if after == 0:
        return None
    low_value, low_price = points[after - 1]
    if value == low_value:
        return low_price
    if after == len(points):
        return value * (low_price / low_value)
    high_value, high_price = points[after]
    slope = (high_price - low_price) / (high_value - low_value)
    return max(low_price + slope * (value - low_value), 0.0)


class Curve(Strategy):
    """Prices by straight lines between points.

    Below the first point it stays out, and above the last it keeps that point's share of the value.
    """

    points: dict[Name, _OfAuction] = Field(
        description="For each auction that it enters, `[[value, price], ...]`. Values never fall, "
        "and a repeated one is a jump. For rights, a list of such lists, one for each lot."
    )

    @model_validator(mode="after")
    def _values_rise(self) -> Self:
        for auction in self.points:
            for points in self._by_lot(auction):
                values = [value for value, _ in points]
                for earlier, later in pairwise(values):
                    if later < earlier:
                        refuse(
                            f"points.{auction}: the values must rise, "
                            f"but {later:g} follows {earlier:g}"
                        )
                if values and values[-1] == 0:
                    refuse(f"points.{auction}: the values must rise above 0, to give a share")
        return self

    @abilities.in_auction
    def _of_auction(self, name: str, rules: Auction) -> Strategy:
        if name not in self.points:
            raise ValueError(f"points: has no curve for {name}; to stay out of it, give it []")
        lots = self._by_lot(name)
        if not self.points[name]:
            lots *= rules.lots
        if len(lots) != rules.lots:
            sold = number_of(rules.lots, "lot") if rules.sells_rights else "profiles"
            needed = "a list of points for each lot" if rules.sells_rights else "one list of points"
            raise ValueError(f"points.{name}: {name} sells {sold}, so it needs {needed}")
        return _Lines(lots=tuple(lots))

    def _by_lot(self, auction: str) -> list[Any]:
        given = self.points[auction]
        return list(given) if _is_for_lots(given) else [given]


class _Lines(Strategy):
    """The curves of one auction."""

    lots: tuple[_Points, ...]

    @abilities.draws_nothing
    def price(self, value: float) -> float | None:
        return price_on(self.lots[0], value)

    def for_lot(self, lot: int) -> Strategy:
        return _Lines(lots=(self.lots[lot - 1],))
