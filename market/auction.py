"""An auction's gate and rules.

`Auction` is what a scenario says under `auctions`. `timing` turns it into a `Gate`, and `sale.py`
and `allotment.py` apply its rules of sale.
"""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from ..physics.settings import Label, Name, Settings
from .calendar import Duration, Span
from .gates import PRESETS, Gate


def _clearing_point(text: object) -> Span | Literal["day"]:
    return "day" if str(text).strip().lower() == "day" else Span.parse(text)


_Clears = Annotated[
    Span | Literal["day"], PlainValidator(_clearing_point), PlainSerializer(str, return_type=str)
]


class Offers(Settings):
    """How much of the unit may be taken once an auction has made its awards."""

    power: float = Field(
        default=1.0, ge=0, le=1, description="The share of each rating that may be sold."
    )
    energy: float = Field(
        default=1.0,
        ge=0,
        le=1,
        description="How far the level may move, as a share of the way from its start to a limit.",
    )
    cycles: float = Field(default=1.0, ge=0, le=1, description="The share of `max_cycles_per_day`.")

    @property
    def holds_back(self) -> bool:
        return min(self.power, self.energy, self.cycles) < 1


class Auction(Settings):
    """A preset gate, any overrides of its four settings, and the rules of sale."""

    gate: Literal["week", "day", "intraday", "hour", "real-time"] = Field(
        description="The preset that the next four settings default to."
    )
    every: Duration | None = Field(default=None, description="A delivery period's length.")
    lead: Duration | None = Field(
        default=None, description="How long before a delivery period its gate closes."
    )
    step: Duration | None = Field(default=None, description="How long a profile stays constant.")
    clears: _Clears | None = Field(
        default=None, description="The window's end: `day` for the next midnight, or a duration."
    )
    pricing: Literal["first-price", "second-price", "uniform"] = Field(
        default="first-price",
        description="The winner pays its own price, or the highest of the others'. "
        "`uniform` is for rights: each lot costs the highest losing price.",
    )
    reserve_price: float = Field(
        default=0.0, ge=0, description="The least that the owner accepts for a profile or a lot."
    )
    rounds: int = Field(
        default=1,
        ge=1,
        le=1000,
        description="The most sales at one gate. Each offers what the last has left.",
    )
    discloses: Literal["own-outcome", "winning-price", "all-prices"] = Field(
        default="own-outcome", description="What bidders learn after each round."
    )
    offers: Offers = Field(
        default=Offers(), description="Holds back part of the unit: `{power: 0.5, energy: 0.25}`."
    )
    sells: Literal["profiles", "rights"] = Field(
        default="profiles", description="A profile, or lots of the unit to use at later gates."
    )
    lots: int = Field(
        default=1, ge=1, le=100, description="For rights: how many equal lots the room is cut into."
    )
    assigned: dict[Name, Annotated[int, Field(ge=0)]] = Field(
        default={},
        description="For rights: who gets how many lots by contract, at `reserve_price` each, as "
        "in `{north: 1, south: 3}`. Any other lots are auctioned.",
    )
    display_name: Label | None = Field(
        default=None, description="What figures and reports call it, such as `Day-ahead market`."
    )

    def __hash__(self) -> int:
        return hash((self.gate, self.sells, self.lots))  # pydantic's own cannot take `assigned`

    @property
    def auctioned_lots(self) -> int:
        """The lots that no contract assigns."""
        return self.lots - sum(self.assigned.values())

    @property
    def sells_rights(self) -> bool:
        return self.sells == "rights"

    def timing(self, resolution: int, name: str = "") -> Gate:
        """The gate on a book of `resolution` minutes, to which a preset's step gives way."""
        preset = PRESETS[self.gate]
        every, lead = self.every or preset.every, self.lead or preset.lead
        if self.sells_rights:  # they last for the delivery period, and have no steps of their own
            return Gate(
                every, lead, Span(minutes=resolution), every, sells_rights=True, auction=name
            )
        clears = self.clears or preset.clears
        return Gate(
            every=every,
            lead=lead,
            step=self.step or Span(minutes=max(preset.step.minutes, resolution)),
            clears=clears if isinstance(clears, Span) else None,
            auction=name,
        )

    def mistakes(self, resolution: int) -> list[str]:
        """What does not fit the rest or a book of `resolution` minutes, each led by its key."""
        gate = self.timing(resolution)
        spans: dict[str, Span | None] = {"every": gate.every}
        if not self.sells_rights:
            spans |= {"step": gate.step, "clears": gate.clears}
        found = [
            f"{key}: {span} must be one or more whole intervals of the book "
            f"(resolution: {Span(minutes=resolution)})"
            for key, span in spans.items()
            if span and (not span.usual_minutes or span.minutes % resolution)
        ]
        if gate.step.days:
            found.append("step: give it in hours or minutes, since days differ in length")
        if self.sells_rights and self.rounds > 1:
            found.append("rounds: all lots are sold at once, so rights have one round")
        if not self.sells_rights and self.pricing == "uniform":
            found.append(
                "pricing: uniform prices lots, so it needs sells: rights; "
                "for one profile, second-price is the same rule"
            )
        if not self.sells_rights and self.lots > 1:
            found.append("lots: needs sells: rights")
        if not self.sells_rights and self.assigned:
            found.append("assigned: needs sells: rights")
        elif self.auctioned_lots < 0:
            found.append(
                f"assigned: adds up to {sum(self.assigned.values())}, but lots is {self.lots}"
            )
        return found

    def payment(self, price: float, other_prices: Sequence[float]) -> float:
        """What the winner pays, given the other valid bids of its round."""
        if self.pricing == "first-price":
            return price
        return min(max([self.reserve_price, *other_prices]), price)  # which a tie may round past
