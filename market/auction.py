"""An auction's gate and rules."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from ..physics.settings import Settings
from .calendar import Duration, Span
from .gates import PRESETS, Gate


def _clearing_point(text: object) -> Span | Literal["day"]:
    return "day" if str(text).strip().lower() == "day" else Span.parse(text)


_Clears = Annotated[
    Span | Literal["day"], PlainValidator(_clearing_point), PlainSerializer(str, return_type=str)
]


class Auction(Settings):
    """A preset gate, any overrides of its four settings, and the rules of sale."""

    gate: Literal["week", "day", "intraday", "hour", "real-time"] = Field(
        description="The preset that the next four settings default to."
    )
    every: Duration | None = Field(default=None, description="How often a period starts.")
    lead: Duration | None = Field(default=None, description="How long before it the gate closes.")
    step: Duration | None = Field(default=None, description="How long a profile stays constant.")
    clears: _Clears | None = Field(
        default=None, description="The window's end: `day` for the next midnight, or a duration."
    )
    pricing: Literal["first-price", "second-price"] = Field(
        default="first-price", description="The winner pays its own price, or the next best."
    )
    reserve_price: float = Field(default=0.0, ge=0, description="The least price that can win.")
    rounds: int = Field(
        default=1, ge=1, le=1000, description="Most times that what is left is offered at a gate."
    )
    discloses: Literal["own-outcome", "winning-price"] = Field(
        default="own-outcome", description="What bidders learn after each round."
    )

    def timing(self, resolution: int) -> Gate:
        """The gate on a book of `resolution` minutes, to which a preset's step gives way."""
        preset = PRESETS[self.gate]
        clears = self.clears or preset.clears
        return Gate(
            every=self.every or preset.every,
            lead=self.lead or preset.lead,
            step=self.step or Span(minutes=max(preset.step.minutes, resolution)),
            clears=clears if isinstance(clears, Span) else None,
        )

    def mistakes(self, resolution: int) -> list[str]:
        """The settings that do not fit a book of `resolution` minutes, each led by its key."""
        gate = self.timing(resolution)
        spans = {"every": gate.every, "step": gate.step, "clears": gate.clears}
        found = [
            f"{key}: {span} must be one or more whole intervals of the book "
            f"(resolution: {Span(minutes=resolution)})"
            for key, span in spans.items()
            if span and (not span.usual_minutes or span.minutes % resolution)
        ]
        if gate.step.days:
            found.append("step: give it in hours or minutes, since days differ in length")
        return found

    def payment(self, price: float, other_prices: Sequence[float]) -> float:
        """What the winner pays, given the other valid bids of its round."""
        if self.pricing == "first-price":
            return price
        return max([self.reserve_price, *other_prices])
